// Package residency decides which vectors are in RAM, and which file a caller gets next.
//
// plan.go divides the budget, and policy.go chooses within it. Both work on plain values.
// A [Pool] carries out their decisions with files, private buffers and the prefix cache.
package residency

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"

	"github.com/hugeopt/hugeopt/vecstore/internal/disk"
	"github.com/hugeopt/hugeopt/vecstore/internal/folder"
	"github.com/hugeopt/hugeopt/vecstore/internal/format"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// A Vector is a file, and the RAM that stands in for it.
type Vector struct {
	File *disk.File
	slot
	buffer buffer // zero unless the slot is buffered
}

// Resident reports whether Elements may be used within the budget.
func (v *Vector) Resident() bool { return v.place != onDisk }

// InUse reports whether the caller has the vector.
func (v *Vector) InUse() bool { return v.used }

// Pinned reports whether the last checkpoint names the vector.
func (v *Vector) Pinned() bool { return v.pinned }

// Elements returns the vector's bytes in its buffer, or else in its file's mapping.
func (v *Vector) Elements() []byte {
	if v.place == buffered {
		return v.buffer.pages[:v.File.Bytes]
	}
	return v.File.Mapped
}

// Load fills the vector's buffer, if it has one, from its file.
func (v *Vector) Load(ctx context.Context) error { return v.File.Load(ctx, v.buffer.pages) }

// Sync makes the vector durable. The prefix cache must have been flushed.
func (v *Vector) Sync() error { return v.File.Sync(v.buffer.pages) }

// A Pool holds all the vectors of a store.
type Pool struct {
	Files  *disk.Files
	Prefix PrefixCache

	plan    Plan
	policy  policy
	vectors [format.Classes][]*Vector // in the order of the policy's slots
	vacant  [format.Classes][]buffer
}

// NewPool returns an empty pool. iterates is the most that the caller uses at once.
func NewPool(files *disk.Files, plan Plan, iterates int) *Pool {
	p := &Pool{Files: files}
	if files.Durable {
		p.policy[format.Iterate].minUnpinned = iterates
	}
	p.follow(plan)
	return p
}

func (p *Pool) follow(plan Plan) {
	p.plan, p.Files.AllMapped = plan, plan.AllMapped()
	for class := range format.Classes {
		p.policy[class].quota, p.policy[class].maxBuffers = plan.Quota[class], plan.Buffers[class]
	}
}

// Streaming returns the bytes that are planned for the lanes and for the prefix cache.
func (p *Pool) Streaming() (staging, prefix int) { return p.plan.Staging, p.plan.prefix }

// Replan moves to another plan, and gives up the RAM that exceeds it.
func (p *Pool) Replan(plan Plan) (err error) {
	if p.plan.greedy { // the new plan saw only the RAM that the buffers have left
		plan.greedy, plan.headroom = true, p.plan.headroom
	}
	p.follow(plan)
	for class := range format.Classes {
		for id, over := p.policy[class].excess(); over && err == nil; id, over = p.policy[class].excess() {
			if id != none && p.vectors[class][id].place == mapped {
				err = p.vectors[class][id].evict()
			} else {
				err = p.dropBuffer(class, id)
			}
		}
	}
	return err
}

// Vector returns the vector of that class and id. Its file need not exist yet.
func (p *Pool) Vector(class format.Class, id int) *Vector {
	for next := len(p.vectors[class]); next <= id; next++ {
		v := &Vector{File: p.Files.New(class, next)}
		p.vectors[class], p.policy[class].slots = append(p.vectors[class], v), append(p.policy[class].slots, &v.slot)
	}
	return p.vectors[class][id]
}

func (p *Pool) all() []*Vector { return slices.Concat(p.vectors[:]...) }

// unneeded reports whether v is free and has no open file.
func (v *Vector) unneeded() bool { return v.free() && v.File.Mapped == nil }

