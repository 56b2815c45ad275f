// Command quant writes the amd64 assembly of package solver/internal/quant. Each
// function takes one whole run.
package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/hugeopt/hugeopt/kernels/gen/internal/avx"
)

// These are as in packages vecstore and quant.
const (
	runLen   = 256
	valuesAt = 8 // the bytes of a run's scale
	runBytes = valuesAt + 2*runLen
	batch    = 32
)

type isa struct{ avx.ISA }

func main() {
	build.ConstraintExpr("!purego")
	for _, set := range avx.Sets {
		s := isa{set}
		s.axpy()
		for probes := 1; probes <= 3; probes++ {
			s.dot(probes)
		}
		s.largest()
		s.subtract()
		s.round(1)
		s.round(2)
		s.widen()
	}
	avx.Zen5()
	build.Generate()
}

// repeat runs body for i = 0, step, ... below end.
func repeat(step, end int, body func(i reg.Register)) {
	i, top := build.GP64(), avx.Label("loop")
	build.XORQ(i, i)
	build.Label(top)
	body(i)
	build.ADDQ(operand.U32(step), i)
	build.CMPQ(i, operand.U32(end))
	build.JLT(operand.LabelRef(top))
}

// eachRegister runs body on the float64 registers of a run, four to a turn.
func (s isa) eachRegister(body func(at func(p reg.Register) operand.Mem, k int)) {
	repeat(4*s.Lanes, runLen, func(i reg.Register) {
		for k := range 4 {
			body(func(p reg.Register) operand.Mem { return s.At(p, i, avx.F64, k) }, k)
		}
	})
}

func (s isa) magnitudeMask() reg.VecVirtual { return s.Constant(1<<63 - 1) }

// raise keeps in peak the larger magnitudes of itself and v. In this order of
// operands, a NaN leaves it as it was.
func (s isa) raise(peak reg.VecVirtual, v operand.Op, mask reg.VecVirtual) {
	magnitude := s.Vec()
	build.VANDPD(v, mask, magnitude)
	build.VMAXPD(peak, magnitude, peak)
}

// peak returns the largest magnitude in the run of float64s at p.
func (s isa) peak(p reg.Register) reg.Register {
	peaks, mask := s.Zeros(4), s.magnitudeMask()
	s.eachRegister(func(at func(reg.Register) operand.Mem, k int) { s.raise(peaks[k], at(p), mask) })
	return s.Reduce(build.VMAXPD, peaks)
}

func scalar(bits uint64) reg.VecVirtual {
	word, v := build.GP64(), build.XMM()
	build.MOVQ(operand.U64(bits), word)
	build.VMOVQ(word, v)
	return v
}

// unitOf returns the power of two at or below peak, and its inverse. Dividing by it
// is exact, and brings any float64s within the range of float32.
func unitOf(peak reg.Register) (unit, inverse reg.VecVirtual) {
	unit, inverse = build.XMM(), build.XMM()
	build.VMAXSD(scalar(math.Float64bits(0x1p-1022)), peak, unit)
	build.VMINSD(scalar(math.Float64bits(0x1p1022)), unit, unit)
	build.VANDPD(scalar(0x7ff<<52), unit, unit)
	build.VPSUBQ(unit, scalar(2046<<52), inverse)
	return unit, inverse
}

func (s isa) spread(x operand.Op) reg.VecVirtual {
	v := s.Vec()
	build.VBROADCASTSD(x, v)
	return v
}

// half is the part of v that holds as many 32-bit numbers as v does float64s.
func (s isa) half(v reg.VecVirtual) reg.Register {
	if s.Lanes == 8 {
		return v.AsY()
	}
	return v.AsX()
}

// fetch prefetches the lines from first up to last of the nine that each run reaches.
func fetch(first, last int, runs ...operand.Mem) {
	avx.Fetching(func(prefetch func(operand.Op), _ int) {
		for _, run := range runs {
			for line := first; line < last; line++ {
				prefetch(run.Offset(line * avx.CacheLine))
			}
		}
	})
}
