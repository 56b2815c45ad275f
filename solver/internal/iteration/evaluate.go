package iteration

import (
	"context"
	"errors"
	"math"

	"github.com/hugeopt/hugeopt/solver/internal/work"
)

// An outcome is what came of a trial: its measurements, or why there are none. If anything
// was not finite, F and slope are NaN.
type outcome struct {
	Point
	// unevaluated says that the point is stored, and that the caller must evaluate it.
	unevaluated bool
	// void says that the direction did not descend, and has been dropped.
	void bool
	// futile says that the bounds have turned the step uphill, or onto a point that has been
	// tried, so it is not evaluated.
	futile bool
	// largest is GMax even if the trial is not finite.
	largest float64
	// slope is the derivative of f along the line, and hindsight is work.Sums.Hindsight.
	slope, hindsight float64
	// These are as in work.Sums.
	GG, SY, YY, GY float64
	Products       []float64
}

func failedOutcome() outcome { return outcome{Point: Point{F: math.NaN()}, slope: math.NaN()} }

// tryStep takes the current trial as far as the sweeps can: to the end if they evaluate the
// objective themselves, or if it has been evaluated already.
func (m *Machine) tryStep(ctx context.Context) (outcome, error) {
	if m.Trial.Evaluated {
		return m.measure(ctx, work.Sums{})
	}
	m.dropTrial()
	if descends, err := m.renewIfDue(ctx); !descends {
		return outcome{void: true}, err
	}
	order := m.describeTrial(m.operandsToProject())
	order.Survey = m.surveyWanted(nil)
	sums, err := m.vectors.Place(ctx, order)
	if err != nil {
		if sums.HistoryLost {
			m.dropLine()
			m.forgetHistory()
		}
		return outcome{}, err
	}
	m.takeSurvey(order, sums, m.Adaptation.Learned)
	m.Trial = Pending{XNorm: bounded(math.Sqrt(sums.XX))}
	if m.Boxed {
		m.Trial.L1, m.Trial.Promise = bounded(sums.L1), bounded(sums.Promise)
	}
	if sums.Reached >= work.Evaluated {
		m.countEvaluation(sums.F)
	}
	if l := m.Line; l != nil && !l.Formed() && !m.beginSearch(sums) {
		return outcome{void: true}, nil
	}
	if l := m.Line; m.Boxed && l != nil && !l.Recheck && l.Search.Futile(m.Unit*m.Trial.Promise) {
		t := failedOutcome()
		t.futile = true
		return t, nil
	}
	if sums.Reached < work.Evaluated {
		return outcome{unevaluated: true}, nil
	}
	return m.measure(ctx, sums)
}

func (m *Machine) describeTrial(operands int) work.Trial {
	t := work.Trial{ID: m.Evaluations + 1, Unit: m.Unit, XNorm: m.Trial.XNorm}
	if l := m.Line; l != nil {
		t.OnLine, t.Step, t.Operands, t.YScale = true, l.Search.Step*l.SScale, operands, l.YScale
		t.Coef, t.DropOldest = l.Coef, m.dropsOldest()
		if l.Recheck {
			t.Step, t.Operands = 0, 0
		}
	}
	return t
}

func (m *Machine) countEvaluation(f float64) {
	m.Evaluations++
	m.Revision++
	if m.Boxed {
		f += m.Trial.L1
	}
	if t := m.Trial; finite(f) {
		m.Trial = Pending{XNorm: t.XNorm, L1: t.L1, Promise: t.Promise, Evaluated: true, F: f}
	}
}

// operandsToProject returns work.Trial.Operands. It bets on a first trial being accepted, and asks
// for the new pair and its inner products in the sweep that measures it. Later trials of a search do
// not read the history until one has been accepted, nor does a first one whose f rules it out:
// zero means to measure only.
func (m *Machine) operandsToProject() int {
	l, pairs := m.Line, len(m.History.Pairs)
	switch {
	case l == nil:
		return 0
	case pairs == 0, pairs == 1 && m.dropsOldest(): // there is no history to read
	case l.Search.Trials > 0, m.Trial.Evaluated && !m.promising():
		return 0
	}
	return m.operands()
}

// promising reports whether the trial's f alone would let it be accepted.
func (m *Machine) promising() bool {
	rise := m.Unit * (m.Trial.F - m.At.F)
	return m.Line.Search.Promising(rise) || m.Boxed && rise < 0
}

// measure finds the norms and slope of an evaluated trial, unless sums has them already.
func (m *Machine) measure(ctx context.Context, sums work.Sums) (outcome, error) {
	switch {
	case !m.Trial.Evaluated:
		return failedOutcome(), nil
	case sums.Reached < work.Measured:
		return m.measureAs(ctx, m.describeTrial(m.operandsToProject()))
	}
	return m.outcomeOf(sums), nil
}

// project adds the new pair and its products to a trial that was measured without.
func (m *Machine) project(ctx context.Context, t outcome) (outcome, error) {
	order := m.describeTrial(m.operands())
	order.SkipGX = true
	projected, err := m.measureAs(ctx, order)
	projected.Point = t.Point
	return projected, err
}

func (m *Machine) measureAs(ctx context.Context, order work.Trial) (outcome, error) {
	sums, err := m.vectors.Measure(ctx, order)
	if errors.Is(err, work.ErrChangedX) {
		m.dropTrial()
	}
	if err != nil {
		return outcome{}, err
	}
	return m.outcomeOf(sums), nil
}

func (m *Machine) outcomeOf(s work.Sums) outcome {
	t := outcome{largest: s.GMax / m.Unit, GG: s.GG, SY: s.SY, YY: s.YY, GY: s.GY, Products: s.Products}
	// Squares may underflow, but a norm is never below the largest entry.
	t.Point = Point{F: m.Trial.F, GNorm: max(math.Sqrt(s.PlainGG), s.GMax) / m.Unit, GMax: t.largest, XNorm: m.Trial.XNorm, GX: bounded(s.GX)}
	t.AtBound, t.AtZero, t.hindsight = int(s.AtBound), int(s.AtZero), s.Hindsight
	if m.Line != nil {
		t.slope = s.Slope * m.Line.SScale
	}
	if !finite(t.GNorm) || !finite(t.GG) || !finite(t.slope) {
		failed := failedOutcome()
		failed.largest = t.largest
		return failed
	}
	return t
}
