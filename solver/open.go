package solver

import (
	"context"
	"time"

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

// assemble connects the rooms.
func (r *Run) assemble(b *blueprint) {
	o := &r.opts
	o.warn(b.layout.Warning)
	r.vectors = sweep.New(b.vectors, b.layout, r.store, r.team, r.stats)
	r.machine = iteration.New(b.settings, r.vectors, &r.stats.Scalar)
	r.machine.OnIterate = r.reportIteration
	if o.Dir != "" {
		r.keeper = &saved.Keeper{
			Dir: o.Dir, Identity: b.identity, Store: r.store, Vectors: r.vectors, Team: r.team,
			Interval: o.Checkpoint, Before: o.OnCheckpoint, Warn: o.warn, Stats: r.totals,
		}
		r.team.WantsCheckpoint = r.keeper.Due
	}
}

func (r *Run) startOrResume(ctx context.Context) error {
	inputs := sweep.Inputs{Start: r.problem.Start, Diagonal: r.problem.Diagonal}
	if r.keeper != nil {
		rec, err := r.keeper.Resume(ctx, inputs)
		if err != nil {
			return err
		}
		if r.resumed = rec != nil; r.resumed {
			r.machine.State, *r.stats = rec.State, rec.Stats
		}
	}
	if r.team.Hold(r.store.Reserve()) && !r.machine.Trial.Asked {
		r.team.Hold(r.store.Withdraw(true)) // a killed run's program may have outlived it
	}
	if err := r.team.Agree(nil); err != nil {
		return err
	}
	if !r.resumed {
		if err := r.vectors.Start(ctx, inputs); err != nil {
			return err
		}
	}
	r.stats.Setup += time.Since(r.opened)
	if r.keeper == nil {
		return nil
	}
	r.noteProgress()
	if retagged, err := r.keeper.Retagged(r.opts.Tags); err != nil || r.resumed && !retagged {
		return err
	}
	return r.checkpoint()
}
