// Command quant writes the amd64 assembly of package solver/internal/quant. Each
// function takes one whole block.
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
	blockLen   = 256
	valuesAt   = 8 // the bytes of a block's scale
	blockBytes = valuesAt + 2*blockLen
	batch      = 32
)

type isa struct{ avx.ISA }

func main() {
	build.ConstraintExpr("!purego")
	for _, set := range avx.Sets {
		s := isa{set}
		s.axpy()
		for operands := 1; operands <= 3; operands++ {
			s.dot(operands)
		}
		s.largest()
		s.subtract()
		s.round(1)
		s.round(2)
		s.widen()
	}
	build.Generate()
}

// repeat runs body for i = 0, step, ... through a block.
func repeat(step int, body func(i reg.Register)) { avx.Repeat(step, operand.U32(blockLen), body) }

// eachRegister runs body on the float64 registers of a block, four to a turn.
func (s isa) eachRegister(body func(at func(p reg.Register) operand.Mem, k int)) {
	repeat(4*s.Lanes, func(i reg.Register) {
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

// peak returns the largest magnitude in the block of float64s at p.
func (s isa) peak(p reg.Register) reg.Register {
	peaks, mask := s.Zeros(4), s.magnitudeMask()
	s.eachRegister(func(at func(reg.Register) operand.Mem, k int) { s.raise(peaks[k], at(p), mask) })
	return s.Reduce(build.VMAXPD, peaks)
}

// unitOf returns the power of two at or below peak, and its inverse. Dividing by it
// is exact, and brings any float64s within the range of float32.
func unitOf(peak reg.Register) (unit, inverse reg.VecVirtual) {
	unit, inverse = build.XMM(), build.XMM()
	build.VMAXSD(avx.Scalar(math.Float64bits(0x1p-1022)), peak, unit)
	build.VMINSD(avx.Scalar(math.Float64bits(0x1p1022)), unit, unit)
	build.VANDPD(avx.Scalar(0x7ff<<52), unit, unit)
	build.VPSUBQ(unit, avx.Scalar(2046<<52), inverse)
	return unit, inverse
}

// fetch prefetches cache lines first to last-1 of each block, which reaches into nine.
func fetch(first, last int, blocks ...operand.Mem) {
	avx.Fetching(func(prefetch func(operand.Op), _ int) {
		for _, block := range blocks {
			for line := first; line < last; line++ {
				prefetch(block.Offset(line * avx.CacheLine))
			}
		}
	})
}
