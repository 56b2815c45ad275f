// Package iteration is the minimiser as a state machine on scalars. It chooses
// directions and steps and decides when to stop, and leaves all work on vectors
// to a [Vectors].
package iteration

import (
	"context"
	"time"

	"github.com/hugeopt/hugeopt/solver/internal/advice"
	"github.com/hugeopt/hugeopt/solver/internal/linesearch"
	"github.com/hugeopt/hugeopt/solver/internal/method"
	"github.com/hugeopt/hugeopt/solver/internal/work"
)

// Vectors holds x, g, the history and one trial. Place may go on to evaluate and
// measure the trial, if that saves a pass over memory.
type Vectors interface {
	Place(context.Context, work.Trial) (work.Sums, error)
	Measure(context.Context, work.Trial) (work.Sums, error)
	// Accept makes the trial point x. Its s and y join the history, or are dropped.
	Accept(keepPair bool)
	Drop(work.Part)

	// Only adaptive needs Renew, and only enriched the other two.
	Renew(context.Context, work.Trial, work.Renewal) (work.Sums, error)
	// KeepPair adds s and y to the history, and stays at x.
	KeepPair()
	MakeOldest(pair int)
}

// Settings are solver.Options, checked and with their defaults filled in.
type Settings struct {
	// M is the most pairs kept, the method's extra ones included.
	N, M   int
	Method *method.Method
	Params method.Params
	H0     Scaling
	// ScalePairs keeps the stored pairs near 1 in size, for a type with little range.
	ScalePairs bool
	// Boxed says that there are bounds or an L1 term, and Scaled that the user has
	// given a diagonal.
	Boxed, HasL1, Scaled, ReadsFloat32 bool

	Backtrack       bool
	C1, C2, MaxStep float64

	Stop                 Rule
	GTol, FTol, StepFTol float64
	MaxIter, MaxEvals    int

	Wording advice.Wording
}

// Machine is one minimisation.
type Machine struct {
	Settings
	State
	// OnIterate is called at the start and after each iteration.
	OnIterate func()
	Warn      func(advice.Code, string)
	// Revision grows with each change of the State, so that an unchanged one is not saved again.
	Revision int

	vectors    Vectors
	scalarTime *time.Duration
	lastStep   curvature
}

// New returns a machine at its start. It adds its own time to scalarTime.
func New(s Settings, v Vectors, scalarTime *time.Duration) *Machine {
	m := &Machine{Settings: s, OnIterate: func() {}, Warn: func(advice.Code, string) {}, vectors: v, scalarTime: scalarTime}
	m.reset()
	return m
}

func (m *Machine) reset() {
	m.Unit, m.FullGram, m.History = 1, !m.Method.SkipsSProducts, method.History{N: m.N, M: m.M}
	m.History.Reset(0)
}

// A Need is what the iteration wants of its caller.
type Need int

// The needs. A new one takes a case in the two places that answer them, Run.Solve and Run.Ask.
const (
	// Nothing says that the run has ended.
	Nothing Need = iota
	// SavePoint says that a trial has been dealt with, so it is a good time to save the state.
	SavePoint
	// Evaluation asks for f and g at the trial point, which is stored, through [Machine.Answer].
	Evaluation
)

// A Request is a Need, with the trial that it concerns.
type Request struct {
	Need  Need
	Trial work.Trial
}

// Iterate is Algorithm 9.2 of Nocedal and Wright's first edition, up to the next thing that it needs. Its
// line search is unrolled into the loop, so that the state can be saved at every return.
func (m *Machine) Iterate(ctx context.Context) (Request, error) {
	for m.Status() == Unfinished {
		if m.needsDirection() {
			m.chooseDirection() // d = -Hg, by the two loops
			continue
		}
		t, err := m.tryStep(ctx) // x + step*d
		switch {
		case err != nil:
			return Request{}, err
		case t.unevaluated:
			return Request{Evaluation, m.describeTrial(m.operandsToProject())}, nil
		}
		return Request{Need: SavePoint}, m.judge(ctx, t) // move there and keep (s, y), or choose another step
	}
	return Request{Need: Nothing}, nil
}

// Answer takes f for an [Evaluation] whose gradient has been stored, with any sums that
// were found on the way.
func (m *Machine) Answer(ctx context.Context, sums work.Sums) error {
	m.countEvaluation(sums.F)
	t, err := m.measure(ctx, sums)
	if err != nil {
		return err
	}
	return m.judge(ctx, t)
}

