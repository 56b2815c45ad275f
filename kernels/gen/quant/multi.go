package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/hugeopt/hugeopt/kernels/gen/internal/avx"
)

const sliceHeader = 24 // bytes

// Of the nine lines of a run further on, axpy prefetches the first five and dot the
// rest. For a vector that only one of them reads, it takes all.
const axpyLines, runLines = 5, 9

// floats is the float32s in a register.
func (s isa) floats() int { return 2 * s.Lanes }

// values loads a register of int16s as float32s.
func (s isa) values(m operand.Mem) reg.VecVirtual {
	v := s.Vec()
	build.VPMOVSXWD(m, v)
	build.VCVTDQ2PS(v, v)
	return v
}

// runOf returns the address of the run off bytes into the j-th slice at headers.
func runOf(headers reg.Register, j int, off reg.Register) reg.Register {
	p := build.GP64()
	build.MOVQ(operand.Mem{Base: headers, Disp: j * sliceHeader}, p)
	build.ADDQ(off, p)
	return p
}

// eachVector runs body on the run of each of the count vectors.
func eachVector(body func(j, run reg.Register)) {
	headers, off, count, j, top := avx.Param("vs"), avx.Param("off"), avx.Param("count"), build.GP64(), avx.Label("vector")
	build.XORQ(j, j)
	build.Label(top)
	body(j, runOf(headers, 0, off))
	build.ADDQ(operand.U8(sliceHeader), headers)
	build.INCQ(j)
	build.CMPQ(j, count)
	build.JLT(operand.LabelRef(top))
}

// axpy keeps the sums of a strip of the run in registers across all the vectors.
func (s isa) axpy() {
	s.Text("func(dst, src *float64, c float64, coef *float64, vs *byte, count, off, ahead, alone int)", "axpy")
	terms, factors := build.AllocLocal(8*batch), build.AllocLocal(4*batch)
	coef, peak, mask := avx.Param("coef"), s.Zeros(1)[0].AsX(), scalar(1<<63-1)
	eachVector(func(j, run reg.Register) {
		term := build.XMM()
		build.VMOVSD(operand.Mem{Base: run}, term)
		build.VMULSD(operand.Mem{Base: coef, Index: j, Scale: 8}, term, term)
		build.VMOVSD(term, terms.Idx(j, 8))
		build.VANDPD(mask, term, term)
		build.VMAXSD(peak, term, peak)
	})
	unit, inverse := unitOf(peak)
	up, c := s.spread(unit), s.Broadcast("c")
	dst, src, ahead, alone := avx.Param("dst"), avx.Param("src"), avx.Param("ahead"), avx.Param("alone")
	width := 2 * s.Lanes // half of the registers
	strips := runLen / (width * s.floats())
	for strip := range strips {
		sums, first := s.Zeros(width), strip*width*s.floats()
		eachVector(func(j, run reg.Register) {
			factor, fetched, next := s.Vec(), avx.Label("fetched"), operand.Mem{Base: run, Index: ahead, Scale: 1}
			if strip == 0 {
				build.VMULSD(terms.Idx(j, 8), inverse, factor.AsX())
				build.VCVTSD2SS(factor.AsX(), factor.AsX(), factor.AsX())
				build.VMOVSS(factor.AsX(), factors.Idx(j, 4))
			}
			build.VBROADCASTSS(factors.Idx(j, 4), factor)
			fetch(strip*axpyLines/strips, (strip+1)*axpyLines/strips, next)
			build.CMPQ(j, alone)
			build.JGE(operand.LabelRef(fetched))
			fetch(axpyLines+strip*(runLines-axpyLines)/strips, axpyLines+(strip+1)*(runLines-axpyLines)/strips, next)
			build.Label(fetched)
			for k, sum := range sums {
				build.VFMADD231PS(s.values(operand.Mem{Base: run, Disp: valuesAt + 2*(first+k*s.floats())}), factor, sum)
			}
		})
		for k, sum := range sums {
			high := s.Vec()
			if s.Lanes == 8 {
				build.VEXTRACTF64X4(operand.U8(1), sum, high.AsY())
			} else {
				build.VEXTRACTF128(operand.U8(1), sum, high.AsX())
			}
			for h, part := range []reg.VecVirtual{sum, high} {
				at := 8 * (first + k*s.floats() + h*s.Lanes)
				build.VCVTPS2PD(s.half(part), part)
				build.VMULPD(up, part, part)
				build.VFMADD231PD(operand.Mem{Base: src, Disp: at}, c, part)
				build.VMOVUPD(part, operand.Mem{Base: dst, Disp: at})
			}
		}
	}
	avx.Ret()
}

