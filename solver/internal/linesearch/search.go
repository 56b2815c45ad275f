// Package linesearch chooses step lengths. It trades only scalars, and all that a
// search knows is in one value that can be saved between trials.
package linesearch

import (
	"math"
	"slices"
)

// maxSpent bounds the trials that do not merely lengthen the step. Those are
// bounded by the caller, who knows when x has run away.
const maxSpent = 20

// Verdict is what to do after a trial.
type Verdict int

// The verdicts.
const (
	Again  Verdict = iota // try Search.Step
	Accept                // the trial just made
	GiveUp
)

// Point is a trial. Rise is its f less that at step 0.
type Point struct {
	Step  float64 `json:"step"`
	Rise  float64 `json:"rise"`
	Slope float64 `json:"slope"`
}

// Rules are fixed for one search.
type Rules struct {
	Backtrack bool    `json:"backtrack"`
	C1        float64 `json:"c1"`
	C2        float64 `json:"c2"`
	// MaxStep is at least 1, the first trial.
	MaxStep float64 `json:"max_step"`
	// Guess says that the first trial's length is a guess, since there are no pairs to scale it.
	Guess bool `json:"guess,omitempty"`
	// Bold backtracks as More and Thuente's search would, and from a trial that is not
	// finite by a tenth at once, since first trials are meant to be long.
	Bold bool `json:"bold,omitempty"`
	// Noise is the size of a change in f that may be nothing but rounding.
	Noise float64 `json:"noise"`
	// Spacing is the machine epsilon of the type in which the objective reads x. XRounding is
	// the change in f that rounding x alone could cause: a step that promises more is sure
	// to alter x.
	Spacing   float64 `json:"spacing,omitempty"`
	XRounding float64 `json:"blur,omitempty"`
}

// Search is a line search under way.
type Search struct {
	Rules
	Slope0 float64 `json:"slope0"`
	// Step is the trial to make next.
	Step float64 `json:"step"`
	// Trials counts those made, Spent those that count against the limit, and
	// Invalid the latest ones in a row that were not finite.
	Trials  int `json:"trials"`
	Spent   int `json:"spent"`
	Invalid int `json:"invalid"`
	// Wall is the shortest step that was not finite, or 0.
	Wall float64 `json:"wall"`
	// Samples are the finite trials, shortest first.
	Samples []Sample `json:"samples,omitempty"`
	// Settled accepts the next trial if it is lower, whatever its slope.
	Settled  bool     `json:"settled"`
	Interval interval `json:"interval"`
}

// New starts a search from a negative slope. Its first trial is step 1.
func New(rules Rules, slope float64) Search {
	start := Point{Slope: slope}
	return Search{Rules: rules, Slope0: slope, Step: 1, Interval: interval{Best: start, Other: start}}
}

// Reopen starts a search that gave up again, from a step near the one given. It
// keeps the samples, and reports whether that step is a new one.
func (s *Search) Reopen(step, noise float64) bool {
	start := Point{Slope: s.Slope0}
	s.Noise, s.Settled, s.Spent, s.Interval = noise, false, 0, interval{Best: start, Other: start}
	return s.tryNear(step)
}

// Settle prepares to accept a step beside an earlier trial, if there is room for
// one. The trial's own gradient is gone, and no point is evaluated twice. It takes the
// side on which f falls, so that the best f does not rise.
func (s *Search) Settle(step float64) bool {
	s.Settled = true
	if slices.ContainsFunc(s.Samples, func(p Sample) bool { return p.Step == step && p.End < 0 }) {
		step *= 1.001
	}
	return s.tryNear(step)
}

func (s *Search) tryNear(step float64) bool {
	for _, factor := range [...]float64{1, 0.999, 0.99, 0.9} {
		if near := factor * min(step, s.MaxStep); s.isNew(near) {
			s.Step = near
			return true
		}
	}
	return false
}

// Promising reports whether a trial with this rise could be accepted.
func (s *Search) Promising(rise float64) bool {
	return rise <= s.C1*s.Step*s.Slope0+2*s.Noise
}

