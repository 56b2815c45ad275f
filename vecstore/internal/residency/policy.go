package residency

import (
	"slices"

	"github.com/hugeopt/hugeopt/vecstore/internal/format"
)

// A place is where a vector's elements are.
type place int

const (
	onDisk   place = iota // sweeps stream it
	mapped                // in the page cache, reached through its file's mapping
	buffered              // in a private buffer, so that its file may be out of date
)

// A slot is all that the policy knows of a vector.
type slot struct {
	used   bool // by the caller
	pinned bool // by the last checkpoint
	older  bool // named by the checkpoint before that
	place  place
}

func (s slot) free() bool { return !s.used && !s.pinned }

// none stands for no slot.
const none = -1

// A table decides for the slots of one class, which it knows by their index.
//
// A vector in use never loses its RAM to another. Each is read once per sweep whatever its
// age, so moving them would cost writes and save no reads.
type table struct {
	slots      []*slot
	quota      int // the most mapped vectors and buffers, together
	buffers    int // that exist, in use or vacant
	maxBuffers int
	// minUnpinned is how many slots must be usable beside a checkpoint's. A constant has
	// no second file, so the table grows if one is replaced while it is pinned.
	minUnpinned int
}

// find counts the slots that match, and returns the last.
func (t *table) find(match func(slot) bool) (count, last int) {
	last = none
	for id, s := range t.slots {
		if match(*s) {
			count, last = count+1, id
		}
	}
	return count, last
}

func (t *table) vacantBuffer() bool {
	count, _ := t.find(func(s slot) bool { return s.place == buffered })
	return count < t.buffers
}

// spare returns what is left of the quota, and a mapped vector that is not in use.
func (t *table) spare() (left, idle int) {
	count, _ := t.find(func(s slot) bool { return s.place == mapped })
	_, idle = t.find(func(s slot) bool { return s.place == mapped && !s.used })
	return t.quota - count - t.buffers, idle
}

// pick returns the free slot that is cheapest to use, or len(t.slots) for a new one, or none.
func (t *table) pick() int {
	bufferToHave := t.vacantBuffer() || t.buffers < t.maxBuffers
	best, least := none, 3
	for id, s := range t.slots {
		cost := 0
		switch resident := s.place != onDisk; {
		case s.older: // that checkpoint is kept whole while it can be
			cost = 2
		case bufferToHave && resident: // it would stay mapped, and leave the buffer empty
			cost = 1
		case !bufferToHave && !resident: // it would have to be brought in
			cost = 1
		}
		if s.free() && cost < least {
			best, least = id, cost
		}
	}
	if unpinned, _ := t.find(func(s slot) bool { return !s.pinned }); best == none && unpinned < t.minUnpinned {
		return len(t.slots)
	}
	return best
}

// admit returns where to put one more vector, and which idle one to evict first.
// A buffer has to be made for it unless one is vacant.
func (t *table) admit() (to place, evict int) {
	left, idle := t.spare()
	switch {
	case t.vacantBuffer():
		return buffered, none
	case left > 0:
		idle = none
	case idle == none:
		return onDisk, none
	}
	if t.buffers < t.maxBuffers {
		return buffered, idle
	}
	return mapped, idle
}

// excess returns the next thing to give up while the table is over its quota: a slot's
// RAM or, with none, a vacant buffer. It starts with what is cheapest to lose.
func (t *table) excess() (id int, over bool) {
	left, idle := t.spare()
	if idle != none || t.vacantBuffer() {
		return idle, left < 0
	}
	if id = slices.IndexFunc(t.slots, func(s *slot) bool { return s.place == mapped }); id == none {
		id = t.bufferToDrop()
	}
	return id, left < 0
}

// bufferToDrop returns the slot whose buffer is to go, or none if one is vacant.
func (t *table) bufferToDrop() int {
	if count, last := t.find(func(s slot) bool { return s.place == buffered }); count == t.buffers {
		return last
	}
	return none
}

// A policy is the tables of both classes, which share the checkpoints.
type policy [format.Classes]table

func (p *policy) each(fn func(*slot)) {
	for class := range p {
		for _, s := range p[class].slots {
			fn(s)
		}
	}
}

// take picks a slot of a class. If the older checkpoint names it, that checkpoint is about
// to be spoilt, so its other slots lose their protection too.
func (p *policy) take(class format.Class) int {
	t := &p[class]
	id := t.pick()
	if id != none && id < len(t.slots) && t.slots[id].older {
		p.each(func(s *slot) { s.older = false })
	}
	return id
}

// commit makes the last checkpoint the older one, and pins the slots of a new one.
func (p *policy) commit(pinned []*slot) {
	p.each(func(s *slot) { s.older, s.pinned = s.pinned, false })
	for _, s := range pinned {
		s.pinned = true
	}
}
