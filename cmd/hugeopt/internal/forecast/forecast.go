// Package forecast estimates the evaluations and the time that a run has left.
//
// A quasi-Newton method closes in on its stop rule by about the same factor in
// each evaluation, but only once it is near a minimum, and not on every problem.
// So the estimate is a straight line through the logarithm of the stop ratio, and
// there is none unless the run has kept to such a line.
package forecast

import (
	"fmt"
	"math"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
)

// Step is a point on a run's way. The counts and the time are from its start.
type Step struct {
	Iterations, Evaluations int
	Seconds                 float64
	// StopRatio is as in solver.Progress: 0 if there is no rule.
	StopRatio float64
}

// Run is the steps that were taken under one stop rule, in order, and the limits.
type Run struct {
	Steps []Step
	// MaxIter and MaxEvals are 0 if there is no such limit.
	MaxIter, MaxEvals int
	// Confirming says that a claim of convergence is open. It may be confirmed at once,
	// or dropped, so the trend says nothing.
	Confirming bool
}

// Left is an estimate. The zero value says that there is none.
type Left struct {
	Evaluations int     `json:"evaluations"`
	Seconds     float64 `json:"seconds"`
	// Until is what ends the run then.
	Until End `json:"until"`
}

// End is a way for a run to end.
type End string

// The ends.
const (
	Converged End = "converged"
	Limit     End = "limit"
)

// These were chosen on half of the test problems; the tests use the other half.
const (
	// A line needs minSteps, and at least minWindow of them in each window.
	minSteps, minWindow = 20, 8
	// A window's fall must be clearFall times its scatter about the line.
	clearFall = 2
	// The last half and the last quarter of the run must agree within this factor.
	agreement = 1.5
	// No line is followed for more than reach times the run so far.
	reach = 3
)

// Left estimates what remains, from the trend or from a limit that comes sooner.
func (r Run) Left() (left Left) {
	if len(r.Steps) < 2 {
		return left
	}
	recent := r.last(0.5, 2)
	from, now := recent[0], recent[len(recent)-1]
	spent := float64(now.Evaluations - from.Evaluations)
	toLimit := math.Inf(1)
	if r.MaxEvals > 0 {
		toLimit = float64(r.MaxEvals - now.Evaluations)
	}
	if r.MaxIter > 0 && now.Iterations > from.Iterations {
		toLimit = min(toLimit, float64(r.MaxIter-now.Iterations)*spent/float64(now.Iterations-from.Iterations))
	}
	// A far limit is a safeguard, and says nothing of when the run will end.
	near := !(now.StopRatio > 0) || toLimit <= max(1000, reach*float64(now.Evaluations))
	evaluations, ok := r.trend()
	switch {
	case ok && evaluations < toLimit:
		left.Until = Converged
	case near && toLimit > 0 && toLimit < 1e15:
		left.Until, evaluations = Limit, toLimit
	}
	if left.Until == "" || spent <= 0 {
		return Left{}
	}
	left.Evaluations = int(math.Ceil(evaluations))
	left.Seconds = float64(left.Evaluations) * max(now.Seconds-from.Seconds, 0) / spent
	return left
}

// last returns the steps of that share of the evaluations, and no fewer than least.
func (r Run) last(share float64, least int) []Step {
	first, now := r.Steps[0].Evaluations, r.Steps[len(r.Steps)-1].Evaluations
	from := slices.IndexFunc(r.Steps, func(s Step) bool { return float64(now-s.Evaluations) <= share*float64(now-first) })
	return r.Steps[max(min(from, len(r.Steps)-least), 0):]
}

func (r Run) trend() (evaluations float64, ok bool) {
	if len(r.Steps) < minSteps || r.Confirming {
		return 0, false
	}
	half, quarter := extrapolate(r.last(0.5, minWindow)), extrapolate(r.last(0.25, minWindow))
	evaluations = max(half, quarter)
	sofar := float64(r.Steps[len(r.Steps)-1].Evaluations - r.Steps[0].Evaluations)
	return evaluations, evaluations <= agreement*min(half, quarter) && evaluations <= reach*sofar
}

// extrapolate fits a line to the logarithm of the stop ratio, and returns the
// evaluations until that reaches zero, or NaN if it shows no clear fall.
func extrapolate(steps []Step) float64 {
	now := steps[len(steps)-1]
	var n, sx, sy, sxx, sxy, syy float64
	for _, s := range steps {
		x, y := float64(s.Evaluations-now.Evaluations), math.Log(s.StopRatio)
		n, sx, sy, sxx, sxy, syy = n+1, sx+x, sy+y, sxx+x*x, sxy+x*y, syy+y*y
	}
	sxx, sxy, syy = sxx-sx*sx/n, sxy-sx*sy/n, syy-sy*sy/n
	slope := sxy / sxx
	height, scatter := (sy-slope*sx)/n, math.Sqrt(max(syy-slope*sxy, 0)/n)
	fall := slope * float64(steps[0].Evaluations-now.Evaluations)
	// The run ends at the first dip through the threshold, ahead of the line. If
	// the line is well past that, something else is holding the run up.
	if !(fall > clearFall*scatter && height > -scatter) {
		return math.NaN()
	}
	return max(height-scatter, 0.1) / -slope
}

// String words the estimate for a line of its own; it is empty if there is none.
func (l Left) String() string {
	switch l.Until {
	case Converged:
		return fmt.Sprintf("about %s and %s, if the trend holds", words.Plural(l.rounded(), "evaluation"), l.Time())
	case Limit:
		return fmt.Sprintf("at most about %s and %s, to the limit", words.Plural(l.Evaluations, "evaluation"), l.Time())
	}
	return ""
}

// Brief words it for the end of a progress line, with the gap before it.
func (l Left) Brief() string {
	switch l.Until {
	case Converged:
		return fmt.Sprintf("  left ~%d evals, %s", l.rounded(), l.Time())
	case Limit:
		return fmt.Sprintf("  left <=%d evals, %s", l.Evaluations, l.Time())
	}
	return ""
}

// rounded keeps two digits, which is one more than a trend can promise.
func (l Left) rounded() int {
	unit := 1
	for l.Evaluations/unit >= 100 {
		unit *= 10
	}
	return (l.Evaluations + unit/2) / unit * unit
}

// Time words the time left, as roughly as it is known.
func (l Left) Time() string {
	switch s := l.Seconds; {
	case s < 99:
		return fmt.Sprintf("%.0f s", math.Ceil(s))
	case s < 99*60:
		return fmt.Sprintf("%.0f min", s/60)
	case s < 48*3600:
		return fmt.Sprintf("%.2g h", s/3600)
	}
	return fmt.Sprintf("%.0f days", l.Seconds/86400)
}
