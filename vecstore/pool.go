package vecstore

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
	"github.com/hugeopt/hugeopt/vecstore/pagecache"
)

func (s *Store) slot(class Class, id int) *Vec {
	for len(s.pool[class]) <= id {
		next := len(s.pool[class])
		s.pool[class] = append(s.pool[class], &Vec{store: s, class: class, id: next, name: fileName(class, next)})
	}
	return s.pool[class][id]
}

// Take returns a vector whose contents are arbitrary. It is never one that the
// last checkpoint names.
func (s *Store) Take(class Class) (*Vec, error) {
	var v *Vec
	roomy := s.vacancy(class) != nil || s.mayAddRoom(class)
	for _, c := range s.pool[class] {
		if !c.used && !c.pinned && (v == nil || c.cost(roomy) < v.cost(roomy)) {
			v = c
		}
	}
	if v == nil && class == Iterate && s.durable() && s.unpinned(class) < s.cfg.Iterates {
		v = s.slot(class, len(s.pool[class])) // a constant is replaced while a checkpoint holds it
	}
	if v == nil {
		return nil, errors.New("vecstore: more vectors are in use than were configured")
	}
	if v.older {
		s.forgetOlder()
	}
	if v.data == nil || v.shared {
		v.shared = true
		if err := v.attach(); err != nil {
			return nil, err
		}
	}
	wasResident := v.resident
	if err := s.place(v); err != nil {
		return nil, err
	}
	if v.resident && !wasResident && v.room == nil && v.stale {
		return v, v.forget()
	}
	return v, nil
}

// Replace returns the vector that a sweep should write v's next contents to. If
// the last checkpoint names v, that is one from Take, and the caller releases v
// after the sweep. Otherwise it is v, which is first brought into any RAM that such
// a release has left idle.
func (s *Store) Replace(ctx context.Context, v *Vec) (*Vec, error) {
	if v.pinned {
		return s.Take(v.class)
	}
	if places, idle := s.places(v.class); v.resident || s.vacancy(v.class) == nil && idle == nil && places >= s.layout.quota[v.class] {
		return v, nil
	}
	if err := s.stream.head.flush(v); err != nil {
		return nil, err
	}
	if err := s.place(v); err != nil {
		return v, err
	}
	err := v.loadRoom(ctx)
	if err != nil {
		v.moveOut()
	}
	return v, err
}

func (s *Store) unpinned(class Class) (count int) {
	for _, v := range s.pool[class] {
		if !v.pinned {
			count++
		}
	}
	return count
}

// cost ranks free vectors. roomy says that a room is to be had.
func (v *Vec) cost(roomy bool) int {
	switch {
	case v.older: // that checkpoint is kept whole while it can be
		return 2
	case roomy && v.resident: // it would stay mapped, and leave the room empty
		return 1
	case !roomy && !v.resident: // it would have to be brought in
		return 1
	}
	return 0
}

func (s *Store) forgetOlder() {
	s.each(func(v *Vec) { v.older = false })
}

func (s *Store) each(fn func(*Vec)) {
	for _, vecs := range s.pool {
		for _, v := range vecs {
			fn(v)
		}
	}
}

// Release returns vectors to the pool. It ignores nil.
func (s *Store) Release(vecs ...*Vec) {
	for _, v := range vecs {
		if v != nil {
			v.used = false
			s.stream.head.disown(v)
			v.moveOut()
		}
	}
}

// place puts v to use, resident if its class is under its quota or an idle vector
// can give way. A vector in use never loses its place to another: each is read once
// per sweep whatever its age, so moving would cost writes and save no reads.
func (s *Store) place(v *Vec) error {
	v.used = true
	if v.resident {
		return nil
	}
	r := s.vacancy(v.class)
	if places, idle := s.places(v.class); r == nil && places >= s.layout.quota[v.class] {
		if idle == nil {
			s.stream.head.offer(v)
			v.setDirect(true)
			return nil
		}
		if err := idle.evict(); err != nil {
			return err
		}
	}
	if r == nil && s.mayAddRoom(v.class) {
		r = s.addRoom(v.class)
	}
	s.stream.head.disown(v)
	if r != nil {
		v.moveIn(r)
	} else if v.file != nil {
		v.setDirect(false)
	}
	v.resident = true
	return nil
}

// places counts the rooms and the cached files of a class, and returns such a file
// that is not in use, if any.
func (s *Store) places(class Class) (count int, idle *Vec) {
	for _, v := range s.pool[class] {
		if v.resident && v.room == nil {
			if count++; !v.used {
				idle = v
			}
		}
	}
	return count + len(s.rooms[class]), idle
}

// shed brings a class within its quota.
func (s *Store) shed(class Class) (err error) {
	for err == nil {
		count, idle := s.places(class)
		if count <= s.layout.quota[class] {
			break
		}
		mapped := slices.IndexFunc(s.pool[class], func(v *Vec) bool { return v.resident && v.room == nil })
		switch vacant := s.vacancy(class); {
		case idle != nil:
			err = idle.evict()
		case vacant != nil:
			err = s.dropRoom(class, vacant)
		case mapped >= 0:
			err = s.pool[class][mapped].evict()
		default:
			err = s.dropRoom(class, s.rooms[class][0])
		}
	}
	return err
}

// evict takes v out of RAM. Pages leave the cache only once they are unmapped
// and clean.
func (v *Vec) evict() error {
	v.resident = false
	sys.Unfault(v.mapping)
	if err := pagecache.Evict(v.file, 0, 0); err != nil {
		return fmt.Errorf("writing %s: %w", v.path(), err)
	}
	v.setDirect(true)
	return nil
}

// forget spares the page faults that follow from reading old contents.
func (v *Vec) forget() error {
	v.touch()
	if v.bytes() == 0 {
		return nil
	}
	if err := zero(v.file, v.offset(), int64(v.bytes())); err != nil {
		return fmt.Errorf("clearing %s: %w", v.path(), err)
	}
	return nil
}
