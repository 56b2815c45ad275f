package vecstore

import (
	"context"
	"slices"

	"github.com/edsrzf/mmap-go"

	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// A room is private memory that holds a resident vector in place of its file's
// mapping. The kernel writes dirty mapped pages back again and again once there are
// many, and stalls their writer; a room is written only when its vector is saved.
type room struct {
	memory mmap.MMap
	data   []byte // whole pages, as direct I/O needs
	guest  *Vec
}

// vacancy returns a room of the class that holds no vector, if there is one.
func (s *Store) vacancy(class Class) *room {
	for _, r := range s.rooms[class] {
		if r.guest == nil {
			return r
		}
	}
	return nil
}

func (s *Store) mayAddRoom(class Class) bool { return len(s.rooms[class]) < s.layout.private[class] }

// addRoom returns nil, and gives up on more rooms, if RAM has become scarce: other
// runs may be taking theirs, or the objective may have data that it did not declare.
func (s *Store) addRoom(class Class) *room {
	offset := int(s.cfg.offset(class, len(s.rooms[class]))) // staggered as files are
	size := offset + roundUp(s.cfg.bytes(class), page)
	if sys.Memory()-int64(size) >= s.layout.reserve {
		if memory, err := newPages(size); err == nil && s.occupy(memory) {
			r := &room{memory: memory, data: memory[offset:]}
			s.rooms[class] = append(s.rooms[class], r)
			return r
		}
	}
	s.layout.private[class] = len(s.rooms[class])
	return nil
}

// occupy touches a new room piece by piece, if the run streams, so that other runs
// see the RAM go as it sees them take theirs. If too little is left, it frees the room.
func (s *Store) occupy(memory mmap.MMap) bool {
	if s.layout.buffers == 0 {
		return true
	}
	piece := int(min(max(s.layout.reserve/8, 1<<20), 256<<20))
	for rest := []byte(memory); len(rest) > 0; rest = rest[min(piece, len(rest)):] {
		if sys.Memory()-int64(len(rest)) < s.layout.reserve {
			_ = memory.Unmap() // which fails only for what is not a mapping
			return false
		}
		for i := 0; i < min(piece, len(rest)); i += page {
			rest[i] = 0
		}
	}
	return true
}

// yieldRoom gives a room back if the run has more than half of the RAM in them, and
// others have since taken much of what it left.
func (s *Store) yieldRoom() error {
	if !s.layout.greedy || sys.Memory() >= s.layout.reserve/2 {
		return nil
	}
	for _, class := range slices.Backward(s.cfg.byTraffic()) {
		if last := len(s.rooms[class]) - 1; last >= 0 {
			s.layout.private[class] = last
			return s.dropRoom(class, s.rooms[class][last])
		}
	}
	return nil
}

// dropRoom frees a room. Its guest, if any, is streamed from then on.
func (s *Store) dropRoom(class Class, r *room) error {
	if v := r.guest; v != nil {
		if v.unsynced {
			if err := v.writePages(r.data); err != nil {
				return err
			}
		}
		v.moveOut()
	}
	s.rooms[class] = slices.DeleteFunc(s.rooms[class], func(other *room) bool { return other == r })
	return r.memory.Unmap()
}

// moveIn gives v the room, whatever that holds.
func (v *Vec) moveIn(r *room) {
	v.room, r.guest = r, v
	v.data = r.data[:v.bytes()]
	v.setDirect(true)
}

// moveOut leaves v with what its file holds.
func (v *Vec) moveOut() {
	if v.room != nil {
		v.room.guest, v.room = nil, nil
		v.data, v.resident = v.mapped(), false
	}
}

// loadRoom fills v's room, if it has one, from its file.
func (v *Vec) loadRoom(ctx context.Context) error {
	if v.room == nil {
		return nil
	}
	return v.inPieces(ctx, v.room.data, v.readAt)
}
