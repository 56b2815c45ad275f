package residency

import (
	"slices"

	"github.com/hugeopt/hugeopt/vecstore/internal/format"
)

const (
	// maxStaging bounds the memory for streaming, unless the history is so long
	// that single chunks need more. It allows requests of a megabyte or two.
	maxStaging = 256 << 20
	// laneStacks allows for the goroutines and threads that wait on one lane's I/O.
	laneStacks = 128 << 10
)

// Demand is what a store asks of RAM. Sizes are in bytes, and arrays are by class.
type Demand struct {
	Mem, Overhead int64    // the budget, and the caller's own part of it
	InUse, Files  [2]int   // the most vectors in use at once, and all that have a file
	Bytes         [2]int64 // of one vector's elements
	Footprint     [2]int64 // of one resident vector
	WorkingSet    int64    // of the elements in use
	Lanes         int      // how many a sweep would like to stream through
	Lane          int64    // the least staging memory that one needs

	Lends   bool // two iterates at a time go whole to the caller
	Doubles bool // one sweep may copy all the vectors that a checkpoint holds
	OnePair bool // every iteration rewrites the whole history
}

// Plan is a division of the budget.
type Plan struct {
	Files    [2]int // as in Demand
	Quota    [2]int // how many of them may be resident
	Buffers  [2]int // how many of those may be in private buffers
	Resident int64  // the part of the working set that stays in RAM
	Staging  int    // bytes for the lanes; zero if nothing is ever streamed

	prefix      int             // bytes for the prefix cache
	prefixClass format.Class    // of the vector that gets it
	order       [2]format.Class // in which the classes claim RAM
	headroom    int64           // the available RAM that buffers must leave
	greedy      bool            // buffers may take more than half of the RAM
}

// AllMapped reports whether every vector is used through its file's mapping.
func (p Plan) AllMapped() bool { return p.Staging == 0 && p.Buffers == [2]int{} }

// Divide shares out the budget: staging memory for streaming, then whole vectors, then the
// prefix of one more. If that cannot be done, need is a budget with which it can.
func Divide(d Demand) (p Plan, need int64) {
	p = Plan{Files: d.Files, Resident: d.WorkingSet, order: [2]format.Class{format.Iterate, format.History}}
	if d.OnePair {
		slices.Reverse(p.order[:])
	}
	left := d.Mem - d.Overhead
	left -= left / 512 // page tables
	size, want := d.Footprint, d.InUse
	whole := size[format.Iterate]*int64(want[format.Iterate]) + size[format.History]*int64(want[format.History])
	stacks := int64(d.Lanes) * laneStacks
	staging := max(d.Lane, min((left-stacks)/32, maxStaging), min(int64(d.Lanes)*d.Lane, (left-stacks)/4))
	spare, peak := left-whole, whole
	if d.Doubles {
		peak = 2 * whole
	}
	if left < peak {
		p.Staging, spare = int(staging), spare-staging-stacks
	}
	if spare >= 0 {
		// What is left saves evicting the vectors that only a checkpoint holds.
		for class := range want {
			extra := min(int64(d.Files[class]-want[class]), spare/size[class])
			p.Quota[class] = want[class] + int(extra)
			spare -= extra * size[class]
		}
		return p, 0
	}

	if left -= stacks; left < d.Lane {
		need = d.Overhead + min(d.Lane+stacks, peak)
		return p, need + need/64 + 1<<16
	}
	left -= staging
	if d.Lends && left < int64(want[format.Iterate])*size[format.Iterate] {
		left = max(left-2*size[format.Iterate], 0) // for the two that are lent
		want[format.Iterate] = 0
	}
	p.Resident, p.prefixClass = 0, format.History
	for _, class := range p.order {
		p.Quota[class] = int(min(int64(want[class]), left/size[class]))
		left -= int64(p.Quota[class]) * size[class]
		p.Resident += int64(p.Quota[class]) * d.Bytes[class]
	}
	for _, class := range slices.Backward(p.order[:]) {
		if p.Quota[class] < want[class] {
			p.prefixClass = class
		}
	}
	p.prefix = int(min(left, size[p.prefixClass])) &^ (format.Page - 1)
	p.Resident = min(p.Resident+int64(p.prefix), d.WorkingSet)
	return p, 0
}

// AllowBuffers lets resident vectors have private buffers, if as mappings they would set
// off the kernel's write-back: by default, that starts when a tenth of the RAM is dirty.
//
// The kernel cannot reclaim a buffer, so they get only half of the available RAM. A run
// that streams is bound by the disk, and may take more for the vectors that every iteration
// writes; but not if it lends them, since the borrower's own needs are unknown.
func (p *Plan) AllowBuffers(d Demand, availableRAM func() int64) {
	if p.Resident <= d.Mem/10 {
		return
	}
	available := availableRAM()
	allowed := available / 2
	p.headroom = allowed
	mayExceed := p.Resident < d.WorkingSet && !d.Lends && d.Mem <= available
	for _, class := range p.order {
		size, wanted := max(d.Bytes[class], 1), min(d.InUse[class], p.Quota[class])
		p.Buffers[class] = int(min(int64(wanted), max(allowed, 0)/size))
		if p.Buffers[class] < wanted && mayExceed && (class == format.Iterate || d.OnePair) {
			p.Buffers[class], p.greedy, p.headroom = wanted, true, available/10
		}
		allowed -= int64(p.Buffers[class]) * size
	}
}
