package solver

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/hugeopt/hugeopt/solver/internal/advice"
	"github.com/hugeopt/hugeopt/solver/internal/fault"
	"github.com/hugeopt/hugeopt/solver/internal/iteration"
	"github.com/hugeopt/hugeopt/solver/internal/saved"
	"github.com/hugeopt/hugeopt/solver/internal/sweep"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Open starts a run, or resumes the one in opts.Dir. The caller must Close it.
func Open(ctx context.Context, p Problem, opts Options) (*Run, error) {
	r := &Run{problem: p, opened: time.Now()}
	b, err := newBlueprint(p, opts)
	if err != nil {
		return nil, fault.Cause(err)
	}
	r.opts, r.team, r.stats = b.opts, b.team, b.stats
	r.store, err = vecstore.Open(b.vectors.Store)
	if err = r.team.Agree(err); err == nil {
		r.assemble(b)
		err = r.startOrResume(ctx)
	}
	if err != nil {
		_ = r.Close() // the first error is the one to report
		return nil, fault.Cause(err)
	}
	return r, nil
}

// assemble connects the internal packages.
func (r *Run) assemble(b *blueprint) {
	o := &r.opts
	if warning := b.layout.Warning; warning != "" {
		o.warn(advice.PoorFolder, warning)
	}
	r.vectors = sweep.New(b.vectors, b.layout, r.store, r.team, r.stats)
	r.machine = iteration.New(b.settings, r.vectors, &r.stats.Scalar)
	r.machine.OnIterate, r.machine.Warn = r.reportIteration, o.warn
	if o.Dir != "" {
		r.keeper = &saved.Keeper{
			Dir: o.Dir, Identity: b.identity, Restart: o.Restart, Store: r.store, Vectors: r.vectors, Team: r.team,
			Interval: o.Checkpoint, Before: o.OnCheckpoint, Warn: o.warn, Wording: o.Wording, Stats: r.totals,
		}
		r.team.WantsCheckpoint = r.keeper.Due
	}
}

func (r *Run) startOrResume(ctx context.Context) (err error) {
	found := saved.Found{Inputs: r.problem.inputs()}
	if r.keeper != nil {
		if found, err = r.keeper.Resume(ctx, found.Inputs); err != nil {
			return err
		}
	}
	m := r.machine
	if r.resumed = found.Record != nil; r.resumed {
		m.State, *r.stats = found.State, found.Stats
	}
	restarts := r.resumed && r.opts.Restart
	if restarts {
		m.Restart()
	}
	m.Lose(found.Loss)
	if r.team.Hold(r.store.Reserve()) && !m.Trial.Asked {
		r.team.Hold(r.store.Withdraw(true)) // a killed run's program may have outlived it
	}
	moved := 0
	switch err = r.team.Agree(nil); {
	case err != nil:
	case !r.resumed, restarts:
		moved, err = r.vectors.Start(ctx, found.Inputs)
	case m.Started && m.At.GX == 0 && !m.Boxed && !m.GradientLost: // as the first release left it
		m.At.GX, err = r.vectors.SumGX(ctx)
		m.At.GX = min(m.At.GX, math.MaxFloat64)
	}
	if err != nil {
		return err
	}
	if moved > 0 {
		r.opts.warn(advice.StartMoved, fmt.Sprintf("%d of the start's %d entries lay outside the bounds, and were moved onto them", moved, r.problem.N))
	}
	r.stats.Setup += time.Since(r.opened)
	if r.keeper == nil {
		return nil
	}
	r.noteProgress()
	if retagged, err := r.keeper.Retagged(r.opts.Tags); err != nil || r.resumed && !retagged && !restarts && !found.Damaged {
		return err
	}
	if found.Damaged {
		m.Revision++
	}
	if err := r.checkpoint(); err != nil || !r.resumed {
		return err
	}
	return r.team.Agree(r.store.Reserve()) // the files that the last checkpoint held are free now
}
