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
		if memory, err := newPages(size); err == nil {
			r := &room{memory: memory, data: memory[offset:]}
			s.rooms[class] = append(s.rooms[class], r)
			return r
		}
	}
	s.layout.private[class] = len(s.rooms[class])
	return nil
}

// dropRoom frees a room. Its guest, if any, is streamed from then on.
func (s *Store) dropRoom(class Class, r *room) error {
	if v := r.guest; v != nil {
		if v.unsynced {
			if err := v.saveRoom(); err != nil {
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
		v.data, v.resident = v.mapping[v.offset():], false
	}
}

// loadRoom fills v's room from its file, and saveRoom does the reverse.
func (v *Vec) loadRoom(ctx context.Context) error { return v.inPieces(ctx, v.readAt) }

func (v *Vec) saveRoom() error {
	if err := v.inPieces(context.Background(), v.writeAt); err != nil {
		return err
	}
	return v.settle()
}

func (v *Vec) inPieces(ctx context.Context, move func(pages []byte, start int) error) error {
	// A piece that passes through the cache is outside the budget, and the first
	// shows whether it does.
	for start, piece, data := 0, 0, v.room.data; start < len(data); start += piece {
		if piece = 256 << 10; start > 0 && v.direct.Load() {
			piece = 16 << 20
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := move(data[start:min(start+piece, len(data))], start); err != nil {
			return err
		}
	}
	return nil
}
