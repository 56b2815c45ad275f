package vecstore

import (
	"context"

	"github.com/hugeopt/hugeopt/vecstore/internal/format"
	"github.com/hugeopt/hugeopt/vecstore/internal/residency"
)

// Class is the kind of a vector.
type Class int

const (
	// Iterate vectors have first claim on RAM, and their files are valid .npy.
	Iterate Class = iota
	// History vectors take the RAM that is left.
	History
)

// Vec is one vector of a Store.
type Vec struct{ inner *residency.Vector }

// handle returns the same Vec for a vector every time.
func (s *Store) handle(v *residency.Vector) *Vec {
	if v != nil && s.handles[v] == nil {
		s.handles[v] = &Vec{v}
	}
	return s.handles[v]
}

func unwrap(list []*residency.Vector, vecs []*Vec) []*residency.Vector {
	for _, v := range vecs {
		list = append(list, v.inner)
	}
	return list
}

// Take returns a vector whose contents are arbitrary. It is never one that the
// last checkpoint names.
func (s *Store) Take(class Class) (*Vec, error) {
	v, err := s.pool.Take(format.Class(class))
	return s.handle(v), err
}

// Replace returns the vector that a sweep should write v's next contents to. If
// the last checkpoint names v, that is one from Take, and the caller releases v
// after the sweep. Otherwise it is v, which is first brought into any RAM that such
// a release has left idle.
func (s *Store) Replace(ctx context.Context, v *Vec) (*Vec, error) {
	if v.inner.Pinned() {
		return s.Take(Class(v.inner.File.Class))
	}
	return v, s.pool.Promote(ctx, v.inner)
}

// Release returns vectors to the pool. It ignores nil.
func (s *Store) Release(vecs ...*Vec) {
	for _, v := range vecs {
		if v != nil {
			s.pool.Release(v.inner)
		}
	}
}

// Lend returns a whole iterate as one slice, until [Store.Return]. The budget
// cannot govern what the borrower touches. With overwrite, the contents become
// arbitrary, and nothing is read from disk.
func (s *Store) Lend(v *Vec, overwrite bool) ([]float64, error) {
	if v.inner.Elements() == nil {
		return nil, nil // a loose vector whose file has been replaced
	}
	if err := s.pool.Lend(v.inner, overwrite); err != nil {
		return nil, err
	}
	return cast[float64](v.inner.Elements()), nil
}

// Return ends a loan, or the use of a vector's file by another program.
func (s *Store) Return(v *Vec) error { return s.pool.Return(v.inner) }

// Publish gives an iterate's file a second name, for another program to use, and
// returns its path. The name, "eval-<id>-<role>.npy", is new for each id, so a
// program that comes late finds nothing. With Config.Lasting it is new for each file.
// In a [Shared] folder, the file is synced first.
func (s *Store) Publish(v *Vec, id int, role string) (string, error) {
	err := s.pool.Prefix.Flush(v.inner)
	if err == nil && s.folder.Shared() {
		err = v.inner.Sync()
	}
	if err != nil {
		return "", err
	}
	if s.cfg.Lasting {
		return s.folder.PublishLasting(v.inner.File.Name, role)
	}
	return s.folder.Publish(v.inner.File.Name, id, role)
}

// Published returns the path that Publish gives to id and role or, with
// Config.Lasting, last gave to role.
func (s *Store) Published(id int, role string) string { return s.folder.Published(id, role) }

// Intact reports whether a published iterate still has its size and header and,
// unless path is empty, whether path still leads to it. One that is not intact
// must not be read. In a [Shared] folder, this call is what brings in the changes
// that another machine has made.
func (s *Store) Intact(v *Vec, path string) bool { return v.inner.File.Intact(path) }

// Withdraw removes all published names, but for lasting ones. If abandon says that
// a program may still be writing through them, the vectors that are not in use get
// new files first.
func (s *Store) Withdraw(abandon bool) error {
	if s.folder == nil {
		return nil
	}
	return s.folder.Withdraw(abandon, s.pool.RenewAt)
}
