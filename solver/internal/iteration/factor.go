package iteration

import (
	"math"

	"github.com/hugeopt/hugeopt/solver/internal/advice"
)

// A gradient that is off by a factor still points downhill, so searches succeed. But
// the fall of f then differs from the mean of the slopes at a step's ends by that same
// factor at every step, where a curved f would make it differ by ever other amounts.

const (
	// steadySteps in a row must agree within steadiness, and be off by at least leastOff.
	steadySteps = 5
	steadiness  = 0.15
	leastOff    = 0.2
)

// A factor is the ratio of the predicted fall to the true one, over the latest steps.
type factor struct {
	Mean  float64 `json:"mean"`
	Steps int     `json:"steps"`
	Told  bool    `json:"told,omitempty"`
}

// watchFactor takes an accepted step, with the rises that its two gradients predict.
func (m *Machine) watchFactor(start, end float64) {
	f, fall := &m.Watch.Factor, m.Fall*m.Unit
	ratio := -(start + end) / 2 / fall
	switch {
	case f.Told:
	case fall < 100*m.noise() || m.Fall < 1e-9*(m.First.F-m.At.F) || !(ratio > 0 && finite(ratio)):
		*f = factor{}
	case math.Abs(ratio/f.Mean-1) > steadiness || math.Abs(math.Log(ratio)) < leastOff:
		*f = factor{Mean: ratio, Steps: 1}
	default:
		f.Steps++
		f.Mean += (ratio - f.Mean) / float64(f.Steps)
		if f.Told = f.Steps >= steadySteps+m.stepsTaken()/50; f.Told { // a long run gives chance more tries
			m.Warn(advice.GradientFactor, m.say("the gradient seems to be %.3g times that of f, by the fall of f over %d steps in a row. Look for a lost 1/2, weight or mean, and test it with {Check}",
				f.Mean, f.Steps))
		}
	}
}

// predictedRises gives them for the accepted trial. They are NaN if the box cut off
// much of the step, since the slope then ends at a bound.
func (m *Machine) predictedRises(t outcome) (start, end float64) {
	s := &m.Line.Search
	start, end = s.Step*s.Slope0, s.Step*t.slope
	if promise := m.Unit * m.Trial.Promise; m.Boxed && promise < 0.9*start {
		return promise, m.Unit * t.hindsight
	} else if m.Boxed {
		return math.NaN(), math.NaN()
	}
	return start, end
}
