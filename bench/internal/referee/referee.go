// Package referee counts a solver's evaluations. Every solver gets the same start and
// objective code, and the same test ends its run.
package referee

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/hugeopt/hugeopt/bench/internal/trial"
	"github.com/hugeopt/hugeopt/solver"
)

// Rules say when a run has passed: at a point as low as any before it where F <= Target
// or, without a target, where
//
//	norm(x - prox(x - g)) <= min(GTol max(1, norm(x)), Reduction times that norm at the start).
//
// prox shrinks by L1 and clips to the bounds; with neither, the norm is that of g. Unlike
// the subgradient, it does not punish a solver that ends a rounding error off a bound.
type Rules struct {
	GTol, Reduction, Target, L1 float64
	MaxEvals                    int
	// Linger lets a run go on for a while after it has passed, to see where f settles.
	Linger bool
}

// A Referee stands between a solver and the objective, for one run.
type Referee struct {
	// Problem has a start inside its bounds, and Evaluate as objective.
	Problem             solver.Problem
	Start, Lower, Upper []float64
	// Outcome says "stalled" until the run passes or reaches MaxEvals. Its F is the least
	// seen, L1 term included, and its PerSolve starts at the first evaluation.
	Outcome trial.Outcome
	// Lowest is Outcome.F after each evaluation. Passed counts the evaluations up to the
	// first that passed, or is 0.
	Lowest []float64
	Passed int

	rules         Rules
	smooth        solver.Func
	began         time.Time
	firstResidual float64
}

// ForTask prepares a task, whose MaxIter limits the evaluations.
func ForTask(t trial.Task) (*Referee, error) {
	rules := Rules{GTol: t.GTol, Reduction: t.GTol, Target: t.Target, L1: t.L1, MaxEvals: t.MaxIter}
	if loss, ok := losses[t.Problem]; ok {
		return New(t.Constrain(regression(t.N, t.Params["correlation"], loss)), rules)
	}
	p, err := t.Build()
	if err != nil {
		return nil, err
	}
	return New(p, rules)
}

// New prepares a run on p.
func New(p solver.Problem, rules Rules) (*Referee, error) {
	r := &Referee{rules: rules, smooth: p.Func, Outcome: trial.Outcome{Status: "stalled", F: math.MaxFloat64}}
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

// ErrOver is the error with which Evaluate ends a run.
var ErrOver = errors.New("the referee has ended the run")

// Solve runs hugeopt with no stop rule of its own.
func (r *Referee) Solve(ctx context.Context, opts solver.Options) error {
	opts.Stop, opts.MaxEvals = solver.StopNever, r.rules.MaxEvals
	if _, err := trial.Solve(ctx, r.Problem, opts); !errors.Is(err, ErrOver) {
		return err
	}
	return nil
}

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
	if r.rules.L1 > 0 {
		for _, v := range x {
			total += r.rules.L1 * math.Abs(v)
		}
	}
	if total < o.F {
		o.F = total
	}
	r.Lowest, o.PerSolve = append(r.Lowest, o.F), time.Since(r.began)
	// The allowance is for rounding, in which the last steps' gains are lost.
	if r.Passed == 0 && total <= o.F+1e-12*math.Abs(o.F) && r.passes(total, x, g) {
		r.Passed, o.Status = o.Evaluations, "converged"
	}
	if r.Passed == 0 && o.Evaluations >= r.rules.MaxEvals {
		o.Status = "limit"
	}
	if o.Evaluations >= r.rules.MaxEvals || r.Passed > 0 && (!r.rules.Linger || o.Evaluations > r.Passed*3/2+20) {
		return f, ErrOver
	}
	return f, nil
}

func (r *Referee) passes(total float64, x, g []float64) bool {
	if r.rules.Target != 0 {
		return total <= r.rules.Target
	}
	var residual, norm float64
	for i, v := range x {
		step, moved := v-g[i], g[i] // a large x must not round a free variable's g away
		if prox := r.clip(i, math.Copysign(max(math.Abs(step)-r.rules.L1, 0), step)); prox != step {
			moved = v - prox
		}
		residual, norm = residual+moved*moved, norm+v*v
	}
	if residual, norm = math.Sqrt(residual), math.Sqrt(norm); r.Outcome.Evaluations == 1 {
		r.firstResidual = residual
	}
	return residual <= min(r.rules.GTol*max(1, norm), r.rules.Reduction*r.firstResidual)
}

func (r *Referee) clip(i int, v float64) float64 { return min(max(v, r.Lower[i]), r.Upper[i]) }