// RetryStart forgets that the objective was unusable at the start, since it may
// have been mended.
func (m *Machine) RetryStart() {
	if m.BadStart != "" {
		m.BadStart, m.Evaluations = "", m.Origin.Evaluations
	}
}

// judge gives a trial to the line search, and acts on its verdict.
func (m *Machine) judge(ctx context.Context, t outcome) error {
	switch {
	case t.void:
		return nil
	case !m.Started:
		return m.acceptStart(ctx, t)
	case m.GradientLost:
		m.regainGradient(t)
		return nil
	case m.Line.Sample:
		return m.acceptSample(ctx, t)
	case m.Line.Recheck:
		m.judgeRecheck(t)
		return nil
	}
	l := m.Line
	search := l.Search // a copy: accepting takes a sweep, and if that fails the State must be as it was
	verdict := m.tell(&search, t)
	lowest, _ := m.Best(Unfinished)
	if verdict == linesearch.Accept || verdict == linesearch.GiveUp && t.F < lowest.F && m.Watch.Salvaged < maxSalvaged {
		return m.acceptStep(ctx, t, verdict == linesearch.GiveUp || search.Settled)
	}

	if t.F < lowest.F {
		l.Best, l.BestStep = t.Point, l.Search.Step
	}
	l.Search = search
	if verdict == linesearch.Again && m.Watch.Longest > 0 {
		l.Search.Retreat(4 * m.Watch.Longest / l.Length)
	}
	m.dropTrial()
	if !t.futile {
		m.watchTrial(t.Point)
	}
	switch {
	case verdict == linesearch.Again && m.mayTryAgain():
		m.watchRunaway(t.Point)
	case !m.settle():
		m.afterFailedSearch()
	}
	return nil
}

func (m *Machine) tell(search *linesearch.Search, t outcome) linesearch.Verdict {
	rise, promise := m.Unit*(t.F-m.At.F), m.Unit*m.Trial.Promise
	switch {
	case t.futile:
		return search.Skip(promise)
	case m.Boxed:
		return search.TellClipped(linesearch.Clipped{Rise: rise, Promise: promise, Hindsight: m.Unit * t.hindsight, Slope: t.slope})
	}
	return search.Tell(rise, t.slope)
}

func (m *Machine) acceptStart(ctx context.Context, t outcome) (err error) {
	if m.Unit == 1 && t.largest > 0 && finite(t.largest) && (t.largest < 0x1p-200 || t.largest > 0x1p200) {
		m.Unit = 1 / powerOfTwo(t.largest)
		if t, err = m.measureAs(ctx, m.describeTrial(0)); err != nil {
			return err
		}
	}
	if !finite(t.F) {
		what := "a gradient that is not finite"
		if !m.Trial.Evaluated {
			what = "a value that is not finite"
		}
		m.Unit, m.BadStart = 1, "the objective gave "+what+" at the starting point"
		m.dropTrial()
		return nil
	}
	m.Started, m.First = true, t.Point
	m.Watch = Watch{LowestF: t.F, LowestG: t.GNorm, CalmF: t.F}
	m.History.Reset(t.GG)
	m.moveTo(t, false)
	m.watchClaim()
	m.warnOfStart()
	m.OnIterate()
	return nil
}

func (m *Machine) acceptStep(ctx context.Context, t outcome, salvaged bool) (err error) {
	if t.Products == nil {
		if t, err = m.project(ctx, t); err != nil {
			return err
		}
	}
	curved := m.updateHistory(t)
	m.Iterations++
	m.Fall, m.Step = bounded(m.At.F-t.F), bounded(m.Line.Search.Step*m.Line.First)
	if m.Method.Adapts {
		m.adaptTo(curved)
	} else if m.Method.NewtonPairs != nil {
		m.History.Stepped(m.Params, m.Step, curved)
	}
	m.watchFactor(m.predictedRises(t))
	m.watchSalvage(t.F, salvaged, !curved && m.Line.Search.Wall > 0 && m.Line.Search.Wall < 100*m.Line.Search.Step)
	m.Line = nil
	m.moveTo(t, curved)
	m.watchProgress(curved)
	m.OnIterate()
	return nil
}

func (m *Machine) moveTo(t outcome, keepPair bool) {
	m.vectors.Accept(keepPair)
	m.At, m.Trial = t.Point, Pending{}
	m.Revision++
}

func (m *Machine) dropTrial() {
	m.vectors.Drop(work.TrialPoint)
	m.Trial = Pending{}
	m.Revision++
}
