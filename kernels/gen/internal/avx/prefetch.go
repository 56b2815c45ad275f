package avx

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These are as in package kernels: how many elements ahead to prefetch.
const farLead, nearLead = 512, 256

// Fetching writes the prefetches of body twice, and chooses by the package's variable
// fetchNear: into the first-level cache from near by, or into the second from further off.
func Fetching(body func(prefetch func(operand.Op), lead int)) {
	far, done := Label("far"), Label("fetched")
	build.CMPB(operand.NewDataAddr(operand.Symbol{Name: "·fetchNear"}, 0), operand.U8(0))
	build.JEQ(operand.LabelRef(far))
	body(build.PREFETCHT0, nearLead)
	build.JMP(operand.LabelRef(done))
	build.Label(far)
	body(build.PREFETCHT1, farLead)
	build.Label(done)
}

// Prefetch asks for a granule of each vector, further along than element i.
func Prefetch(i reg.Register, elem Element, vectors ...reg.Register) {
	Fetching(func(prefetch func(operand.Op), lead int) {
		for _, p := range vectors {
			for b := 0; b < Granule*elem.Size; b += CacheLine {
				prefetch(operand.Mem{Base: p, Index: i, Scale: uint8(elem.Size), Disp: lead*elem.Size + b})
			}
		}
	})
}

// Zen5 writes the function that sets fetchNear. x/sys/cpu does not tell makers apart.
func Zen5() {
	build.TEXT("isZen5", build.NOSPLIT, "func() bool")
	build.Doc("isZen5 reports whether the CPU is AMD's, of family 26 or later.")
	cpuid := func(leaf uint32) {
		build.MOVL(operand.U32(leaf), reg.EAX)
		build.XORL(reg.ECX, reg.ECX)
		build.CPUID()
	}
	cpuid(0)
	build.CMPL(reg.ECX, operand.U32(0x444d4163)) // the end of "AuthenticAMD"
	build.SETEQ(reg.R8B)
	cpuid(1)
	build.SHRL(operand.U8(20), reg.EAX)
	build.CMPB(reg.AL, operand.U8(26-15)) // the extended family
	build.SETCC(reg.AL)
	build.ANDB(reg.R8B, reg.AL)
	build.Store(reg.AL, build.ReturnIndex(0))
	build.RET()
}
