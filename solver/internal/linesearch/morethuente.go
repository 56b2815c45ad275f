package linesearch

import "math"

// The search of More and Thuente, "Line search algorithms with guaranteed
// sufficient decrease", ACM TOMS 20 (1994), with the constants of that paper.
const (
	reach  = 4    // how far past a trial to extrapolate, in units of the last advance
	shrink = 0.66 // two trials must shrink the interval this much, or it is bisected
)

// An interval is where the search expects an acceptable step.
type interval struct {
	Best      Point `json:"best"`
	Other     Point `json:"other"`
	Bracketed bool  `json:"bracketed"`
	// Plain says that the search has left the auxiliary function for f itself.
	Plain bool `json:"plain"`
	// Widths are those after the last two trials, the latest first.
	Widths [2]float64 `json:"widths"`
}

func (s *Search) moreThuente(p Point, decreased bool) Verdict {
	v := &s.Interval
	if decreased && p.Rise <= v.Best.Rise+s.Noise {
		// With a cap or a wall in the way, the slope may never flatten.
		blocked := p.Step >= s.MaxStep || s.Wall > 0 && s.Spent >= 7 && !v.Bracketed
		if math.Abs(p.Slope) <= -s.C2*s.Slope0 || blocked && p.Slope < 0 {
			return Accept
		}
	}
	v.Plain = v.Plain || decreased && p.Slope >= s.C1*s.Slope0
	tilt := 0.0
	if !v.Plain && !decreased && p.Rise <= v.Best.Rise {
		tilt = s.C1 * s.Slope0 // psi of section 2 in place of f
	}
	step := v.advance(p, tilt)

	if v.Bracketed {
		lo, hi := min(v.Best.Step, v.Other.Step), max(v.Best.Step, v.Other.Step)
		if hi-lo <= 1e-14*hi {
			return GiveUp
		}
		if !(lo < step && step < hi) || v.Widths[1] > 0 && hi-lo >= shrink*v.Widths[1] {
			step = lo + (hi-lo)/2
		}
		v.Widths = [2]float64{hi - lo, v.Widths[0]}
	}
	if s.Wall > 0 && step >= s.Wall {
		step = v.Best.Step + (s.Wall-v.Best.Step)/2
	}
	return s.try(s.leap(min(step, s.MaxStep)), v.Bracketed || s.Wall > 0 || step < 1.5*p.Step)
}

func (p Point) tilted(by float64) Point {
	return Point{p.Step, p.Rise - by*p.Step, p.Slope - by}
}

// advance takes p into the interval and returns the next trial, by the four cases
// of section 4, applied to f less tilt times the step.
func (v *interval) advance(p Point, tilt float64) float64 {
	a, t := v.Best.tilted(tilt), p.tilted(tilt)
	limit := t.Step + reach*(t.Step-a.Step)
	if v.Bracketed {
		limit = v.Other.Step
	}
	cubic, curved := cubicMin(a, t)
	secant := t.Step + (a.Step-t.Step)*(t.Slope/(t.Slope-a.Slope))
	nearer := func(to, first, second float64) bool { return math.Abs(first-to) < math.Abs(second-to) }

	var step float64
	guarded := false
	switch {
	case t.Rise > a.Rise: // too far: stay near the best point
		step = towardsParabola(cubic, a, t)
		v.Other, v.Bracketed, guarded = p, true, true

	case t.Slope*math.Copysign(1, a.Slope) < 0: // lower, and past a minimum
		if step = secant; nearer(t.Step, secant, cubic) {
			step = cubic
		}
		v.Best, v.Other, v.Bracketed = p, v.Best, true

	case math.Abs(t.Slope) < math.Abs(a.Slope): // lower and flatter
		if !curved || (cubic-t.Step)*(t.Step-a.Step) <= 0 {
			cubic = limit
		}
		// Be cautious inside a bracket, and bold outside.
		if step = secant; nearer(t.Step, cubic, secant) == v.Bracketed {
			step = cubic
		}
		if nearer(t.Step, limit, step) {
			step = limit
		}
		v.Best, guarded = p, v.Bracketed

	default: // lower and no flatter
		if step = limit; v.Bracketed {
			step, _ = cubicMin(t, v.Other.tilted(tilt))
		}
		v.Best = p
	}
	if edge := v.Best.Step + shrink*(v.Other.Step-v.Best.Step); guarded && nearer(v.Best.Step, edge, step) {
		return edge
	}
	return step
}

// towardsParabola returns the cubic's minimum if it is nearer to a than that of the
// parabola which ignores the slope at t, and otherwise the point halfway between.
func towardsParabola(cubic float64, a, t Point) float64 {
	h := t.Step - a.Step
	quadratic := a.Step + h*a.Slope/(a.Slope-(t.Rise-a.Rise)/h)/2
	if math.Abs(cubic-a.Step) < math.Abs(quadratic-a.Step) {
		return cubic
	}
	return cubic + (quadratic-cubic)/2
}

// cubicMin returns the local minimum of the cubic that matches a and b, if it has
// one. Terms are scaled before they are squared, so that none overflows.
func cubicMin(a, b Point) (step float64, ok bool) {
	h := b.Step - a.Step
	theta := a.Slope + b.Slope - 3*(b.Rise-a.Rise)/h
	scale := max(math.Abs(theta), math.Abs(a.Slope), math.Abs(b.Slope))
	square := (theta/scale)*(theta/scale) - (a.Slope/scale)*(b.Slope/scale)
	root := math.Copysign(scale*math.Sqrt(max(square, 0)), h)
	step = a.Step + h*((root-a.Slope)+theta)/((root-a.Slope)+root+b.Slope)
	return step, square > 0 && finite(step)
}
