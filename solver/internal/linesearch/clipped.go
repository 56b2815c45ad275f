package linesearch

import (
	"math"
	"slices"
)

// In a box, trial points are clipped, so f along the line has corners and its slope
// says less. These searches ask for sufficient decrease along the step as taken,
// and lengthen only while the slope has not begun to flatten.

// Clipped is a trial in a box. Promise and Hindsight are the rises that the gradients
// at its two ends predict for the step as taken. Slope is along the unclipped line.
type Clipped struct{ Rise, Promise, Hindsight, Slope float64 }

// Futile reports whether a trial with this promise is not worth evaluating: clipping
// has turned it uphill, or onto the point of a longer trial that has failed.
func (s *Search) Futile(promise float64) bool {
	return promise >= 0 || slices.ContainsFunc(s.Samples, func(p Sample) bool { return p.Start == promise && p.Step > s.Step })
}

// Skip passes over a futile trial.
func (s *Search) Skip(promise float64) Verdict {
	s.Trials++
	if best := s.Interval.Best.Step; best > 0 {
		return s.try((best+s.Step)/2, true)
	}
	if unclipped := promise / s.Slope0; unclipped > 0 {
		return s.try(min(0.3*s.Step, 0.5*unclipped), true)
	}
	return s.try(0.3*s.Step, true)
}

// TellClipped is Tell in a box.
func (s *Search) TellClipped(c Clipped) Verdict {
	if !s.record(Sample{s.Step, c.Rise, c.Promise, c.Hindsight}) {
		return s.backOff()
	}
	p, best := Point{s.Step, c.Rise, c.Hindsight / s.Step}, s.Interval.Best
	if math.Abs(c.Rise) <= s.Noise && -c.Promise <= 4*s.Noise {
		p.Rise = (c.Promise + c.Hindsight) / 2
	}
	decreased := p.Rise <= s.C1*c.Promise
	switch {
	case s.Settled && best.Step > 0 && s.Step > 1.01*best.Step && p.Rise > best.Rise && s.Settle(best.Step): // even that was too far
		return Again
	case s.Settled && c.Rise < 0:
		return Accept
	case s.Settled, s.hopeless(decreased):
		return GiveUp
	case best.Step > 0 && (!decreased || p.Rise > best.Rise): // lengthened too far
		step, ok := cubicMin(best, p)
		if width := p.Step - best.Step; !ok || step < best.Step || step > best.Step+width/2 {
			step = best.Step + width/10
		}
		if !s.Settle(step) {
			return GiveUp
		}
		return Again
	case !decreased:
		step, ok := cubicMin(Point{Slope: c.Promise / s.Step}, p)
		if !ok {
			step = s.Step / 2
		}
		if c.Rise > -100*c.Promise { // no cubic fits such a wall
			step = s.Step / 10
		}
		return s.try(s.leap(min(max(step, s.Step/10), s.Step/2)), true)
	}
	// A variable that has stopped at zero keeps its slope, and a longer step would not move it.
	stopped := c.Hindsight > 0.9*s.Step*c.Slope
	if s.Spent > 0 || s.Backtrack || c.Slope >= s.C2*s.Slope0 || stopped || s.Step >= s.MaxStep {
		return Accept
	}
	s.Interval.Best = p
	return s.try(min(reach*s.Step, s.MaxStep), false)
}