// Reserve opens or creates every file of the plan that is free.
func (p *Pool) Reserve() error {
	for class := range format.Classes {
		for id := range p.plan.Files[class] {
			if v := p.Vector(class, id); v.unneeded() {
				if err := v.File.Reuse(); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// RemoveSurplus deletes the free files that an earlier, larger store left in the folder.
func (p *Pool) RemoveSurplus() (err error) {
	for _, name := range p.Files.Folder.Names() {
		if class, id, ok := folder.ParseName(name); ok && id >= p.plan.Files[class] {
			if v := p.Vector(class, id); v.unneeded() && (class == format.History || !v.older) {
				err = errors.Join(err, sys.RemoveIfThere(v.File.Path()))
			}
		}
	}
	for class, vectors := range p.vectors {
		for last := len(vectors) - 1; last >= p.plan.Files[class] && vectors[last].unneeded(); last-- {
			p.vectors[class], p.policy[class].slots = vectors[:last], p.policy[class].slots[:last]
		}
	}
	return err
}

// RemoveFreeHistory gives back what disk it can.
func (p *Pool) RemoveFreeHistory() {
	for _, v := range p.vectors[format.History] {
		if v.File.Named() && v.free() {
			v.place = onDisk
			_, _ = v.File.Close(), os.Remove(v.File.Path()) // the next write tells if that was not enough
		}
	}
}

// Take puts a free vector to use. Its contents are arbitrary.
func (p *Pool) Take(class format.Class) (*Vector, error) {
	id := p.policy.take(class)
	if id == none {
		return nil, errors.New("vecstore: more vectors are in use than were configured")
	}
	v := p.Vector(class, id)
	if v.File.Mapped == nil || v.File.Exposed {
		if err := v.renew(); err != nil {
			return nil, err
		}
	}
	if v.used = true; v.Resident() {
		return v, nil
	}
	if err := p.bringIn(v); err != nil {
		return nil, err
	}
	if v.place == mapped {
		return v, v.File.Discard()
	}
	return v, nil
}

func (v *Vector) renew() error {
	v.place = onDisk
	return v.File.Create()
}

// RenewAt gives a new file to the iterate that path leads to, unless it is in use.
func (p *Pool) RenewAt(path string) (err error) {
	for _, v := range p.vectors[format.Iterate] {
		if same, _ := v.File.IsAt(path); same && !v.used {
			err = cmp.Or(err, v.renew())
		}
	}
	return err
}

// Promote brings a vector that is in use into RAM, if there is some for it by now.
func (p *Pool) Promote(ctx context.Context, v *Vector) error {
	if to, _ := p.policy[v.File.Class].admit(); v.Resident() || to == onDisk {
		return nil
	}
	err := p.Prefix.Flush(v)
	if err == nil {
		err = p.bringIn(v)
	}
	if err == nil {
		if err = v.Load(ctx); err != nil {
			p.vacate(v)
		}
	}
	return err
}

// bringIn gives v, which is on disk, the RAM that the policy allows. It reads nothing.
func (p *Pool) bringIn(v *Vector) error {
	class := v.File.Class
	to, idle := p.policy[class].admit()
	if idle != none {
		if err := p.vectors[class][idle].evict(); err != nil {
			return err
		}
	}
	if to == buffered {
		if v.buffer = p.getBuffer(class); v.buffer.memory == nil {
			to = mapped
		}
	}
	if to != onDisk {
		p.Prefix.release(v)
	} else if class == p.plan.prefixClass && p.Prefix.owner == nil {
		p.Prefix.owner = v
	}
	v.place = to
	v.File.SetDirect(to != mapped)
	return nil
}

func (v *Vector) evict() error {
	v.place = onDisk
	return v.File.Evict()
}

// Release ends v's use. Its file keeps only what was synced.
func (p *Pool) Release(v *Vector) {
	v.used = false
	p.Prefix.release(v)
	p.vacate(v)
}

// Lend readies v for use as a whole, whatever the budget. With overwrite, its contents are lost.
func (p *Pool) Lend(v *Vector, overwrite bool) error {
	if v.Resident() {
		return nil
	}
	if err := p.Prefix.Flush(v); err != nil {
		return err
	}
	if v.File.SetDirect(false); overwrite {
		return v.File.Discard()
	}
	return nil
}

// Return takes v back from a borrower or another program, which may have changed it.
func (p *Pool) Return(v *Vector) error {
	v.File.Touch()
	if p.Prefix.owner == v {
		p.Prefix.valid = false
	}
	if v.Resident() || v.File.Mapped == nil {
		return nil
	}
	return v.evict()
}

// Close frees all files and buffers, on up to workers goroutines.
func (p *Pool) Close(workers int) error {
	p.Restart(nil)
	vectors, buffers := p.all(), slices.Concat(p.vacant[:]...)
	*p = Pool{Files: p.Files}
	return errors.Join(
		sys.ForEach(len(vectors), workers, func(i int) error { return vectors[i].File.Close() }),
		sys.ForEach(len(buffers), workers, func(i int) error { return buffers[i].memory.Unmap() }),
	)
}
