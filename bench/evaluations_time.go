package main

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/hugeopt/hugeopt/bench/internal/trial"
	"github.com/hugeopt/hugeopt/solver"
)

// ownTime prints what adaptive's iterations cost beside those of lbfgs. It learns a
// diagonal on tridia and compresses the history throughout, which is its dearest case.
func (t *tally) ownTime() error {
	n := t.size(2_000_000)
	rows := [][]string{{"Objective", "m", "Pairs", "lbfgs, ms", "adaptive, ms", "Ratio"}}
	for _, c := range []struct {
		problem string
		whole   bool
		opts    solver.Options
	}{
		{"tridia", true, solver.Options{M: 10}},
		{"tridia", true, solver.Options{M: 40}},
		{"tridia", true, solver.Options{M: 10, Pairs: solver.PairsInt16}},
		{"tridia", false, solver.Options{M: 10}},
		{"rosenbrock-spread", false, solver.Options{M: 10}},
	} {
		p, err := trial.Task{Problem: c.problem, N: n, Whole: c.whole}.Build()
		if err != nil {
			return err
		}
		label := c.problem + ", in blocks (included)"
		if c.whole {
			label = c.problem + ", whole (left out)"
		}
		ms, err := mediansInTurn(t.repeats, []string{"lbfgs", "adaptive"}, func(method string) (float64, error) {
			c.opts.Method = method
			took, err := timePerIteration(t.ctx, p, c.opts)
			return 1e3 * took.Seconds(), err
		})
		if err != nil {
			return err
		}
		plain, adaptive := ms[0], ms[1]
		rows = append(rows, []string{label, count(c.opts.M), string(cmp.Or(c.opts.Pairs, solver.PairsFloat64)), figure(plain), figure(adaptive), figure(adaptive / plain)})
	}
	t.table(fmt.Sprintf("The solver's own time per iteration with a full history, n = %s.", count(n)), rows)
	return nil
}

func timePerIteration(ctx context.Context, p solver.Problem, opts solver.Options) (time.Duration, error) {
	var from solver.Progress
	opts.Stop, opts.MaxIter = solver.StopNever, opts.M+5+39 // the 39 that are timed span whole periods of adaptive's compression of its history
	opts.OnIteration = func(p solver.Progress) error {
		if p.Iterations == opts.M+5 {
			from = p
		}
		return nil
	}
	to, err := trial.Solve(ctx, p, opts)
	if err == nil && to.Iterations < opts.MaxIter {
		err = fmt.Errorf("%s on %s ended early: %s", opts.Method, p.Name, to.Message)
	}
	return (to.Stats.Sweeps + to.Stats.Scalar - from.Stats.Sweeps - from.Stats.Scalar) / 39, err
}
