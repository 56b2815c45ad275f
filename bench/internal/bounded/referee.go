// Package bounded referees a solver on a problem with bounds or L1. Every
// solver gets the same start and objective code, and the same test ends its run.
package bounded

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/hugeopt/hugeopt/bench/internal/trial"
	"github.com/hugeopt/hugeopt/solver"
)

// A Referee judges one run.
type Referee struct {
	// Problem is the task's, with a start inside its bounds and Evaluate as objective.
	Problem             solver.Problem
	Start, Lower, Upper []float64
	// Outcome says "stalled" until the referee ends the run. Its F is the least
	// seen, L1 term included, and its PerSolve starts at the first evaluation.
	Outcome trial.Outcome

	task          trial.Task
	smooth        solver.Func
	began         time.Time
	firstResidual float64
}

// New prepares a task. Its run ends at MaxIter evaluations, or at a point as low
// as any before it where F <= Target or, without a target, where
//
//	norm(x - prox(x - g)) <= GTol * min(max(1, norm(x)), that norm at the start).
//
// prox shrinks by the L1 weight and clips to the bounds. Unlike the subgradient,
// this measure does not punish a solver that ends a rounding error off a bound.
func New(t trial.Task) (*Referee, error) {
	p, err := build(t)
	if err != nil {
		return nil, err
	}
	r := &Referee{task: t, smooth: p.Func, Outcome: trial.Outcome{Status: "stalled", F: math.MaxFloat64}}
	if p.Blocks != nil {
		r.smooth = trial.Whole(p.Blocks)
	}
	for _, v := range []struct {
		dst    *[]float64
		source solver.Source
		unset  float64
	}{{&r.Start, p.Start, 0}, {&r.Lower, p.Lower.Source(), math.Inf(-1)}, {&r.Upper, p.Upper.Source(), math.Inf(1)}} {
		if *v.dst = slices.Repeat([]float64{v.unset}, p.N); v.source != nil {
			if err := v.source(0, *v.dst); err != nil {
				return nil, err
			}
		}
	}
	for i, v := range r.Start {
		r.Start[i] = r.clip(i, v)
	}
	p.Start, p.Func, p.Blocks = solver.Slice(r.Start), r.Evaluate, nil
	r.Problem = p
	return r, nil
}

func build(t trial.Task) (solver.Problem, error) {
	if loss, ok := losses[t.Problem]; ok {
		return t.Constrain(regression(t.N, t.Params["correlation"], loss)), nil
	}
	return t.Build()
}

// ErrOver is the error with which Evaluate ends a run.
var ErrOver = errors.New("the referee has ended the run")

// Evaluate returns the smooth part of the objective, and sets g to its gradient.
func (r *Referee) Evaluate(x, g []float64) (float64, error) {
	o := &r.Outcome
	if o.Evaluations++; o.Evaluations == 1 {
		r.began = time.Now()
	}
	f, err := r.smooth(x, g)
	if err != nil {
		return 0, err
	}
	total := f
	if r.task.L1 > 0 {
		for _, v := range x {
			total += r.task.L1 * math.Abs(v)
		}
	}
	// The allowance is for rounding, in which the last steps' gains are lost.
	lowest := total <= o.F+1e-12*math.Abs(total)
	if total < o.F {
		o.F = total
	}
	switch o.PerSolve = time.Since(r.began); {
	case lowest && r.finished(total, x, g):
		o.Status = "converged"
	case o.Evaluations >= r.task.MaxIter:
		o.Status = "limit"
	default:
		return f, nil
	}
	return f, ErrOver
}

func (r *Referee) finished(total float64, x, g []float64) bool {
	if r.task.Target != 0 {
		return total <= r.task.Target
	}
	var residual, norm float64
	for i, v := range x {
		step := v - g[i]
		moved := v - r.clip(i, math.Copysign(max(math.Abs(step)-r.task.L1, 0), step))
		residual, norm = residual+moved*moved, norm+v*v
	}
	if residual, norm = math.Sqrt(residual), math.Sqrt(norm); r.Outcome.Evaluations == 1 {
		r.firstResidual = residual
	}
	return residual <= r.task.GTol*min(max(1, norm), r.firstResidual)
}

func (r *Referee) clip(i int, v float64) float64 { return min(max(v, r.Lower[i]), r.Upper[i]) }
