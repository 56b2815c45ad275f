package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/hugeopt/hugeopt/kernels/gen/internal/avx"
)

var bytes = avx.Element{Size: 1} // the unit of the parameter off

// A block reaches into nine cache lines. axpy prefetches the first five of a later block, and
// dot the rest. If only one of the two reads a vector, it prefetches all nine.
const axpyLines, blockLines = 5, 9

// floats is the float32s in a register.
func (s isa) floats() int { return 2 * s.Lanes }

// values loads a register of int16s as float32s.
func (s isa) values(m operand.Mem) reg.VecVirtual {
	v := s.Vec()
	build.VPMOVSXWD(m, v)
	build.VCVTDQ2PS(v, v)
	return v
}

// eachVector runs body on the block of each of the count vectors.
func eachVector(body func(j, block reg.Register)) {
	headers, off, count, j, top := avx.Param("vs"), avx.Param("off"), avx.Param("count"), build.GP64(), avx.Label("vector")
	build.XORQ(j, j)
	build.Label(top)
	block := avx.Pointer(headers, 0)
	build.ADDQ(off, block)
	body(j, block)
	build.ADDQ(operand.U8(avx.SliceHeader), headers)
	build.INCQ(j)
	build.CMPQ(j, count)
	build.JLT(operand.LabelRef(top))
}

// axpy keeps the sums of a strip of the block in registers across all the vectors.
func (s isa) axpy() {
	s.Text("func(dst, src *float64, c float64, coef *float64, vs *byte, count, off, ahead, alone int)", "axpy")
	terms, factors := build.AllocLocal(8*batch), build.AllocLocal(4*batch)
	coef, peak, mask := avx.Param("coef"), s.Zeros(1)[0].AsX(), avx.Scalar(1<<63-1)
	eachVector(func(j, block reg.Register) {
		term := build.XMM()
		build.VMOVSD(operand.Mem{Base: block}, term)
		build.VMULSD(operand.Mem{Base: coef, Index: j, Scale: 8}, term, term)
		build.VMOVSD(term, terms.Idx(j, 8))
		build.VANDPD(mask, term, term)
		build.VMAXSD(peak, term, peak)
	})
	unit, inverse := unitOf(peak)
	up, c := s.Spread(unit), s.Broadcast("c")
	dst, src, ahead, alone := avx.Param("dst"), avx.Param("src"), avx.Param("ahead"), avx.Param("alone")
	width := 2 * s.Lanes // half of the registers
	strips := blockLen / (width * s.floats())
	for strip := range strips {
		sums, first := s.Zeros(width), strip*width*s.floats()
		eachVector(func(j, block reg.Register) {
			factor, fetched, next := s.Vec(), avx.Label("fetched"), operand.Mem{Base: block, Index: ahead, Scale: 1}
			if strip == 0 {
				build.VMULSD(terms.Idx(j, 8), inverse, factor.AsX())
				build.VCVTSD2SS(factor.AsX(), factor.AsX(), factor.AsX())
				build.VMOVSS(factor.AsX(), factors.Idx(j, 4))
			}
			build.VBROADCASTSS(factors.Idx(j, 4), factor)
			fetch(strip*axpyLines/strips, (strip+1)*axpyLines/strips, next)
			build.CMPQ(j, alone)
			build.JGE(operand.LabelRef(fetched))
			fetch(axpyLines+strip*(blockLines-axpyLines)/strips, axpyLines+(strip+1)*(blockLines-axpyLines)/strips, next)
			build.Label(fetched)
			for k, sum := range sums {
				build.VFMADD231PS(s.values(operand.Mem{Base: block, Disp: valuesAt + 2*(first+k*s.floats())}), factor, sum)
			}
		})
		for k, sum := range sums {
			for h, part := range []reg.VecVirtual{sum, s.Upper(sum)} {
				at := 8 * (first + k*s.floats() + h*s.Lanes)
				build.VCVTPS2PD(s.Half(part), part)
				build.VMULPD(up, part, part)
				build.VFMADD231PD(operand.Mem{Base: src, Disp: at}, c, part)
				build.VMOVUPD(part, operand.Mem{Base: dst, Disp: at})
			}
		}
	}
	avx.Ret()
}

// narrow stores the block of float64s at p as float32s in some unit, which it returns.
func (s isa) narrow(p reg.Register, dst operand.Mem) reg.Register {
	unit, inverse := unitOf(s.peak(p))
	down := s.Spread(inverse)
	repeat(2*s.floats(), func(i reg.Register) {
		for k := range 2 {
			var parts [2]reg.VecVirtual
			for h := range parts {
				parts[h] = s.Vec()
				build.VMULPD(s.At(p, i, avx.F64, 2*k+h), down, parts[h])
				s.Narrow(parts[h], parts[h])
			}
			// Stored whole, since a load of two halves would wait for them.
			whole := s.Vec()
			if s.Lanes == 8 {
				build.VINSERTF64X4(operand.U8(1), parts[1].AsY(), parts[0], whole)
			} else {
				build.VINSERTF128(operand.U8(1), parts[1].AsX(), parts[0], whole)
			}
			build.VMOVUPS(whole, dst.Idx(i, 4).Offset(4*k*s.floats()))
		}
	})
	return unit
}

