package avx

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type Operation func(...operand.Op)

// fold combines registers into the first.
func fold(op Operation, regs []reg.VecVirtual) reg.VecVirtual {
	for _, r := range regs[1:] {
		op(r, regs[0], regs[0])
	}
	return regs[0]
}

// Halve combines the halves of v until 128 bits are left.
func (s ISA) Halve(op Operation, v reg.VecVirtual) reg.Register {
	half := s.Upper(v)
	if s.Lanes == 8 {
		op(half.AsY(), v.AsY(), v.AsY())
		build.VEXTRACTF64X2(operand.U8(1), v.AsY(), half.AsX())
	}
	op(half.AsX(), v.AsX(), v.AsX())
	return v.AsX()
}

// Reduce combines registers, then their lanes, into lane 0 of the result.
func (s ISA) Reduce(op Operation, regs []reg.VecVirtual) reg.Register {
	v, high := s.Halve(op, fold(op, regs)), build.XMM()
	build.VUNPCKHPD(v, v, high)
	op(high, v, v)
	return v
}

// AddTo adds the total of each list of registers to the next float64 at sums.
// Tiles are short, so totals are taken two at a time, which halves the cost.
func (s ISA) AddTo(sums reg.Register, lists ...[]reg.VecVirtual) {
	for at := 0; at < len(lists); at += 2 {
		out := operand.Mem{Base: sums, Disp: 8 * at}
		if at+1 == len(lists) {
			total := s.Reduce(build.VADDPD, lists[at])
			build.VADDSD(out, total, total)
			build.VMOVSD(total, out)
			return
		}
		a, b, both := fold(build.VADDPD, lists[at]), fold(build.VADDPD, lists[at+1]), s.Vec()
		build.VUNPCKLPD(b, a, both)
		build.VUNPCKHPD(b, a, a)
		build.VADDPD(a, both, both)
		totals := s.Halve(build.VADDPD, both)
		build.VADDPD(out, totals, totals)
		build.VMOVUPD(totals, out)
	}
}
