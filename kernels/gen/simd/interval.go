package main

import "github.com/mmcloughlin/avo/build"

func (s lanes) onBound(x vec, lim limits) condition {
	return s.or(s.is(x, equal, lim.lower), s.is(x, equal, lim.upper))
}

func (s lanes) onKink(x vec, lim limits) condition {
	return s.and(s.is(lim.weight, above, s.zero), x, equal, s.zero)
}

func (s lanes) onEdge(x vec, lim limits) condition {
	if lim.weight == nil {
		return s.onBound(x, lim)
	}
	return s.or(s.onBound(x, lim), s.onKink(x, lim))
}

// leastNorm returns the subgradient of least norm.
func (s lanes) leastNorm(g, x vec, lim limits) vec {
	right, left := g, g
	if lim.weight != nil {
		plus, minus := s.add(g, lim.weight), s.sub(g, lim.weight)
		right, left = s.choose(s.is(x, below, s.zero), minus, plus), s.choose(s.is(x, above, s.zero), plus, minus)
	}
	rise := s.and(s.is(x, notAtLeast, lim.upper), right, notAtLeast, s.zero)
	fall := s.and(s.is(x, notAtMost, lim.lower), left, notAtMost, s.zero)
	if lim.weight == nil {
		return s.keep(s.or(rise, fall), g)
	}
	return s.apply(build.VORPD, s.keep(rise, right), s.keep(fall, left))
}

// clip returns the point nearest v in the interval of x.
func (s lanes) clip(v, x, p vec, lim limits) vec {
	if lim.weight != nil {
		side := s.choose(s.is(x, equal, s.zero), s.neg(p), x)
		v = s.choose(s.and(s.opposed(v, side), lim.weight, above, s.zero), s.zero, v)
	}
	// In this operand order a NaN in v comes through.
	v = s.apply(build.VMINPD, lim.upper, s.apply(build.VMAXPD, lim.lower, v))
	v = s.choose(s.and(s.onEdge(x, lim), p, equal, s.zero), x, v)
	return s.add(v, s.zero) // turns -0 into +0
}
