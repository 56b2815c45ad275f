package residency

import (
	"errors"

	"github.com/hugeopt/hugeopt/vecstore/internal/fault"
	"github.com/hugeopt/hugeopt/vecstore/internal/folder"
)

// Committed records that a new checkpoint names these vectors.
func (p *Pool) Committed(vectors []*Vector) {
	pinned := make([]*slot, len(vectors))
	for i, v := range vectors {
		pinned[i] = &v.slot
	}
	p.policy.commit(pinned)
	for _, v := range p.all() {
		if v.older && !v.pinned {
			v.File.NoticeReader()
		}
	}
}

// Restart releases every vector, and pins only those of a stored checkpoint.
func (p *Pool) Restart(pinned map[string]folder.Entry) {
	for _, v := range p.all() {
		v.pinned = false
		p.Release(v)
	}
	for _, e := range pinned {
		class, id, _ := folder.ParseName(e.File)
		p.Vector(class, id).pinned = true
	}
}

// MarkOlder records the vectors of the stored checkpoint before the last.
func (p *Pool) MarkOlder(older map[string]folder.Entry) {
	for _, e := range older {
		if class, id, ok := folder.ParseName(e.File); ok && id < p.plan.Files[class] {
			p.Vector(class, id).older = true
		}
	}
}

// Reopen puts a stored vector to use; Load must follow. A loose one whose file is
// damaged is no error, and is left without Elements.
func (p *Pool) Reopen(v *Vector, loose bool) error {
	p.vacate(v)
	v.place = onDisk
	if err := v.File.Open(!loose); loose && errors.Is(err, fault.ErrDamaged) {
		v.used = true
		return nil
	} else if err != nil {
		return err
	}
	v.used = true
	return p.bringIn(v)
}

// Reject releases a stored vector that is damaged, and keeps its file from being reused.
func (p *Pool) Reject(v *Vector) error {
	p.Release(v)
	v.place, v.File.Exposed = onDisk, true
	return v.File.Close()
}
