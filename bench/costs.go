package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/hugeopt/hugeopt/bench/internal/trial"
	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore"
)

func runCosts(ctx context.Context, args []string, out io.Writer) error {
	w, fs := newWorkshop(ctx, "costs", out)
	all := []part{
		{"disk", func() error { return w.disk(1e8, "float64") }}, {"disk-int16", func() error { return w.disk(3.35e8, "int16") }},
		{"32mib", w.smallBudget}, {"m1000", w.longHistory},
		{"billion", func() error { return w.billion("float32") }}, {"billion-int16", func() error { return w.billion("int16") }},
		{"linear-ram", func() error { return w.linear(false) }}, {"linear-disk", func() error { return w.linear(true) }},
		{"write-back", w.writeBack}, {"checkpoints", w.checkpoints}, {"ranks", w.ranks},
		{"float32", func() error { return w.narrowPairs("float32") }}, {"int16", func() error { return w.narrowPairs("int16") }},
	}
	cases := choose(fs, "cases", partNames(all))
	if err := w.open(fs, args); err != nil {
		return err
	}
	defer w.close()
	return w.measure(all, cases)
}

const (
	// leastMem keeps scaled budgets workable.
	leastMem = 32 << 20
	// settle is the iterations that a full history gets before it is measured.
	settle = 3
)

func (w *workshop) memory(bytes int64) int64 { return max(leastMem, int64(float64(bytes)*w.scale)) }

// needDisk refuses what would leave less than a twentieth of the free space.
func (w *workshop) needDisk(bytes int64) error {
	free, err := vecstore.FreeDisk(w.dir)
	if err == nil && bytes > free-free/20 {
		err = fmt.Errorf("it needs %v of disk, and %s has %v free", vecstore.Size(bytes), w.scratch, vecstore.Size(free))
	}
	return err
}

// plan says what a task needs, or that it does not fit.
func (w *workshop) plan(t trial.Task) (solver.Plan, error) {
	p, err := t.Build()
	if err != nil {
		return solver.Plan{}, err
	}
	t.Scratch = w.dir
	plan, err := solver.Estimate(p, t.Options())
	if err != nil {
		return plan, err
	}
	return plan, w.needDisk(plan.Disk)
}

// onceIfFits runs a task that has passed plan.
func (w *workshop) onceIfFits(launch launcher, t trial.Task) (run timing, plan solver.Plan, err error) {
	if plan, err = w.plan(t); err == nil {
		run, err = w.once(launch, t)
	}
	return run, plan, err
}

// steady holds means per iteration over the end of a run.
type steady struct {
	seconds, scalar, diskWait, read, written, evaluations float64
}

// steadyState averages over the last window iterations, which must end at last.
func steadyState(o trial.Outcome, last, window int) (steady, error) {
	if o.Iterations != last || len(o.Samples) <= window {
		return steady{}, fmt.Errorf("the run ended (%s) after %d of %d iterations", o.Status, o.Iterations, last)
	}
	a, b, k := o.Samples[len(o.Samples)-1-window], o.Samples[len(o.Samples)-1], float64(window)
	each := func(d time.Duration) float64 { return d.Seconds() / k }
	return steady{
		seconds:  each(b.Stats.Elapsed - a.Stats.Elapsed),
		scalar:   each(b.Stats.Scalar - a.Stats.Scalar),
		diskWait: each(b.Stats.DiskWait - a.Stats.DiskWait),
		read:     float64(b.Read-a.Read) / k, written: float64(b.Written-a.Written) / k,
		evaluations: float64(b.Evaluations-a.Evaluations) / k,
	}, nil
}

// measureSteady fills the history, lets it settle, and measures window iterations.
func (w *workshop) measureSteady(t trial.Task, window int) (steady, solver.Plan, error) {
	t.MaxIter, t.Threads = t.M+settle+window, w.threads
	run, plan, err := w.onceIfFits(library, t)
	if err != nil {
		return steady{}, plan, err
	}
	s, err := steadyState(run.Outcome, t.MaxIter, window)
	return s, plan, err
}

// rows starts a table of measures.
func (s steady) rows(plan solver.Plan) [][]string {
	return [][]string{
		{"Measure", "Value"},
		{"Working set", gigabytes(float64(plan.WorkingSet))},
		{"Budget", gigabytes(float64(plan.Mem))},
		{"Seconds per iteration", figure(s.seconds)},
		{"Evaluations per iteration", figure(s.evaluations)},
		{"Share spent waiting for the disk", percent(s.diskWait / s.seconds)},
		{"Read per iteration", gigabytes(s.read)},
		{"Written per iteration", gigabytes(s.written)},
	}
}
