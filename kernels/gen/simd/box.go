package main

import (
	"github.com/hugeopt/hugeopt/kernels/gen/internal/avx"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Offsets in bytes: of the three Values in a Box, and of All in a Values, which
// starts with the pointer of Each.
const (
	lowerAt, upperAt, weightAt = 0, 32, 64
	allAt                      = 24
)

// limits are one register's bounds and weights; weight is nil without L1.
type limits struct{ lower, upper, weight vec }

// A box gives a loop its limits: fixed ones, or those of two or three cursors.
type box struct {
	lanes
	fixed   limits
	cursors []cursor
}

// A cursor walks a Values. For a constant it stands still on a register's worth
// of copies, so that one loop serves every mixture of constants and slices.
type cursor struct{ ptr, stride reg.Register }

// eachShape writes loop three times, and runs the one that the parameter box
// needs: for constant bounds, for any bounds, or for any bounds and weights.
func (s lanes) eachShape(loop func(box)) {
	weighted, varying, done := avx.Label("weighted"), avx.Label("varying"), avx.Label("done")
	base := operand.Mem{Base: avx.Param("box")}
	unlessBothZero := func(a, b int, target string) {
		word := build.GP64()
		build.MOVQ(base.Offset(a), word)
		build.ORQ(base.Offset(b), word)
		build.JNE(operand.LabelRef(target))
	}
	unlessBothZero(weightAt, weightAt+allAt, weighted)
	unlessBothZero(lowerAt, upperAt, varying)
	loop(box{lanes: s, fixed: limits{lower: s.all(base.Offset(lowerAt)), upper: s.all(base.Offset(upperAt))}})
	build.JMP(operand.LabelRef(done))

	copies := build.AllocLocal(3 * 8 * s.Lanes)
	walk := func(offsets ...int) box {
		b := box{lanes: s}
		for j, at := range offsets {
			b.cursors = append(b.cursors, s.cursor(base.Offset(at), copies.Offset(j*8*s.Lanes)))
		}
		return b
	}
	build.Label(varying)
	loop(walk(lowerAt, upperAt))
	build.JMP(operand.LabelRef(done))
	build.Label(weighted)
	loop(walk(lowerAt, upperAt, weightAt))
	build.Label(done)
}

func (s lanes) all(values operand.Mem) vec { return s.Spread(values.Offset(allAt)) }

func (s lanes) cursor(values, copies operand.Mem) cursor {
	c, ready := cursor{build.GP64(), build.GP64()}, avx.Label("ready")
	build.MOVQ(values, c.ptr)
	build.MOVQ(operand.U32(8*s.Lanes), c.stride)
	build.TESTQ(c.ptr, c.ptr)
	build.JNE(operand.LabelRef(ready))
	build.VMOVUPD(s.all(values), copies)
	build.LEAQ(copies, c.ptr)
	build.XORQ(c.stride, c.stride)
	build.Label(ready)
	return c
}

// eachRegister runs body on the limits of each register of the next granule.
func (b box) eachRegister(body func(k int, lim limits)) {
	for k := range avx.Granule / b.Lanes {
		next := [3]vec{b.fixed.lower, b.fixed.upper}
		for j, c := range b.cursors {
			if 8*k*b.Lanes%avx.CacheLine == 0 {
				avx.Fetching(func(prefetch func(operand.Op), lead int) { prefetch(operand.Mem{Base: c.ptr, Disp: 8 * lead}) })
			}
			next[j] = b.Load(operand.Mem{Base: c.ptr}, avx.F64)
			build.ADDQ(c.stride, c.ptr)
		}
		body(k, limits{next[0], next[1], next[2]})
	}
}
