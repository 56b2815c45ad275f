package main

import (
	"github.com/hugeopt/hugeopt/kernels/gen/internal/avx"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type vec = reg.VecVirtual

// A condition holds a truth value per lane: in a mask register with AVX-512,
// and as lanes of all ones or zeros with AVX2.
type condition reg.Register

// The predicates of VCMPPD. Only those named "not" hold for a NaN.
const (
	equal      operand.U8 = 0x00
	unequal    operand.U8 = 0x0c
	below      operand.U8 = 0x11
	notAtMost  operand.U8 = 0x16
	notAtLeast operand.U8 = 0x19
	above      operand.U8 = 0x1e
)

// lanes writes one function's arithmetic as expressions, each into a new register.
type lanes struct {
	avx.ISA
	zero, sign vec
}

func newLanes(set avx.ISA) lanes { return lanes{set, set.Zeros(1)[0], set.Constant(1 << 63)} }

func (s lanes) hasMasks() bool { return s.Lanes == 8 }

func (s lanes) load(p, i reg.Register, k int) vec { return s.Load(s.At(p, i, avx.F64, k), avx.F64) }

func (s lanes) store(v vec, p, i reg.Register, k int) { build.VMOVUPD(v, s.At(p, i, avx.F64, k)) }

func (s lanes) apply(op avx.Operation, a, b operand.Op) vec {
	v := s.Vec()
	op(b, a, v)
	return v
}

func (s lanes) add(a, b vec) vec { return s.apply(build.VADDPD, a, b) }
func (s lanes) sub(a, b vec) vec { return s.apply(build.VSUBPD, a, b) }
func (s lanes) mul(a, b vec) vec { return s.apply(build.VMULPD, a, b) }
func (s lanes) neg(a vec) vec    { return s.apply(build.VXORPD, s.sign, a) }
func (s lanes) abs(a vec) vec    { return s.apply(build.VANDNPD, s.sign, a) }

func accumulate(sum, v vec) { build.VADDPD(v, sum, sum) }

func (s lanes) is(a vec, predicate operand.U8, b vec) condition {
	c := condition(s.Vec())
	if s.hasMasks() {
		c = build.K()
	}
	build.VCMPPD(predicate, b, a, c)
	return c
}

// and holds where c does and a compares with b as the predicate says.
func (s lanes) and(c condition, a vec, predicate operand.U8, b vec) condition {
	if !s.hasMasks() {
		return s.apply(build.VANDPD, c, s.is(a, predicate, b))
	}
	both := build.K()
	build.VCMPPD(predicate, b, a, c, both)
	return both
}

func (s lanes) or(c, d condition) condition {
	if !s.hasMasks() {
		return s.apply(build.VORPD, c, d)
	}
	either := build.K()
	build.KORB(c, d, either)
	return either
}

// except holds where c does and d does not.
func (s lanes) except(c, d condition) condition {
	if !s.hasMasks() {
		return s.apply(build.VANDNPD, d, c)
	}
	rest := build.K()
	build.KANDNB(c, d, rest)
	return rest
}

// keep is v where c holds, and +0 elsewhere.
func (s lanes) keep(c condition, v vec) vec {
	if !s.hasMasks() {
		return s.apply(build.VANDPD, c, v)
	}
	kept := s.Vec()
	build.VMOVAPD_Z(v, c, kept)
	return kept
}

// choose is yes where c holds, and no elsewhere.
func (s lanes) choose(c condition, yes, no vec) vec {
	if !s.hasMasks() && yes == s.zero {
		return s.apply(build.VANDNPD, c, no)
	}
	v := s.Vec()
	if s.hasMasks() {
		build.VMOVAPD(no, v)
		build.VMOVAPD(yes, c, v)
	} else {
		build.VBLENDVPD(c, yes, no, v)
	}
	return v
}

// opposed holds where one of a and b is negative and the other positive. Their
// product would not tell, for it can underflow.
func (s lanes) opposed(a, b vec) condition {
	signed := s.apply(build.VXORPD, a, s.apply(build.VANDPD, s.sign, b))
	return s.and(s.is(b, unequal, s.zero), signed, below, s.zero)
}
