package main

import (
	"github.com/hugeopt/hugeopt/kernels/gen/internal/avx"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/reg"
)

func (s isa) store(elem avx.Element) {
	s.Text("func(sums *[2]float64, dst *byte, v, w *float64, n int, bypass bool)", "store%s", elem.Name)
	pv, pw, vw, vv := avx.Param("v"), avx.Param("w"), s.Zeros(2), s.Zeros(2)
	s.StoringLoop(elem, func(i reg.Register, put avx.Putter) {
		avx.Prefetch(i, avx.F64, pw)
		for k := range avx.Granule / s.Lanes {
			v := s.Load(s.At(pv, i, avx.F64, k), avx.F64)
			if put(v, k); elem == avx.F32 {
				build.VMOVUPD(v, s.At(pv, i, avx.F64, k))
			}
			build.VFMADD231PD(s.At(pw, i, avx.F64, k), v, vw[k%2])
			build.VFMADD231PD(v, v, vv[k%2])
		}
	})
	s.AddTo(avx.Param("sums"), vw, vv)
	avx.Ret()
}

func (s isa) step() {
	s.Text("func(dst, v, x, d *float64, t float64, n int, bypass bool) float64", "step")
	pv, x, d, t, squares := avx.Param("v"), avx.Param("x"), avx.Param("d"), s.Broadcast("t"), s.Zeros(2)
	s.StoringLoop(avx.F64, func(i reg.Register, put avx.Putter) {
		avx.Prefetch(i, avx.F64, x, d)
		for k := range avx.Granule / s.Lanes {
			v := s.Vec()
			build.VMULPD(s.At(d, i, avx.F64, k), t, v)
			build.VADDPD(s.At(x, i, avx.F64, k), v, v)
			put(v, k)
			build.VMOVUPD(v, s.At(pv, i, avx.F64, k))
			build.VFMADD231PD(v, v, squares[k%2])
		}
	})
	build.Store(s.Reduce(build.VADDPD, squares), build.ReturnIndex(0))
	avx.Ret()
}

func (s isa) difference(elem avx.Element) {
	s.Text("func(sums *[5]float64, dst *byte, v, a, b, w *float64, c float64, n int, bypass bool) float64", "difference%s", elem.Name)
	pv, pa, pb, pw, c := avx.Param("v"), avx.Param("a"), avx.Param("b"), avx.Param("w"), s.Broadcast("c")
	sums, largest, unsigned := s.Zeros(5), s.Zeros(1), s.Constant(1<<63-1)
	s.StoringLoop(elem, func(i reg.Register, put avx.Putter) {
		avx.Prefetch(i, avx.F64, pa, pb, pw)
		for k := range avx.Granule / s.Lanes {
			a, w, v := s.Load(s.At(pa, i, avx.F64, k), avx.F64), s.Load(s.At(pw, i, avx.F64, k), avx.F64), s.Vec()
			build.VSUBPD(s.At(pb, i, avx.F64, k), a, v)
			build.VMULPD(c, v, v)
			put(v, k)
			build.VMOVUPD(v, s.At(pv, i, avx.F64, k))
			for at, pair := range [][2]reg.VecVirtual{{a, a}, {a, w}, {a, v}, {v, w}, {v, v}} {
				build.VFMADD231PD(pair[0], pair[1], sums[at])
			}
			build.VANDPD(unsigned, a, a)
			// In this operand order a NaN leaves the maximum as it was.
			build.VMAXPD(largest[0], a, largest[0])
		}
	})
	s.AddTo(avx.Param("sums"), sums[:1], sums[1:2], sums[2:3], sums[3:4], sums[4:])
	build.Store(s.Reduce(build.VMAXPD, largest), build.ReturnIndex(0))
	avx.Ret()
}

func (s isa) multiply() {
	s.Text("func(dst, a, b *float64, c float64, n int)", "multiply")
	dst, a, b, c := avx.Param("dst"), avx.Param("a"), avx.Param("b"), s.Broadcast("c")
	avx.Loop(func(i reg.Register) {
		avx.Prefetch(i, avx.F64, a, b)
		for k := range avx.Granule / s.Lanes {
			v := s.Vec()
			build.VMULPD(s.At(a, i, avx.F64, k), c, v)
			build.VMULPD(s.At(b, i, avx.F64, k), v, v)
			build.VMOVUPD(v, s.At(dst, i, avx.F64, k))
		}
	})
	avx.Ret()
}

func (s isa) widen() {
	s.Text("func(dst *float64, v *float32, n int)", "widen")
	dst, v := avx.Param("dst"), avx.Param("v")
	avx.Loop(func(i reg.Register) {
		avx.Prefetch(i, avx.F32, v)
		for k := range avx.Granule / s.Lanes {
			build.VMOVUPD(s.Load(s.At(v, i, avx.F32, k), avx.F32), s.At(dst, i, avx.F64, k))
		}
	})
	avx.Ret()
}

func (s isa) copy() {
	s.Text("func(dst, v *float64, n int, bypass bool)", "copy")
	v := avx.Param("v")
	s.StoringLoop(avx.F64, func(i reg.Register, put avx.Putter) {
		for k := range avx.Granule / s.Lanes {
			put(s.Load(s.At(v, i, avx.F64, k), avx.F64), k)
		}
	})
	avx.Ret()
}

func fence() {
	build.TEXT("storeFence", build.NOSPLIT, "func()")
	build.SFENCE()
	build.RET()
}
