package iteration

import (
	"fmt"
	"math"

	"github.com/hugeopt/hugeopt/solver/internal/linesearch"
)

// Status is solver.Status.
type Status string

// The statuses that follow from the state alone.
const (
	Converged  Status = "converged"
	Limit      Status = "limit"
	Stalled    Status = "stalled"
	Failed     Status = "failed"
	Unfinished Status = "unfinished"
)

// Rule is solver.StopRule.
type Rule string

const (
	stopRelative Rule = "relative"
	stopMax      Rule = "max"
	stopBaali    Rule = "baali"
	stopNever    Rule = "never"
)

const (
	// runaway is the growth of x at which f is taken to be unbounded. A search that
	// extrapolates gets there in 50 trials, and physical units do not.
	runaway = 1e30
	// maxIdle is the iterations in a row that may lower neither f nor norm(g).
	maxIdle = 100
	// maxStraight is the steps in a row that may meet no curvature. Only capped
	// and backtracked steps can, and those are too short to reveal a runaway.
	maxStraight = 1000
)

// Status depends only on the state and the options, so a resume with other
// limits decides afresh.
func (m *Machine) Status() Status {
	switch {
	case m.BadStart != "":
		return Failed
	case !m.Started:
		return Unfinished
	case m.converged():
		return Converged
	case m.Stalled != "":
		return Stalled
	case m.Trial.Evaluated: // it has been paid for
		return Unfinished
	case m.MaxIter > 0 && m.Iterations >= m.MaxIter, m.MaxEvals > 0 && m.Evaluations >= m.MaxEvals:
		return Limit
	}
	return Unfinished
}

// gauge returns what the stop rule compares, and its threshold.
func (m *Machine) gauge(at Point) (name string, value, threshold float64) {
	switch tol := m.GTol; m.Stop {
	case stopRelative:
		return "norm(g)", at.GNorm, tol * max(1, at.XNorm)
	case stopMax:
		return "max abs(g)", at.GMax, tol
	case stopBaali:
		return "norm(g)", at.GNorm, tol * max(1, math.Abs(at.F))
	case stopNever:
		return "norm(g)", at.GNorm, 0
	default:
		return "norm(g)", at.GNorm, tol
	}
}

func (m *Machine) converged() bool {
	at := m.At
	_, value, threshold := m.gauge(at)
	switch {
	case at.GMax == 0:
		return true
	case m.Watch.Unbounded:
		return false
	case m.Stop == stopBaali:
		level := m.Stalled != "" || m.Iterations > 0 && m.Fall <= epsilon*max(1, math.Abs(at.F)) // his (28)
		return level && value <= threshold && !m.stillSloping()
	case m.Stop == stopRelative && value >= m.GTol:
		return value < threshold && !m.stillSloping()
	}
	return value < threshold
}

// stillSloping reports that the slope is still a fair part of its average along the
// way from the start. A rule whose threshold grows with x or f is then met only
// because they have run far, as they do when f is unbounded.
func (m *Machine) stillSloping() bool {
	first, at := m.First, m.At
	travelled := at.XNorm - first.XNorm
	return at.XNorm == math.MaxFloat64 || travelled > 0 && at.GNorm*travelled > 0.1*max(first.F-at.F, m.noise()/m.Unit)
}

// Explain gives the reason for a status, with the value beside the threshold.
func (m *Machine) Explain(status Status) string {
	at, _ := m.Best(status)
	name, value, threshold := m.gauge(at)
	seen := fmt.Sprintf("%s = %.3g, threshold %.3g", name, value, threshold)
	if m.Stop == stopNever {
		seen = fmt.Sprintf("%s = %.3g", name, value)
	}
	switch {
	case status == Failed:
		return m.BadStart
	case !m.Started:
		return "the starting point has yet to be evaluated"
	case status == Converged && at.GMax == 0:
		return "the gradient is zero"
	case status == Converged:
		return fmt.Sprintf("the %s stop rule holds: %s", m.Stop, seen)
	case status == Stalled:
		return fmt.Sprintf("%s (%s)", m.Stalled, seen)
	case status == Limit && m.MaxIter > 0 && m.Iterations >= m.MaxIter:
		return fmt.Sprintf("reached the limit of %d iterations: %s", m.MaxIter, seen)
	case status == Limit:
		return fmt.Sprintf("reached the limit of %d evaluations: %s", m.MaxEvals, seen)
	}
	return seen
}

// watchRunaway ends the run if a point that is lower than ever is absurdly far.
func (m *Machine) watchRunaway(p Point) {
	first := m.First
	reach := runaway * max(1, first.XNorm)
	if p.F < first.F && p.F <= m.At.F && (p.XNorm > reach || first.F-p.F > 1e10*reach*first.GNorm) {
		m.unbounded(fmt.Sprintf("it fell to %.3g at norm(x) = %.3g", p.F, p.XNorm))
	}
}

func (m *Machine) unbounded(evidence string) {
	m.Watch.Unbounded, m.Stalled = true, "f seems unbounded below: "+evidence
}

func (m *Machine) watchProgress(curved bool) {
	w, at := &m.Watch, m.At
	if w.Idle++; at.F < w.LowestF || at.GNorm < w.LowestG {
		w.Idle, w.LowestF, w.LowestG = 0, min(w.LowestF, at.F), min(w.LowestG, at.GNorm)
	}
	if w.Straight++; curved {
		w.Straight = 0
	}
	switch {
	case w.Idle >= maxIdle+m.Iterations/10:
		m.Stalled = atPrecisionLimit
	case w.Straight >= maxStraight && w.Idle == 0:
		m.unbounded(fmt.Sprintf("it fell for %d steps without its slope flattening", w.Straight))
	default:
		m.watchRunaway(at)
	}
}

func whyNoStep(search *linesearch.Search) string {
	switch {
	case search.Contradicted():
		return "f rises where its gradient says that it falls; test the gradient with `hugeopt check` or solver.Check"
	case search.Invalid > 0:
		return "the objective is not finite at any step along the gradient, however short"
	}
	return atPrecisionLimit
}

const atPrecisionLimit = "no step lowers f, at the limit of its precision; if that is too soon, test the gradient with `hugeopt check` or solver.Check"
