package vecstore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/hugeopt/hugeopt/vecstore/internal/fault"
	"github.com/hugeopt/hugeopt/vecstore/internal/folder"
	"github.com/hugeopt/hugeopt/vecstore/internal/residency"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

const (
	// FormatVersion is the version of the run folder that a store writes unless
	// its [Config] asks for a later one. Every release reads it.
	FormatVersion = 1
	// NewestFormat is the latest version that this release reads and writes.
	NewestFormat = folder.NewestFormat
)

// manifest returns a manifest of state that names no vector yet.
func (s *Store) manifest(state []byte) folder.Manifest {
	version := max(s.cfg.Format, FormatVersion)
	if s.cfg.Int16 {
		version = max(version, 2)
	}
	return folder.Manifest{Format: version, Spec: s.files.Spec, Vectors: map[string]folder.Entry{}, State: state}
}

// Commit takes a checkpoint of state, which is JSON, and of vectors by name. From
// then until the next one, none of them is overwritten or handed out by Take.
// Loose vectors are kept without a checksum, for another program to write.
//
// The folder holds a whole checkpoint at every instant. After an error it may be
// either the old or the new one, so the store must then only be closed; but after
// [ErrNoRoom] it is the old one, and a smaller state may be tried.
func (s *Store) Commit(state []byte, vecs, loose map[string]*Vec) error {
	if !s.cfg.durable() {
		return errors.New("vecstore: a temporary store takes no checkpoints")
	}
	fixed := unwrap(nil, slices.Collect(maps.Values(vecs)))
	toSync := slices.Clone(fixed)
	for _, v := range loose {
		if f := v.inner.File; f.Mapped != nil && f.Check() == nil { // skipped if the other program has replaced or resized the file
			toSync = append(toSync, v.inner)
		}
	}
	slices.SortFunc(toSync, func(a, b *residency.Vector) int { return cmp.Or(a.File.ID-b.File.ID, int(a.File.Class-b.File.Class)) })

	if err := s.pool.Prefix.FlushOwner(); err != nil {
		return err
	}
	// The disk writes while the processor sums.
	synced := make(chan error, 1)
	go func() { synced <- sys.ForEach(len(toSync), 4, func(i int) error { return toSync[i].Sync() }) }()
	summed := s.sweeper.Sum(context.Background(), fixed...)
	if err := cmp.Or(<-synced, summed); err != nil {
		return err
	}

	m := s.manifest(state)
	for name, v := range vecs {
		m.Vectors[name] = folder.Entry{File: v.inner.File.Name, Checksum: folder.FormatSum(v.inner.File.Sum.Load())}
	}
	for name, v := range loose {
		m.Vectors[name] = folder.Entry{File: v.inner.File.Name}
	}
	if err := s.folder.Commit(m); err != nil {
		return err
	}
	s.pool.Committed(unwrap(fixed, slices.Collect(maps.Values(loose))))
	return nil
}

// Restore verifies the vectors of a checkpoint and returns them by name. It
// changes nothing on disk. The caller either tries another checkpoint or calls
// [Store.Adopt]. A loose vector must be checked with [Store.Intact].
func (s *Store) Restore(ctx context.Context, c *Checkpoint) (map[string]*Vec, error) {
	names := slices.Sorted(maps.Keys(c.stored.Vectors))
	vecs, damage, err := s.Salvage(ctx, c, names)
	for _, name := range names {
		if damage[name] != nil {
			return nil, damage[name]
		}
	}
	return vecs, err
}

// Salvage is Restore for some of the vectors, and goes on past damage, which it gives by
// name. A damaged vector is not returned, unless only its header has changed: Adopt then
// mends that. The files of all others are left alone until the next Commit.
func (s *Store) Salvage(ctx context.Context, c *Checkpoint, names []string) (vecs map[string]*Vec, damage map[string]error, _ error) {
	stored := c.stored.Vectors
	s.files.Shape, s.files.ColumnMajor, s.badHeaders = c.stored.Shape, c.stored.ColumnMajor, nil
	s.pool.Restart(stored)
	vecs, damage = map[string]*Vec{}, map[string]error{}
	for _, name := range names {
		v, err := s.reopen(&c.stored, name)
		switch {
		case errors.Is(err, ErrDamaged):
			damage[name] = err
		case err != nil:
			return nil, nil, err
		}
		if v != nil {
			vecs[name] = s.handle(v)
		}
	}
	var all, fixed []*residency.Vector
	for name, v := range vecs {
		if all = append(all, v.inner); stored[name].Checksum != "" {
			fixed = append(fixed, v.inner)
		}
	}
	if err := sys.ForEach(len(all), 4, func(i int) error { return all[i].Load(ctx) }); err != nil {
		return nil, nil, err
	}
	if err := s.sweeper.Sum(ctx, fixed...); err != nil {
		return nil, nil, err
	}
	for name, v := range vecs {
		if f, want := v.inner.File, stored[name].Checksum; want != "" && folder.FormatSum(f.Sum.Load()) != want {
			delete(vecs, name)
			damage[name] = fault.BadChecksum(f.Path())
			if err := s.pool.Reject(v.inner); err != nil {
				return nil, nil, err
			}
		}
	}
	return vecs, damage, nil
}

// reopen puts one vector of a checkpoint to use. If only its header is wrong, it returns
// both the vector and the damage.
func (s *Store) reopen(c *folder.Checkpoint, name string) (*residency.Vector, error) {
	class, id, err := c.Locate(name)
	if err != nil {
		return nil, err
	}
	if c.Len != s.cfg.Len || c.Encoding(class) != s.files.Encoding(class) {
		return nil, fmt.Errorf("the vectors in %s have another length or precision", c.Dir)
	}
	v, loose := s.pool.Vector(class, id), c.Vectors[name].Checksum == ""
	if err := s.pool.Reopen(v, loose); err != nil {
		return nil, err
	}
	if !loose {
		if err = v.File.CheckHeader(); err != nil {
			s.badHeaders = append(s.badHeaders, v)
		}
	}
	return v, err
}

// Abandon returns to the pool the vectors of a checkpoint that is not adopted.
func (s *Store) Abandon() {
	s.pool.Restart(nil)
	s.badHeaders = nil
}

// Adopt makes c, which has been restored, the folder's last checkpoint. A newer
// one is given up, since the run is about to overwrite its vectors.
func (s *Store) Adopt(c *Checkpoint) (err error) {
	older, err := s.folder.Adopt(&c.stored, func() (err error) {
		for _, v := range s.badHeaders {
			if v.InUse() {
				err = errors.Join(err, v.File.MendHeader())
			}
		}
		return err
	})
	s.pool.MarkOlder(older)
	s.badHeaders = nil
	return err
}