func (s isa) dot(operands int) {
	// Its frame is too large to go without the stack's check.
	build.TEXT(fmt.Sprint("dot", operands, s.Name), 0, "func(sums *float64, operands *[]float64, at int, vs *byte, count, off, ahead int, alone bool)")
	build.Pragma("noescape")
	units, narrowed := build.AllocLocal(8*operands), build.GP64()
	build.LEAQ(build.AllocLocal(4*blockLen*operands+avx.CacheLine).Offset(avx.CacheLine-1), narrowed)
	build.ANDQ(operand.I8(-avx.CacheLine), narrowed)
	operandAt := func(p int) operand.Mem { return operand.Mem{Base: narrowed, Disp: 4 * blockLen * p} }
	for p := range operands {
		from := avx.Pointer(avx.Param("operands"), p)
		build.LEAQ(operand.Mem{Base: from, Index: avx.Param("at"), Scale: 8}, from)
		build.VMOVSD(s.narrow(from, operandAt(p)), units.Offset(8*p))
	}
	sums := avx.Param("sums")
	avx.EachGroup(bytes, func(blocks []reg.Register) {
		s.addScaled(sums, s.products(blocks, operands, operandAt), func(at int) (scale, unit operand.Mem) {
			return operand.Mem{Base: blocks[at/operands]}, units.Offset(8 * (at % operands))
		})
		build.ADDQ(operand.U8(8*len(blocks)*operands), sums)
	})
	avx.Ret()
}

// products returns a register of partial sums for each block and operand.
func (s isa) products(blocks []reg.Register, operands int, operandAt func(int) operand.Mem) []reg.VecVirtual {
	const turns = blockLines - axpyLines
	partial, ahead, alone := s.Zeros(len(blocks)*operands), avx.Param("ahead"), build.Load(build.Param("alone"), build.GP8())
	var further []operand.Mem
	for _, block := range blocks {
		further = append(further, operand.Mem{Base: block, Index: ahead, Scale: 1})
	}
	prefetch := func(line int, always bool) {
		fetched := avx.Label("fetched")
		if !always {
			build.TESTB(alone, alone)
			build.JEQ(operand.LabelRef(fetched))
		}
		fetch(line, line+1, further...)
		if !always {
			build.Label(fetched)
		}
	}
	prefetch(0, false)
	repeat(blockLen/turns, func(i reg.Register) {
		prefetch(1, false)
		prefetch(axpyLines, true)
		build.ADDQ(operand.U8(avx.CacheLine), ahead)
		for k := 0; k < blockLen/turns; k += s.floats() {
			loaded := make([]reg.VecVirtual, operands)
			for p := range loaded {
				loaded[p] = s.Vec()
				build.VMOVUPS(operandAt(p).Idx(i, 4).Offset(4*k), loaded[p])
			}
			for j, block := range blocks {
				v := s.values(operand.Mem{Base: block, Index: i, Scale: 2, Disp: valuesAt + 2*k})
				for p := range loaded {
					build.VFMADD231PS(v, loaded[p], partial[j*operands+p])
				}
			}
		}
	})
	return partial
}

// addScaled adds the total of each register, times its two factors, to the next
// float64 at sums.
func (s isa) addScaled(sums reg.Register, partial []reg.VecVirtual, factors func(at int) (scale, unit operand.Mem)) {
	for first := 0; first < len(partial); first += 4 {
		four := partial[first:min(first+4, len(partial))]
		totals := s.totals(four)
		for at := first; at < first+len(four); at += 2 {
			pair, scales, units, out := build.XMM(), build.XMM(), build.XMM(), operand.Mem{Base: sums, Disp: 8 * at}
			if at > first {
				build.VUNPCKHPD(totals, totals, totals)
			}
			build.VCVTPS2PD(totals, pair)
			scale, unit := factors(at)
			build.VMOVSD(scale, scales)
			build.VMOVSD(unit, units)
			if at+1 == len(partial) {
				build.VMULSD(units, scales, scales)
				build.VFMADD213SD(out, scales, pair)
				build.VMOVSD(pair, out)
				return
			}
			scale, unit = factors(at + 1)
			build.VMOVHPD(scale, scales, scales)
			build.VMOVHPD(unit, units, units)
			build.VMULPD(units, scales, scales)
			build.VFMADD213PD(out, scales, pair)
			build.VMOVUPD(pair, out)
		}
	}
}

// totals returns the sums of the lanes of up to four registers, side by side.
func (s isa) totals(regs []reg.VecVirtual) reg.Register {
	merge := func(low, high avx.Operation, a, b reg.VecVirtual) reg.VecVirtual {
		both := s.Vec()
		low(b, a, both)
		high(b, a, a)
		build.VADDPS(a, both, both)
		return both
	}
	var pairs []reg.VecVirtual
	for at := 0; at < len(regs); at += 2 {
		pairs = append(pairs, merge(build.VUNPCKLPS, build.VUNPCKHPS, regs[at], regs[min(at+1, len(regs)-1)]))
	}
	return s.Halve(build.VADDPS, merge(build.VUNPCKLPD, build.VUNPCKHPD, pairs[0], pairs[len(pairs)-1]))
}
