package solver

import (
	"context"
	"errors"

	"github.com/hugeopt/hugeopt/solver/internal/fault"
	"github.com/hugeopt/hugeopt/solver/internal/iteration"
	"github.com/hugeopt/hugeopt/solver/internal/sweep"
)

// Ask returns the next point to evaluate, and the same one again until it has been
// answered by [Run.Tell], in this process or, with Options.Dir, in a later one. It
// returns nil once the run has ended; [Run.Result] then says how.
func (r *Run) Ask(ctx context.Context) (*Request, error) {
	if err := r.enterAskTell(); err != nil {
		return nil, err
	}
	if err := r.leave(r.handOut(ctx)); err != nil {
		return nil, err
	}
	return r.Pending(), nil
}

func (r *Run) enterAskTell() error {
	if r.problem.Func != nil || r.problem.Blocks != nil {
		return errors.New("a problem with a Func or Blocks is solved by Solve, not by Ask and Tell")
	}
	if r.problem.Lasting && r.problem.External != nil {
		return errors.New("a lasting program is served by Solve, not by Ask and Tell")
	}
	return r.enter()
}

// handOut leaves the iteration's next request to the caller.
func (r *Run) handOut(ctx context.Context) error {
	if r.machine.Awaits() != 0 {
		if usable, err := r.vectors.RequestUsable(ctx); usable || err != nil {
			return err
		}
	}
	for {
		req, err := r.machine.Iterate(ctx)
		switch {
		case err != nil:
			return err
		case req.Need == iteration.Nothing:
			return r.conclude()
		case req.Need == iteration.Evaluation:
			xSum, err := r.vectors.HandOut(ctx, req.Trial.ID)
			if err == nil {
				r.machine.Await(xSum)
			}
			return err
		}
	}
}

// Pending returns the request that has been asked and not yet answered, or nil.
func (r *Run) Pending() *Request {
	if r.store == nil || r.machine.Awaits() == 0 {
		return nil
	}
	return requestOf(r.vectors.Request())
}

func requestOf(req *sweep.Request) *Request {
	return &Request{ID: req.ID, Lo: req.Lo, X: req.X, G: req.G, XFile: req.XFile, GFile: req.GFile, inPlace: req.InPlace}
}

// Tell answers the request with this id. Giving the last answer again has no
// effect. An answer that is refused leaves the request pending.
func (r *Run) Tell(ctx context.Context, id int, a Answer) error {
	if err := r.enterAskTell(); err != nil {
		return err
	}
	if repeats, err := r.machine.Repeats(id, a.F); repeats || err != nil {
		return err
	}
	sums, err := r.vectors.Receive(ctx, a.F, a.G)
	if err != nil {
		return fault.Cause(err)
	}
	if err = r.machine.AnswerAwaited(ctx, a.F, sums); err == nil {
		err = r.team.Agree(nil)
	}
	err = r.leave(err)
	if fault.LevelOf(r.stopped) != fault.Storage { // the answer is durable
		err = errors.Join(err, r.store.Withdraw(!finite(sums.F))) // NaN may mean "given up on"
	}
	return err
}
