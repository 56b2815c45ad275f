package main

import (
	"math"

	"github.com/hugeopt/hugeopt/kernels/gen/internal/avx"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A group is the vectors that one pass of a multi-kernel takes, from element off on.
type group struct {
	elem  avx.Element
	ptrs  []reg.Register
	ahead reg.Register
}

func eachGroup(elem avx.Element, pass func(group)) {
	avx.EachGroup(elem, func(ptrs []reg.Register) { pass(group{elem, ptrs, avx.Param("ahead")}) })
}

// prefetch asks for the next pace elements of each vector: none, half a granule
// or a whole one. pace stays in memory, for want of registers.
func (g group) prefetch() {
	lines, fetched := avx.Granule*g.elem.Size/avx.CacheLine/2, avx.Label("fetched")
	pace, err := build.Param("pace").Resolve()
	if err != nil {
		panic(err)
	}
	for half := range 2 {
		build.CMPQ(pace.Addr, operand.U8(half*avx.Granule/2))
		build.JEQ(operand.LabelRef(fetched))
		avx.Fetching(func(prefetch func(operand.Op), _ int) {
			for _, p := range g.ptrs {
				for l := range lines {
					prefetch(operand.Mem{Base: p, Index: g.ahead, Scale: uint8(g.elem.Size), Disp: (half*lines + l) * avx.CacheLine})
				}
			}
		})
	}
	build.Label(fetched)
	build.ADDQ(pace.Addr, g.ahead)
}

func (s isa) axpy(elem avx.Element) {
	s.Text("func(dst, src *float64, c float64, coef *float64, vs *byte, count, off, n, ahead, pace int)", "axpy%s", elem.Name)
	dst, src, coefs, c := avx.Param("dst"), avx.Param("src"), avx.Param("coef"), s.Broadcast("c")
	one := s.Constant(math.Float64bits(1))
	eachGroup(elem, func(g group) {
		coef := make([]reg.VecVirtual, len(g.ptrs))
		for j := range coef {
			coef[j] = s.Spread(operand.Mem{Base: coefs, Disp: 8 * j})
		}
		avx.Loop(func(i reg.Register) {
			g.prefetch()
			for k := range avx.Granule / s.Lanes {
				sum := s.Vec()
				build.VMULPD(s.At(src, i, avx.F64, k), c, sum)
				for j, p := range g.ptrs {
					if elem == avx.F64 {
						build.VFMADD231PD(s.At(p, i, elem, k), coef[j], sum)
					} else {
						build.VFMADD231PD(s.Load(s.At(p, i, elem, k), elem), coef[j], sum)
					}
				}
				build.VMOVUPD(sum, s.At(dst, i, avx.F64, k))
			}
		})
		// The next group adds to what this one has left.
		build.ADDQ(operand.U8(8*len(coef)), coefs)
		build.MOVQ(dst, src)
		build.VMOVAPD(one, c)
	})
	avx.Ret()
}

func (s isa) dot(elem avx.Element, operands int) {
	s.Text("func(sums *float64, operands *[]float64, vs *byte, count, off, n, ahead, pace int)", "dot%d%s", operands, elem.Name)
	sums, headers, ps := avx.Param("sums"), avx.Param("operands"), make([]reg.Register, operands)
	for p := range ps {
		ps[p] = avx.Pointer(headers, p)
	}
	eachGroup(elem, func(g group) {
		// Eight independent sums hide the latency of the multiply-add.
		acc := make([][]reg.VecVirtual, len(g.ptrs)*operands)
		copies := min(max(8/len(acc), 1), 4)
		for a := range acc {
			acc[a] = s.Zeros(copies)
		}
		avx.Loop(func(i reg.Register) {
			g.prefetch()
			for k := range avx.Granule / s.Lanes {
				loaded := make([]reg.VecVirtual, operands)
				for p := range loaded {
					loaded[p] = s.Load(s.At(ps[p], i, avx.F64, k), avx.F64)
				}
				for j, ptr := range g.ptrs {
					v := s.Load(s.At(ptr, i, elem, k), elem)
					for p := range loaded {
						build.VFMADD231PD(v, loaded[p], acc[j*operands+p][k%copies])
					}
				}
			}
		})
		s.AddTo(sums, acc...)
		build.ADDQ(operand.U8(8*len(acc)), sums)
	})
	avx.Ret()
}
