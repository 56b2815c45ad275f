package vecstore

import (
	"fmt"
	"slices"

	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

const (
	// maxBuffers bounds the memory for streaming, unless the history is so long
	// that single chunks need more. It allows requests of a megabyte or two.
	maxBuffers = 256 << 20
	// laneStacks allows for the goroutines and threads that wait on one lane's I/O.
	laneStacks = 128 << 10
)

// DefaultMem returns the default budget: most of the RAM that the machine, the
// process's cgroups and its batch job leave available.
func DefaultMem() int64 { return sys.Memory() / 8 * 7 }

// shareMemory divides the budget: buffers for streaming, then whole vectors, then
// the head of one more.
func (l *Layout) shareMemory(c Config) error {
	left := c.Mem - c.Overhead
	left -= left / 512 // page tables
	size := [2]int64{
		int64(roundUp(c.Len*8, page) + page),
		int64(roundUp(c.bytes(History), page)) + 2*c.meanStagger() + 1,
	}
	want := [2]int{c.Iterates, c.History}
	whole := size[Iterate]*int64(c.Iterates) + size[History]*int64(c.History)
	lane, stacks := c.laneSize(l.Chunk), int64(lanesFor(c.Threads))*laneStacks
	buffers := max(lane, min((left-stacks)/32, maxBuffers), min(int64(lanesFor(c.Threads))*lane, (left-stacks)/4))
	spare, peak := left-whole, whole
	if c.Rewrites && c.Dir != "" {
		peak = 2 * whole // what a checkpoint holds is rewritten into copies
	}
	if left < peak {
		l.buffers, spare = int(buffers), spare-buffers-stacks
	}
	if spare >= 0 {
		// What is left saves evicting the vectors that only a checkpoint holds.
		for class := range want {
			extra := min(int64(l.files[class]-want[class]), spare/size[class])
			l.quota[class] = want[class] + int(extra)
			spare -= extra * size[class]
		}
		return nil
	}

	if left -= stacks; left < lane {
		need := c.Overhead + min(lane+stacks, peak)
		return misfit(fmt.Sprintf("the memory budget of %v is too small: this run needs at least %v; raise it",
			Size(c.Mem), Size(need+need/64+1<<16)))
	}
	left -= buffers
	if c.Lends && left < int64(c.Iterates)*size[Iterate] {
		left = max(left-2*size[Iterate], 0) // for the two that are lent
		want[Iterate] = 0
	}
	l.Resident, l.headClass = 0, History
	order := c.byTraffic()
	for _, class := range order {
		l.quota[class] = int(min(int64(want[class]), left/size[class]))
		left -= int64(l.quota[class]) * size[class]
		l.Resident += int64(l.quota[class] * c.bytes(class))
	}
	for _, class := range slices.Backward(order) {
		if l.quota[class] < want[class] {
			l.headClass = class
		}
	}
	l.head = int(min(left, size[l.headClass])) &^ (page - 1)
	l.Resident = min(l.Resident+int64(l.head), l.WorkingSet)
	return nil
}

// laneSize returns the buffers that a sweep needs to stream every vector.
func (c Config) laneSize(chunk int) int64 {
	iterates, history := c.Iterates, c.History+2 // two may be both read and written
	if c.Rewrites {
		iterates, history = iterates+1, max(history, 2*c.History)
	} else if c.Dir == "" && !c.Lends && c.Halo == 0 {
		iterates++ // x may move in place
	}
	window := min(chunk+2*c.Halo, c.Len)
	return int64(iterates*bufferSize(window*8) + history*bufferSize(c.encoding(History).size(window)))
}

// onePair reports whether every iteration both reads and rewrites the whole history.
func (c Config) onePair() bool { return c.History <= 2 && c.Dir == "" && !c.Lends }

// byTraffic returns the classes in the order of their claim on RAM.
func (c Config) byTraffic() []Class {
	if c.onePair() {
		return []Class{History, Iterate}
	}
	return []Class{Iterate, History}
}

// planRooms spares the kernel's write-back, which by default starts when a tenth of
// the available RAM is dirty. The kernel cannot take rooms back when others need the
// RAM, so they get only half of it. A run that streams is bound by the disk, and may
// take more for the vectors that every iteration writes; but not for a whole-vector
// objective, whose own needs are unknown.
func (l *Layout) planRooms(c Config) {
	if l.Resident <= c.Mem/10 || sys.Rationed() {
		return
	}
	available := sys.Memory()
	allowed := available / 2
	l.reserve = allowed
	mayExceed := l.Resident < l.WorkingSet && !c.Lends && c.Mem <= available
	for _, class := range c.byTraffic() {
		size, wanted := int64(max(c.bytes(class), 1)), min([...]int{c.Iterates, c.History}[class], l.quota[class])
		l.private[class] = int(min(int64(wanted), max(allowed, 0)/size))
		if l.private[class] < wanted && mayExceed && (class == Iterate || c.onePair()) {
			l.private[class], l.greedy, l.reserve = wanted, true, available/10
		}
		allowed -= int64(l.private[class]) * size
	}
}
