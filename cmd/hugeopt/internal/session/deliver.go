package session

import (
	"context"
	"fmt"
	"io"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/summary"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/problems/logistic"
	"github.com/hugeopt/hugeopt/solver"
)

// Deliver writes the solution of a run that has ended, and scores a classifier.
func (s *Session) Deliver() (err error) {
	h := s.host
	ctx := h.Ctx
	if s.opts.Dir == "" || s.summary.Status == solver.Interrupted {
		ctx = context.WithoutCancel(ctx) // there is no second chance to write it
	}
	if s.out.Path != "" {
		if err := s.out.Write(ctx, s.Run.Solution); err != nil {
			return h.Terms.Errorf("-o: %w", err)
		}
		s.summary.Output = s.out.Path
	}
	if s.spec.Model != "" {
		if err := vecfile.WriteByName(s.spec.Model, func(w io.Writer) error { return s.Train.WriteModel(ctx, w, s.Run.Solution) }); err != nil {
			return fmt.Errorf("-model: %w", err)
		}
		s.summary.Model = s.spec.Model
	}
	if s.summary.Accuracy, err = measure(ctx, s.Train, s.Run); err != nil {
		return err
	}
	s.summary.TestAccuracy, err = measure(ctx, s.Test, s.Run)
	return err
}

// keepBestPoint saves what a temporary run that was cut short has gained.
func (s *Session) keepBestPoint() {
	h := s.host
	if s.opts.Dir != "" || s.out.Path == "" || s.summary.Evaluations < 2 {
		return
	}
	path, err := s.out.WriteUnfinished(context.WithoutCancel(h.Ctx), s.Run.Solution)
	if err != nil {
		h.Warn("output", "the best point so far is lost: %v", err)
		return
	}
	s.summary.Unfinished = path
	h.Log.Alert("the best point so far is in %s; give it as %s to go on from there", path, h.Terms.Flag("x0"))
}

// measure returns nil if there are no examples.
func measure(ctx context.Context, data *logistic.Data, run *solver.Run) (*summary.Accuracy, error) {
	if data == nil {
		return nil, nil
	}
	correct, err := data.Correct(ctx, run.Solution)
	if err != nil {
		return nil, err
	}
	return &summary.Accuracy{Correct: correct, Rows: data.Rows}, nil
}
