package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
)

// checkpointFrom is the size from which a built-in problem's cell is worth a
// run folder. Smaller cells are quicker to run again.
const checkpointFrom = 1_000_000

// Runner runs cells one at a time, so that their times can be compared.
type Runner struct {
	Folder *Folder
	// Problem builds a task's objective; release is called after the cell.
	Problem func(Task) (p solver.Problem, release func(), err error)
	// Shared gives every cell its Threads, Mem, Scratch, Checkpoint and Wording. If Scratch
	// is set, the run folders go there too.
	Shared solver.Options
	// Retry runs the cells that failed once more.
	Retry   bool
	Machine Machine

	OnStart     func(Cell, solver.Plan)
	OnIteration func(solver.Progress)
	OnWarning   func(Cell, string)
	// OnCell gets every cell's record; fresh is false if it was already there.
	OnCell func(r Record, fresh bool)
}

// Run records each of the cells that has no record. A cell that fails is a
// result; an error means that the study was interrupted or cannot be written.
func (r *Runner) Run(ctx context.Context, cells []Cell) error {
	// Cells that another process is running are left to a second pass, which
	// waits for that process, and takes over if it dies.
	for _, wait := range []bool{false, true} {
		var busy []Cell
		for _, c := range cells {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			done, err := r.settle(ctx, c, wait)
			if err != nil {
				return err
			}
			if !done {
				busy = append(busy, c)
			}
		}
		cells = busy
	}
	return nil
}

func (r *Runner) settle(ctx context.Context, c Cell, wait bool) (done bool, err error) {
	lockPath := r.Folder.cellPath(c, ".lock")
	unlock, held, err := lock(ctx, lockPath, wait)
	if !held {
		return false, err
	}
	defer func() {
		unlock()
		if done { // whoever locks it next finds the record, so a race does no harm
			os.Remove(lockPath)
		}
	}()
	record, found := r.Folder.load(c)
	fresh := !found || r.Retry && record.Status == solver.Failed
	if fresh {
		record = r.solve(ctx, c)
		if ctx.Err() != nil && (record.Status == solver.Interrupted || record.Status == solver.Failed) {
			return false, context.Cause(ctx)
		}
		if record.Status == solver.Failed && !worthKeeping(record) {
			r.tidy(c) // first, in case it has filled the disk
		}
		if err := writeJSON(r.Folder.cellPath(c, ".json"), record); err != nil {
			return false, fmt.Errorf("recording %v: %w", c, err)
		}
	}
	if !worthKeeping(record) {
		r.tidy(c)
	}
	r.OnCell(record, fresh)
	return true, nil
}

// worthKeeping is true when a user's objective failed part of the way: its
// evaluations may have cost hours, and a retry goes on from them.
func worthKeeping(r Record) bool {
	return r.Status == solver.Failed && r.Cell.Task.Source != "" && r.Evaluations > 0
}

func (r *Runner) tidy(c Cell) {
	if dir := r.runDir(c); exists(dir) {
		// Not solver.Remove: the name is the study's own, and a damaged run must go too.
		os.RemoveAll(dir)
		os.Remove(r.Folder.cellPath(c, ".curve"))
	}
}

// runDir is where the cell keeps its checkpoints, or "" if it takes none.
func (r *Runner) runDir(c Cell) string {
	switch {
	case c.Task.Source == "" && c.Task.N < checkpointFrom:
		return ""
	case r.Shared.Scratch == "":
		return filepath.Join(r.Folder.Dir, runsDir, c.key())
	}
	study, _ := filepath.Abs(r.Folder.Dir) // two studies may share the scratch folder
	return filepath.Join(r.Shared.Scratch, "hugeopt-study-"+digest([]string{study, c.key()}))
}

func (r *Runner) solve(ctx context.Context, c Cell) Record {
	record := Record{Cell: c, Status: solver.Failed, F: words.Float(math.NaN()), GNorm: words.Float(math.NaN()), Machine: r.Machine}
	p, release, err := r.Problem(c.Task)
	if err == nil {
		defer release()
		c.Task.Box.apply(&p)
		p.Start = c.Task.Start.Apply(p.Start)
		err = r.minimise(ctx, p, &record)
	}
	if err != nil {
		record.Message = cmp.Or(record.Message, err.Error()) // a solve's own has advice too
	}
	return record
}

func (r *Runner) minimise(ctx context.Context, p solver.Problem, record *Record) error {
	c := record.Cell
	curvePath := r.Folder.cellPath(c, ".curve")
	opts := c.Options()
	opts.Threads, opts.Mem, opts.Scratch, opts.Checkpoint, opts.Wording = r.Shared.Threads, r.Shared.Mem, r.Shared.Scratch, r.Shared.Checkpoint, r.Shared.Wording
	plan, _ := solver.Estimate(p, opts) // Open gives any error; the sizes are there even so
	record.StorageBytes, record.Machine.Threads = plan.WorkingSet, plan.Threads
	r.OnStart(c, plan)
	opts.OnWarning = func(message string) {
		if !slices.Contains(record.Warnings, message) {
			record.Warnings = append(record.Warnings, message)
			r.OnWarning(c, message)
		}
	}
	opts.OnIteration = func(at solver.Progress) error {
		record.Curve = extend(record.Curve, at)
		r.OnIteration(at)
		return nil
	}
	if opts.Dir = r.runDir(c); opts.Dir != "" {
		if err := os.MkdirAll(filepath.Dir(opts.Dir), 0o777); err != nil {
			return err
		}
		if readJSON(curvePath, &record.Curve) != nil {
			record.Curve = nil // a lost curve is no reason to lose the run
		}
		opts.OnCheckpoint = func() error { return writeJSON(curvePath, record.Curve) }
	}

	run, err := solver.Open(ctx, p, opts)
	if err != nil {
		// A full disk or a small budget must not cost the evaluations made so far.
		if opts.Dir != "" {
			if past, err := solver.Inspect(opts.Dir); err == nil {
				record.Iterations, record.Evaluations = past.Iterations, past.Evaluations
			}
		}
		return err
	}
	defer run.Close()
	from := run.Result()
	record.Curve = slices.DeleteFunc(record.Curve, func(q Point) bool { return q.Evaluations > from.Evaluations })
	result, err := run.Solve(ctx)
	record.fill(result)
	if opts.M == solver.AutoPairs {
		record.Chosen = result.M
	}
	if opts.M == solver.AllPairs { // only now is the size of the history known
		opts.Dir, opts.M, opts.OnWarning = "", record.pairs(), nil
		plan, _ = solver.Estimate(p, opts)
		record.StorageBytes = plan.WorkingSet
	}
	return err
}

func (r *Record) fill(result solver.Result) {
	r.Status, r.Message, r.Machine.Kernels = result.Status, result.Message, result.Kernels
	r.Iterations, r.Evaluations, r.Updates, r.Nu = result.Iterations, result.Evaluations, result.Updates, result.Nu
	r.F, r.GNorm = words.Float(result.F), words.Float(result.GNorm)
	r.Seconds = seconds(result.Stats)
	r.BytesRead, r.BytesWritten = result.Stats.BytesRead, result.Stats.BytesWritten
}