// narrow stores the run of float64s at p as float32s in some unit, which it returns.
func (s isa) narrow(p reg.Register, dst operand.Mem) reg.Register {
	unit, inverse := unitOf(s.peak(p))
	down := s.spread(inverse)
	repeat(2*s.floats(), runLen, func(i reg.Register) {
		for k := range 2 {
			var parts [2]reg.VecVirtual
			for h := range parts {
				parts[h] = s.Vec()
				build.VMULPD(s.At(p, i, avx.F64, 2*k+h), down, parts[h])
				if s.Lanes == 8 {
					build.VCVTPD2PS(parts[h], parts[h].AsY())
				} else {
					build.VCVTPD2PSY(parts[h], parts[h].AsX())
				}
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

func (s isa) dot(probes int) {
	// Its frame is too large to go without the stack's check.
	build.TEXT(fmt.Sprint("dot", probes, s.Name), 0, "func(sums *float64, probes *[]float64, at int, vs *byte, count, off, ahead int, alone bool)")
	build.Pragma("noescape")
	units, narrowed := build.AllocLocal(8*probes), build.GP64()
	build.LEAQ(build.AllocLocal(4*runLen*probes+avx.CacheLine).Offset(avx.CacheLine-1), narrowed)
	build.ANDQ(operand.I8(-avx.CacheLine), narrowed)
	probe := func(p int) operand.Mem { return operand.Mem{Base: narrowed, Disp: 4 * runLen * p} }
	for p := range probes {
		from := build.GP64()
		build.MOVQ(operand.Mem{Base: avx.Param("probes"), Disp: sliceHeader * p}, from)
		build.LEAQ(operand.Mem{Base: from, Index: avx.Param("at"), Scale: 8}, from)
		build.VMOVSD(s.narrow(from, probe(p)), units.Offset(8*p))
	}
	sums, headers, left := avx.Param("sums"), avx.Param("vs"), avx.Param("count")
	for _, width := range []int{4, 2, 1} {
		next, done := avx.Label("group"), avx.Label("done")
		build.Label(next)
		build.CMPQ(left, operand.U8(width))
		build.JLT(operand.LabelRef(done))
		runs, off := make([]reg.Register, width), avx.Param("off")
		for j := range runs {
			runs[j] = runOf(headers, j, off)
		}
		s.addScaled(sums, s.products(runs, probes, probe), func(at int) (scale, unit operand.Mem) {
			return operand.Mem{Base: runs[at/probes]}, units.Offset(8 * (at % probes))
		})
		build.ADDQ(operand.U8(8*width*probes), sums)
		build.ADDQ(operand.U8(width*sliceHeader), headers)
		build.SUBQ(operand.U8(width), left)
		build.JMP(operand.LabelRef(next))
		build.Label(done)
	}
	avx.Ret()
}

// products returns a register of partial sums for each run and probe.
func (s isa) products(runs []reg.Register, probes int, probe func(int) operand.Mem) []reg.VecVirtual {
	const turns = runLines - axpyLines
	partial, ahead, alone := s.Zeros(len(runs)*probes), avx.Param("ahead"), build.Load(build.Param("alone"), build.GP8())
	var further []operand.Mem
	for _, run := range runs {
		further = append(further, operand.Mem{Base: run, Index: ahead, Scale: 1})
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
	repeat(runLen/turns, runLen, func(i reg.Register) {
		prefetch(1, false)
		prefetch(axpyLines, true)
		build.ADDQ(operand.U8(avx.CacheLine), ahead)
		for k := 0; k < runLen/turns; k += s.floats() {
			loaded := make([]reg.VecVirtual, probes)
			for p := range loaded {
				loaded[p] = s.Vec()
				build.VMOVUPS(probe(p).Idx(i, 4).Offset(4*k), loaded[p])
			}
			for j, run := range runs {
				v := s.values(operand.Mem{Base: run, Index: i, Scale: 2, Disp: valuesAt + 2*k})
				for p := range loaded {
					build.VFMADD231PS(v, loaded[p], partial[j*probes+p])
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
	v, high := merge(build.VUNPCKLPD, build.VUNPCKHPD, pairs[0], pairs[len(pairs)-1]), s.Vec()
	if s.Lanes == 8 {
		build.VEXTRACTF64X4(operand.U8(1), v, high.AsY())
		build.VADDPS(high.AsY(), v.AsY(), v.AsY())
		build.VEXTRACTF32X4(operand.U8(1), v.AsY(), high.AsX())
	} else {
		build.VEXTRACTF128(operand.U8(1), v, high.AsX())
	}
	build.VADDPS(high.AsX(), v.AsX(), v.AsX())
	return v.AsX()
}
