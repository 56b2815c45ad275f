package solver

import (
	"context"
	"errors"
	"fmt"
	"strconv"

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
	if err := r.leave(r.handOutPoint(ctx)); err != nil {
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

func (r *Run) handOutPoint(ctx context.Context) error {
	if r.awaitsAnswer() {
		if usable, err := r.vectors.RequestUsable(ctx); usable || err != nil {
			return err
		}
	}
	r.vectors.HandOut = true
	defer func() { r.vectors.HandOut = false }()
	err := r.iterate(ctx, func() error { return nil })
	if errors.Is(err, sweep.ErrHandedOut) {
		r.machine.Trial.Asked, r.machine.Trial.XSum = true, r.vectors.HandedOut()
		return nil
	}
	return err
}

func (r *Run) awaitsAnswer() bool {
	return r.store != nil && r.machine.Trial.Asked && r.machine.Status() == iteration.Unfinished
}

// Pending returns the request that has been asked and not yet answered, or nil.
func (r *Run) Pending() *Request {
	if !r.awaitsAnswer() {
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
	m, told := r.machine, iteration.Answer{ID: id, F: strconv.FormatFloat(a.F, 'g', -1, 64)}
	switch {
	case id == m.Told.ID && id > 0 && told != m.Told:
		return fmt.Errorf("evaluation %d has been answered already, with f = %s", id, m.Told.F)
	case told == m.Told:
		return nil
	case !r.awaitsAnswer():
		return fmt.Errorf("evaluation %d is not pending: none is", id)
	case id != m.Evaluations+1:
		return fmt.Errorf("evaluation %d is not pending: evaluation %d is", id, m.Evaluations+1)
	}
	f, err := r.vectors.Receive(ctx, a.F, a.G)
	if err != nil {
		return fault.Cause(err)
	}
	m.Told = told
	if err = m.Answer(ctx, f); err == nil {
		err = r.team.Agree(nil)
	}
	err = r.leave(err)
	if fault.LevelOf(r.stopped) != fault.Storage { // the answer is durable
		err = errors.Join(err, r.store.Withdraw(!finite(f))) // NaN may mean "given up on"
	}
	return err
}
