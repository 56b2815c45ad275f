// Library runs one task through hugeopt's Go API, and records every iteration.
package main

import (
	"context"
	"errors"
	"time"

	"github.com/hugeopt/hugeopt/bench/internal/trial"
	"github.com/hugeopt/hugeopt/problems/logistic"
	"github.com/hugeopt/hugeopt/solver"
)

var errEnough = errors.New("the task's time or target was reached")

func main() { trial.Main(run) }

func run(t trial.Task) (trial.Outcome, error) {
	ctx := context.Background()
	if t.Data != "" {
		data, err := logistic.Open(ctx, t.Data, logistic.Options{Scratch: t.Scratch, Threads: t.Threads})
		if err != nil {
			return trial.Outcome{}, err
		}
		defer data.Close()
		return record(ctx, data.Problem(ctx), t)
	}
	p, err := t.Build()
	if err != nil {
		return trial.Outcome{}, err
	}
	if t.Solves == 0 {
		return record(ctx, p, t)
	}
	return trial.Repeat(t.Solves, p, func(x []float64) (trial.Outcome, error) {
		res, err := solver.Minimize(ctx, p.Func, x, t.Options())
		return trial.OutcomeOf(res), err
	})
}

func record(ctx context.Context, p solver.Problem, t trial.Task) (trial.Outcome, error) {
	var samples []trial.Sample
	saves, start, opts := 0, time.Now(), t.Options()
	opts.OnCheckpoint = func() error { saves++; return nil }
	opts.OnIteration = func(p solver.Progress) error {
		s, err := trial.NewSample(p)
		samples = append(samples, s)
		if err == nil && p.Iterations > 0 && (t.For > 0 && time.Since(start) > t.For || t.Target != 0 && p.F <= t.Target) {
			return errEnough
		}
		return err
	}
	res, err := trial.Solve(ctx, p, opts)
	if errors.Is(err, errEnough) {
		err = nil
	}
	out := trial.OutcomeOf(res)
	out.Saves, out.Samples = saves, samples
	return out, err
}
