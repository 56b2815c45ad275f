package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/hugeopt/hugeopt/kernels/gen/internal/avx"
)

// lead is how many bytes ahead a vector that is read or written singly is prefetched.
const lead = 4 * blockBytes

var int16s = avx.Element{Name: "I16", Size: 2}

func (s isa) largest() {
	s.Text("func(v *float64) float64", "largest")
	build.Store(s.peak(avx.Param("v")), build.ReturnIndex(0))
	avx.Ret()
}

func (s isa) subtract() {
	s.Text("func(sums *[2]float64, v, a, b, w *float64, c float64) (peakA, peakV float64)", "subtract")
	pv, pa, pb, pw, c := avx.Param("v"), avx.Param("a"), avx.Param("b"), avx.Param("w"), s.Broadcast("c")
	aa, aw, peakA, peakV, mask := s.Zeros(2), s.Zeros(2), s.Zeros(2), s.Zeros(2), s.magnitudeMask()
	s.eachRegister(func(at func(reg.Register) operand.Mem, k int) {
		if k == 0 {
			avx.PrefetchSome(4*s.Lanes, at(pa).Index, avx.F64, pa, pb)
		}
		a, v := s.Load(at(pa), avx.F64), s.Vec()
		build.VSUBPD(at(pb), a, v)
		build.VMULPD(c, v, v)
		build.VMOVUPD(v, at(pv))
		build.VFMADD231PD(a, a, aa[k%2])
		build.VFMADD231PD(at(pw), a, aw[k%2])
		s.raise(peakA[k%2], a, mask)
		s.raise(peakV[k%2], v, mask)
	})
	s.AddTo(avx.Param("sums"), aa, aw)
	build.Store(s.Reduce(build.VMAXPD, peakA), build.Return("peakA"))
	build.Store(s.Reduce(build.VMAXPD, peakV), build.Return("peakV"))
	avx.Ret()
}

// round adds to sums the products of the rounded v with w, or with a and with w.
func (s isa) round(products int) {
	s.Text("func(sums *float64, dst *int16, v, a, w *float64, scale, inverse float64) (squares float64)", "round%d", products)
	dst, pv, pa, pw := avx.Param("dst"), avx.Param("v"), avx.Param("a"), avx.Param("w")
	scale, inverse := s.Broadcast("scale"), s.Broadcast("inverse")
	// Adding this rounds to a whole number, and leaves that in the lowest bits.
	magic := s.Constant(math.Float64bits(0x1.8p52))
	av, vw, vv := s.Zeros(2), s.Zeros(2), s.Zeros(2)
	fetch(0, blockLines, operand.Mem{Base: dst, Disp: lead - valuesAt})
	var pending reg.VecVirtual
	s.eachRegister(func(at func(reg.Register) operand.Mem, k int) {
		if k == 0 && products == 1 { // with two, subtract has read w
			avx.PrefetchSome(4*s.Lanes, at(pw).Index, avx.F64, pw)
		}
		v, out := s.Load(at(pv), avx.F64), s.At(dst, at(pv).Index, int16s, k)
		if build.VFMADD213PD(magic, inverse, v); s.Lanes == 8 {
			build.VPMOVQW(v, out)
		}
		if build.VSUBPD(magic, v, v); s.Lanes == 4 {
			whole := build.XMM()
			if build.VCVTPD2DQY(v, whole); k%2 == 1 {
				build.VPACKSSDW(whole, pending, whole)
				build.VMOVDQU(whole, out.Offset(-2*s.Lanes))
			}
			pending = whole
		}
		build.VMULPD(scale, v, v)
		build.VMOVUPD(v, at(pv))
		if products == 2 {
			build.VFMADD231PD(at(pa), v, av[k%2])
		}
		build.VFMADD231PD(at(pw), v, vw[k%2])
		build.VFMADD231PD(v, v, vv[k%2])
	})
	s.AddTo(avx.Param("sums"), [][]reg.VecVirtual{av, vw}[2-products:]...)
	build.Store(s.Reduce(build.VADDPD, vv), build.ReturnIndex(0))
	avx.Ret()
}

func (s isa) widen() {
	s.Text("func(dst *float64, values *int16, scale float64)", "widen")
	dst, values, scale := avx.Param("dst"), avx.Param("values"), s.Broadcast("scale")
	fetch(0, blockLines, operand.Mem{Base: values, Disp: lead - valuesAt})
	s.eachRegister(func(at func(reg.Register) operand.Mem, k int) {
		v := s.Vec()
		build.VPMOVSXWD(s.At(values, at(dst).Index, int16s, k), s.Half(v))
		build.VCVTDQ2PD(s.Half(v), v)
		build.VMULPD(scale, v, v)
		build.VMOVUPD(v, at(dst))
	})
	avx.Ret()
}
