package solver

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/solver/internal/advice"
	"github.com/hugeopt/hugeopt/solver/internal/fault"
	"github.com/hugeopt/hugeopt/solver/internal/iteration"
	"github.com/hugeopt/hugeopt/solver/internal/meter"
	"github.com/hugeopt/hugeopt/solver/internal/ranks"
	"github.com/hugeopt/hugeopt/solver/internal/saved"
	"github.com/hugeopt/hugeopt/solver/internal/sweep"
	"github.com/hugeopt/hugeopt/solver/internal/work"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Run is a minimisation that has been started or resumed. Its methods must be
// called from one goroutine at a time.
type Run struct {
	problem Problem
	opts    Options

	machine *iteration.Machine
	vectors *sweep.Vectors
	team    *ranks.Team
	keeper  *saved.Keeper   // nil without Options.Dir
	store   *vecstore.Store // nil once closed

	stopped error // the interruption or failure that ended the last call, if any
	resumed bool
	opened  time.Time
	stats   *meter.Stats // totals adds the store's own counts to these
}

var errClosed = errors.New("the run is closed")

// Solve iterates until the run ends or ctx is cancelled, and with Options.Dir
// takes a checkpoint when it stops. The error is nil unless the status is
// [Interrupted], when it is the context's cause, or [Failed].
func (r *Run) Solve(ctx context.Context) (Result, error) {
	if !r.problem.hasObjective() {
		return notStarted(context.Background(), errors.New("the problem has no objective; set one, or use Ask and Tell"))
	}
	if err := r.enter(); err != nil {
		return notStarted(context.Background(), err)
	}
	r.machine.RetryStart()
	err := r.leave(r.solve(ctx))
	return r.Result(), err
}

// solve answers the iteration's requests with the problem's own objective.
func (r *Run) solve(ctx context.Context) error {
	for {
		req, err := r.machine.Iterate(ctx)
		switch {
		case err != nil:
		case req.Need == iteration.Nothing:
			return r.conclude()
		case req.Need == iteration.Evaluation:
			var sums work.Sums
			if sums, err = r.vectors.Evaluate(ctx, req.Trial); err == nil {
				err = r.machine.Answer(ctx, sums)
			}
		}
		if err == nil {
			err = r.checkpointIfDue()
		}
		if err != nil {
			return err
		}
	}
}

// conclude raises what keeps a run that has ended from being a result.
func (r *Run) conclude() error {
	if why := r.machine.BadStart; why != "" {
		r.team.Hold(fault.New(fault.Objective, errors.New(why)))
	}
	return r.team.Agree(nil)
}

// enter begins a call that may change the run, and refuses if storage has failed.
func (r *Run) enter() error {
	if r.store == nil {
		return errClosed
	}
	if fault.LevelOf(r.stopped) == fault.Storage {
		return fmt.Errorf("the run must be closed and opened again after this error: %w", fault.Cause(r.stopped))
	}
	if r.stopped = nil; r.keeper != nil {
		r.keeper.BeginTurn()
	}
	return nil
}

// leave ends such a call with a checkpoint, unless err says that storage has failed.
func (r *Run) leave(err error) error {
	r.stopped = err
	if fault.LevelOf(err) != fault.Storage {
		if err := r.checkpoint(); err != nil {
			r.stopped = fault.New(fault.Storage, fault.Cause(err))
		}
	}
	return fault.Cause(r.stopped)
}

func (r *Run) checkpointIfDue() (err error) {
	if r.keeper == nil {
		return nil
	}
	if r.team.CheckpointDue() && r.machine.Status() == iteration.Unfinished {
		err = r.checkpoint()
	}
	if r.keeper.BeginTurn() {
		r.noteProgress()
	}
	return err
}

// checkpoint gives up the pairs rather than x, if their inner products, which grow as the
// square of their number, find no room.
func (r *Run) checkpoint() error {
	if r.keeper == nil {
		return nil
	}
	err := r.save()
	if pairs := len(r.machine.History.Pairs); fault.LevelOf(err) == fault.Shortage && pairs > 0 {
		r.opts.warn(advice.PairsDropped, fmt.Sprintf("%v; saving it without its %d pairs", err, pairs))
		r.machine.LoseHistory()
		return r.save()
	}
	return err
}

func (r *Run) save() error {
	status, message := r.outcome()
	rec := saved.Record{Status: status, Message: message, Standing: r.machine.Standing(status), Kernels: kernels.Name(), Tags: r.opts.Tags, State: r.machine.State}
	cost, err := r.keeper.Save(rec, r.machine.Revision)
	if r.stats.Checkpoints += cost; cost > 0 && status != iteration.Unfinished {
		r.noteProgress()
	}
	return err
}

func (r *Run) noteProgress() {
	if r.keeper != nil && r.machine.Started {
		r.keeper.Note(r.Result())
	}
}

// RequestCheckpoint makes a run with Options.Dir take one after the evaluation under
// way. Unlike the other methods, it may be called from any goroutine, on any one rank.
func (r *Run) RequestCheckpoint() {
	if r.keeper != nil {
		r.keeper.Request()
	}
}

func (r *Run) reportIteration() {
	o := &r.opts
	if o.OnIteration != nil {
		r.team.Hold(fault.New(fault.Interruption, o.OnIteration(r.progress(iteration.Unfinished))))
	}
	if o.OnIterate != nil && r.team.OK() {
		r.team.Hold(fault.New(fault.Interruption, o.OnIterate(r.progress(iteration.Unfinished), r.readIterate)))
	}
}

func (r *Run) progress(status iteration.Status) Progress {
	return progressOf(&r.machine.State, status, r.machine.Standing(status), r.totals())
}

// Resumed reports whether [Open] found a checkpoint to go on from.
func (r *Run) Resumed() bool { return r.resumed }

// Result describes the run as it stands.
func (r *Run) Result() Result {
	status, message := r.outcome()
	return Result{
		Status:   Status(status),
		Message:  message,
		Cause:    causeOf(&r.machine.State, status),
		Method:   r.opts.Method,
		N:        r.problem.N,
		M:        r.opts.M,
		Kernels:  kernels.Name(),
		Progress: r.progress(status),
	}
}

func (r *Run) outcome() (iteration.Status, string) {
	switch fault.LevelOf(r.stopped) {
	case fault.None:
		status := r.machine.Status()
		return status, r.machine.Explain(status)
	case fault.Interruption:
		return iteration.Status(Interrupted), r.stopped.Error()
	case fault.Shortage:
		if r.keeper != nil && r.opts.M == AllPairs {
			return iteration.Failed, r.machine.Wording.Sprintf("%v. The work is kept: resume with a good deal more room, or go on by {Restart} with a fixed number of pairs", r.stopped)
		}
	case fault.Objective:
		if where := r.machine.ExplainFailure(); where != "" && !errors.Is(r.stopped, work.ErrChangedX) {
			return iteration.Failed, r.stopped.Error() + "; " + where
		}
	}
	return iteration.Failed, r.stopped.Error()
}

func (r *Run) totals() meter.Stats {
	s := *r.stats
	if r.store != nil {
		c := r.store.Counters()
		s.Elapsed += time.Since(r.opened)
		s.DiskWait += c.Wait
		s.BytesSwept += c.Swept
		s.BytesRead += c.Read
		s.BytesWritten += c.Written
	}
	return s
}

// Close releases the run's memory and lock, and deletes a temporary run's files.
// Result may still be called.
func (r *Run) Close() error {
	if r.store == nil {
		return nil
	}
	store := r.store
	*r.stats, r.store = r.totals(), nil
	return store.Close()
}
