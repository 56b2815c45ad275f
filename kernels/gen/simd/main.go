// Command simd writes the amd64 assembly of solver/internal/simd, whose
// portable.go says in plain Go what each function does.
package main

import (
	"math"

	"github.com/hugeopt/hugeopt/kernels/gen/internal/avx"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	build.ConstraintExpr("!purego")
	for _, set := range avx.Sets {
		absDot(set)
		addSquares(set)
		survey(set)
		subgradient(set)
		mask(set)
		step(set)
		measure(set)
	}
	build.Generate()
}

func absDot(set avx.ISA) {
	set.Text("func(a, b *float64, n int) float64", "absDot")
	s, a, b, sums := newLanes(set), avx.Param("a"), avx.Param("b"), set.Zeros(4)
	avx.Loop(func(i reg.Register) {
		for k := range avx.Granule / s.Lanes {
			accumulate(sums[k%4], s.abs(s.mul(s.load(a, i, k), s.load(b, i, k))))
		}
	})
	build.Store(s.Reduce(build.VADDPD, sums), build.ReturnIndex(0))
	avx.Ret()
}

func addSquares(set avx.ISA) {
	set.Text("func(sum, v *float64, c float64, n int)", "addSquares")
	s, sum, pv, c := newLanes(set), avx.Param("sum"), avx.Param("v"), set.Broadcast("c")
	avx.Loop(func(i reg.Register) {
		avx.Prefetch(i, avx.F64, pv)
		for k := range avx.Granule / s.Lanes {
			v := s.load(pv, i, k)
			s.store(s.add(s.load(sum, i, k), s.mul(s.mul(c, v), v)), sum, i, k)
		}
	})
	avx.Ret()
}

func survey(set avx.ISA) {
	set.Text("func(sums *[4]float64, p, q, root *float64, n int)", "survey")
	s, pp, pq, roots, sums := newLanes(set), avx.Param("p"), avx.Param("q"), avx.Param("root"), set.Zeros(4)
	avx.Loop(func(i reg.Register) {
		for k := range avx.Granule / s.Lanes {
			p, q, root := s.load(pp, i, k), s.load(pq, i, k), s.load(roots, i, k)
			overlap, diagonal := s.mul(p, q), s.mul(root, root)
			build.VSQRTPD(overlap, overlap)
			for at, term := range []vec{overlap, s.mul(p, p), s.mul(p, diagonal), s.apply(build.VDIVPD, q, diagonal)} {
				accumulate(sums[at], term)
			}
		}
	})
	s.AddTo(avx.Param("sums"), sums[:1], sums[1:2], sums[2:3], sums[3:])
	avx.Ret()
}

func subgradient(set avx.ISA) {
	set.Text("func(p, grad, x *float64, box *byte, n int)", "subgradient")
	s, p, g, x := newLanes(set), avx.Param("p"), avx.Param("grad"), avx.Param("x")
	s.eachShape(func(b box) {
		avx.Loop(func(i reg.Register) {
			avx.Prefetch(i, avx.F64, g, x)
			b.eachRegister(func(k int, lim limits) {
				s.store(s.leastNorm(s.load(g, i, k), s.load(x, i, k), lim), p, i, k)
			})
		})
	})
	avx.Ret()
}

func mask(set avx.ISA) {
	set.Text("func(d, p, x *float64, box *byte, n int)", "mask")
	s, pd, p, x := newLanes(set), avx.Param("d"), avx.Param("p"), avx.Param("x")
	s.eachShape(func(b box) {
		avx.Loop(func(i reg.Register) {
			avx.Prefetch(i, avx.F64, x)
			b.eachRegister(func(k int, lim limits) {
				d, edge := s.load(pd, i, k), s.onEdge(s.load(x, i, k), lim)
				outward := s.except(edge, s.opposed(d, s.load(p, i, k)))
				s.store(s.choose(outward, s.zero, d), pd, i, k)
			})
		})
	})
	avx.Ret()
}

func step(set avx.ISA) {
	set.Text("func(sums *[3]float64, dst, xt, x, d, p *float64, t float64, box *byte, n int, bypass bool)", "step")
	s, xt, px, d, pp := newLanes(set), avx.Param("xt"), avx.Param("x"), avx.Param("d"), avx.Param("p")
	t, sums := s.Broadcast("t"), s.Zeros(3)
	squares, slope, penalty := sums[0], sums[1], sums[2]
	s.eachShape(func(b box) {
		s.StoringLoop(avx.F64, func(i reg.Register, put avx.Putter) {
			avx.Prefetch(i, avx.F64, px, d, pp)
			b.eachRegister(func(k int, lim limits) {
				x, p := s.load(px, i, k), s.load(pp, i, k)
				v := s.clip(s.add(x, s.mul(t, s.load(d, i, k))), x, p, lim)
				put(v, k)
				s.store(v, xt, i, k)
				build.VFMADD231PD(v, v, squares)
				build.VFMADD231PD(p, s.sub(v, x), slope)
				if lim.weight != nil {
					build.VFMADD231PD(lim.weight, s.keep(s.is(lim.weight, above, s.zero), s.abs(v)), penalty)
				}
			})
		})
	})
	s.AddTo(avx.Param("sums"), sums[:1], sums[1:2], sums[2:])
	avx.Ret()
}

func measure(set avx.ISA) {
	set.Text("func(sums *[4]float64, pt, gt, xt, x *float64, box *byte, n int)", "measure")
	s, pt, gt, xt, x := newLanes(set), avx.Param("pt"), avx.Param("gt"), avx.Param("xt"), avx.Param("x")
	one, sums := s.Constant(math.Float64bits(1)), s.Zeros(4)
	slope, products, atBound, atZero := sums[0], sums[1], sums[2], sums[3]
	s.eachShape(func(b box) {
		avx.Loop(func(i reg.Register) {
			avx.Prefetch(i, avx.F64, gt, xt, x)
			b.eachRegister(func(k int, lim limits) {
				v := s.load(xt, i, k)
				p := s.leastNorm(s.load(gt, i, k), v, lim)
				s.store(p, pt, i, k)
				build.VFMADD231PD(p, s.sub(v, s.load(x, i, k)), slope)
				accumulate(products, s.abs(s.mul(p, v)))
				accumulate(atBound, s.keep(s.onBound(v, lim), one))
				if lim.weight != nil {
					accumulate(atZero, s.keep(s.onKink(v, lim), one))
				}
			})
		})
	})
	s.AddTo(avx.Param("sums"), sums[:1], sums[1:2], sums[2:3], sums[3:])
	avx.Ret()
}
