package sweep

import (
	"context"
	"errors"
	"math"

	"github.com/hugeopt/hugeopt/solver/internal/fault"
	"github.com/hugeopt/hugeopt/solver/internal/meter"
	"github.com/hugeopt/hugeopt/solver/internal/work"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Place forms the trial point, and forms s on the way if t says so. A block
// objective is evaluated and measured in the same sweep, unless it has global sums:
// the gradient then waits for all of x, and x for all of the history.
func (v *Vectors) Place(ctx context.Context, t work.Trial) (work.Sums, error) {
	if !v.cfg.lags() {
		v.xt = v.take(vecstore.Iterate)
	}
	v.gt, v.placedAt = v.take(vecstore.Iterate), t.Step
	v.takePair(t)
	v.tradeHalos(ctx, t)
	stages := placing(t) | surveying(t)
	if v.lag.s != nil {
		stages |= catchUp
	}
	if v.cfg.Sums > 0 {
		stages |= addSums
	} else if v.cfg.Eval != nil {
		stages |= evaluate | measuring(t)
	}
	sums, err := v.sweep(ctx, stages, t)
	if err != nil {
		v.catchUpNow()
		return work.Sums{HistoryLost: t.DropOldest && v.cfg.overwrites()}, err
	}
	if t.DropOldest {
		v.dropOldestPair()
	}
	return sums, nil
}

// Evaluate calls the objective at the point that has been placed, and stores its gradient.
func (v *Vectors) Evaluate(ctx context.Context, t work.Trial) (work.Sums, error) {
	switch {
	case v.cfg.Eval != nil:
		return v.sweep(ctx, evaluate|measuring(t), t)
	case v.cfg.Func != nil:
		return evaluated(v.callFunc(ctx))
	}
	return v.callExternal(ctx, t.ID)
}

func evaluated(f float64, err error) (work.Sums, error) {
	return work.Sums{Reached: work.Evaluated, F: f}, err
}

// Measure takes the sums of a trial whose gradient is stored.
func (v *Vectors) Measure(ctx context.Context, t work.Trial) (work.Sums, error) {
	stages := measuring(t)
	if v.verifiesByNorm() {
		stages |= verify
	}
	v.takePair(t)
	sums, err := v.sweep(ctx, stages, t)
	if err == nil && stages.has(verify) && min(math.Sqrt(sums.XX), math.MaxFloat64) != t.XNorm && !v.OtherKernels {
		err = fault.New(fault.Objective, work.ErrChangedX)
	}
	return sums, err
}

func placing(t work.Trial) stages {
	if t.Coef != nil {
		return combine | step
	}
	return step
}

func surveying(t work.Trial) stages {
	if t.Survey != nil {
		return survey
	}
	return 0
}

func measuring(t work.Trial) stages {
	if t.Operands > 0 {
		return measure | project
	}
	return measure
}

func (v *Vectors) callFunc(ctx context.Context) (f float64, _ error) {
	x, errX := v.store.Lend(v.xt, false)
	g, errG := v.store.Lend(v.gt, true)
	if v.team.Hold(errors.Join(errX, errG)) {
		stop := meter.Time(&v.stats.Objective)
		err := v.store.Guard(func() (err error) {
			f, err = v.cfg.Func(x, g)
			return fault.New(fault.Objective, err)
		})
		stop()
		v.team.Hold(fault.InterruptedOr(ctx, v.graded(err)))
		v.team.Hold(errors.Join(v.store.Return(v.xt), v.store.Return(v.gt)))
	}
	return v.team.Sum(f)
}

// tradeHalos forms the ends of the trial point ahead of the sweep that forms all
// of it, and trades them with the neighbouring ranks.
func (v *Vectors) tradeHalos(ctx context.Context, t work.Trial) {
	h, length := v.halos, v.cfg.Store.Len
	if h == nil {
		return
	}
	stop := meter.Time(&v.stats.Sweeps)
	sw := v.prepare(placing(t)|keepEdges, t)
	if len(h.Before) > 0 {
		sw.Lo, sw.Hi = 0, len(h.First)
		v.sweepHere(ctx, sw)
	}
	if len(h.After) > 0 {
		sw.Lo, sw.Hi = length-len(h.Last), length
		v.sweepHere(ctx, sw)
	}
	stop()
	v.team.Trade(h)
}
