package avx

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These are as in package kernels: how many elements ahead to prefetch.
const farLead, nearLead = 512, 256

// Fetching writes the prefetches of body twice, and chooses by the package's variable
// prefetchNear: into the first-level cache from near by, or into the second from further off.
func Fetching(body func(prefetch func(operand.Op), lead int)) {
	far, done := Label("far"), Label("fetched")
	build.CMPB(operand.NewDataAddr(operand.Symbol{Name: "·prefetchNear"}, 0), operand.U8(0))
	build.JEQ(operand.LabelRef(far))
	body(build.PREFETCHT0, nearLead)
	build.JMP(operand.LabelRef(done))
	build.Label(far)
	body(build.PREFETCHT1, farLead)
	build.Label(done)
}

// Prefetch asks for a granule of each vector, further along than element i.
func Prefetch(i reg.Register, elem Element, vectors ...reg.Register) {
	PrefetchSome(Granule, i, elem, vectors...)
}

// PrefetchSome is Prefetch for a loop that takes count elements at a time.
func PrefetchSome(count int, i reg.Register, elem Element, vectors ...reg.Register) {
	Fetching(func(prefetch func(operand.Op), lead int) {
		for _, p := range vectors {
			for b := 0; b < count*elem.Size; b += CacheLine {
				prefetch(operand.Mem{Base: p, Index: i, Scale: uint8(elem.Size), Disp: lead*elem.Size + b})
			}
		}
	})
}
