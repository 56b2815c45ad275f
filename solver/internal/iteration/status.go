package iteration

import (
	"fmt"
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

// Status depends only on the state and the settings, so a resume with other
// limits decides afresh.
func (m *Machine) Status() Status {
	switch {
	case m.BadStart != "":
		return Failed
	case !m.Started:
		return Unfinished
	case m.convergence() != notConverged:
		return Converged
	case m.Stalled != "":
		return Stalled
	case m.Trial.Evaluated: // it has been paid for
		return Unfinished
	case m.outOfIterations(), m.MaxEvals > 0 && m.Evaluations-m.Origin.Evaluations >= m.MaxEvals:
		return Limit
	}
	return Unfinished
}

func (m *Machine) outOfIterations() bool { return m.MaxIter > 0 && m.stepsTaken() >= m.MaxIter }

// Explain gives the reason for a status, with the value beside the threshold.
func (m *Machine) Explain(status Status) string {
	switch {
	case status == Failed:
		return m.BadStart
	case !m.Started:
		return "the starting point has yet to be evaluated"
	}
	at, _ := m.Best(status)
	seen := m.hardestTest(at).String()
	if m.confirming() {
		seen = m.explainClaim()
	}
	switch {
	case status == Converged:
		return m.explainConvergence(seen)
	case status == Stalled:
		return fmt.Sprintf("%s (%s)", m.Stalled, seen)
	case status == Limit && m.outOfIterations():
		return fmt.Sprintf("reached the limit of %d iterations: %s", m.MaxIter, seen)
	case status == Limit:
		return fmt.Sprintf("reached the limit of %d evaluations: %s", m.MaxEvals, seen)
	}
	return seen
}

// ExplainFailure says where the objective was when it gave an error, if that was
// at a trial point.
func (m *Machine) ExplainFailure() string {
	l := m.Line
	if l == nil || l.Recheck {
		return ""
	}
	where := "this was a trial point"
	if l.Formed() {
		where += fmt.Sprintf(", a step of length %.3g from the best x, whose norm is %.3g", l.Search.Step*l.Length, m.At.XNorm)
	}
	return where + m.say(". If the objective cannot work that far away, let it answer nan, so that a shorter step is tried, or set bounds ({Lower}, {Upper}) or {MaxStep}")
}