// Tell takes the outcome of the trial at s.Step.
func (s *Search) Tell(rise, slope float64) Verdict {
	if !s.record(Sample{s.Step, rise, s.Step * s.Slope0, s.Step * slope}) {
		return s.backOff()
	}
	p := Point{s.Step, rise, slope}
	if math.Abs(rise) <= s.Noise && -s.Slope0*s.Step <= 4*s.Noise {
		// f says nothing at this scale, so integrate the slope. Sufficient decrease
		// of that estimate is the approximate Wolfe test of Hager and Zhang.
		p.Rise = s.Step * (s.Slope0 + slope) / 2
	}
	decreased := p.Rise <= s.C1*p.Step*s.Slope0
	switch {
	case s.Settled && rise < 0, s.Backtrack && decreased:
		return Accept
	case s.Settled, s.hopeless(decreased):
		return GiveUp
	case s.Backtrack:
		return s.try(s.leap(s.shorter(p)), true)
	}
	return s.moreThuente(p, decreased)
}

// backOff retreats from a trial that was not finite: halfway at first, then ever
// faster, since the trouble may lie orders of magnitude nearer.
func (s *Search) backOff() Verdict {
	if s.Settled {
		return GiveUp
	}
	from, fraction := s.Interval.Best.Step, 0.5
	if s.Invalid++; s.Bold {
		fraction = math.Pow10(-max(s.Invalid-5, 1))
	} else if s.Invalid > 1 {
		fraction = math.Pow10(-s.Invalid / 2)
	}
	if s.Step > from {
		s.Wall = s.Step
	}
	return s.try(from+fraction*(s.Step-from), true)
}

// Retreat goes straight back to a step of a length that has served before, if the last trial
// overflowed far beyond it. After a stretch with no curvature, a step can be 1e13 times too long.
func (s *Search) Retreat(known float64) {
	if s.Invalid > 0 && len(s.Samples) == 0 && s.Step > 25*known && s.isNew(known) {
		s.Step = known
	}
}

func (s *Search) try(step float64, spend bool) Verdict {
	if spend {
		s.Spent++
	}
	// Interpolation over many orders of magnitude is not to be trusted.
	if floor := 8 * s.Grain(); step < floor && s.Step > 8*floor && s.Interval.Best.Step == 0 {
		step = floor
	}
	if s.Spent >= maxSpent || !s.isNew(step) {
		return GiveUp
	}
	s.Step = step
	return Again
}

// Grain returns the shortest step that is sure to alter x.
func (s *Search) Grain() float64 { return s.XRounding / -s.Slope0 }

// isNew reports whether the objective would see a point that it has not seen.
func (s *Search) isNew(step float64) bool {
	apart := func(other float64) bool { return math.Abs(step-other) > s.Grain()+2*s.Spacing*max(step, other) }
	for _, tried := range s.Samples {
		if !apart(tried.Step) {
			return false
		}
	}
	return step > 0 && finite(step) && apart(0) && apart(s.Wall) && (s.Trials == 0 || apart(s.Step))
}

// shorter backtracks to the minimum of the cubic through 0 and p, within the
// usual safeguards.
func (s *Search) shorter(p Point) float64 {
	start := Point{Slope: s.Slope0}
	step, ok := cubicMin(start, p)
	switch {
	case !ok:
		return p.Step / 2
	case s.Bold && p.Rise > -1e6*p.Step*s.Slope0: // no cubic fits such a wall
		return p.Step / 10
	case s.Bold:
		return min(max(towardsParabola(step, start, p), p.Step/10), 0.7*p.Step)
	}
	return min(max(step, p.Step/10), p.Step/2)
}

// leap shortens the next step further when all trials so far were too long by
// orders of magnitude, which a cubic cannot tell. That is how a run starts whose
// variables are far from 1 in size.
func (s *Search) leap(step float64) float64 {
	at := s.Samples[0]
	if s.Interval.Best.Step > 0 || at.Step != s.Step || !s.Guess && len(s.Samples) < 6 {
		return step
	}
	if seen := max(math.Abs(at.Rise), math.Abs(at.End)); seen < -1e-3*at.Start {
		// f has levelled off. Go to where its first slope would change it that much.
		return min(step, at.Step*max(seen/-at.Start, 1e-30))
	}
	if len(s.Samples) < 3 {
		return step
	}
	if power := at.End / at.Rise; at.Rise > -100*at.Start && power > 1.5 {
		return min(step, at.Step*math.Pow(-at.Start/at.End, 1/(power-1))) // the minimum if f grows by that power
	}
	if meet := (at.End - at.Rise) / (at.End - at.Start); at.End > 0 && math.Abs(meet) < 0.01 {
		return min(step, at.Step*max(meet, 1e-8)) // f is a V from afar: go to where the tangents meet
	}
	return step
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
