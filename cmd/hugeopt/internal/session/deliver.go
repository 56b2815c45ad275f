package session

import (
	"context"
	"fmt"
	"io"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/exit"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/summary"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/problems/logistic"
	"github.com/hugeopt/hugeopt/solver"
)

// Deliver writes the solution of a run that has ended, and reports.
func (s *Session) Deliver() (err error) {
	j := s.job
	ctx := j.Ctx
	if j.Opts.Dir == "" || s.Accepted {
		ctx = context.WithoutCancel(ctx) // there is no second chance to write it
	}
	if s.out.Path != "" {
		if err := s.out.Write(ctx, s.Run.Solution); err != nil {
			return fmt.Errorf("-o: %w", err)
		}
		j.Summary.Output = s.out.Path
	}
	if j.Model != "" {
		if err := vecfile.WriteByName(j.Model, func(w io.Writer) error { return s.Train.WriteModel(ctx, w, s.Run.Solution) }); err != nil {
			return fmt.Errorf("-model: %w", err)
		}
		j.Summary.Model = j.Model
	}
	if j.Summary.Accuracy, err = measure(ctx, s.Train, s.Run); err != nil {
		return err
	}
	if j.Summary.TestAccuracy, err = measure(ctx, s.Test, s.Run); err != nil {
		return err
	}
	return report(j)
}

// keepBestPoint saves what a temporary run that was cut short has gained.
func (s *Session) keepBestPoint() {
	j := s.job
	if j.Opts.Dir != "" || s.out.Path == "" || j.Summary.Evaluations < 2 {
		return
	}
	path, err := s.out.WriteUnfinished(context.WithoutCancel(j.Ctx), s.Run.Solution)
	if err != nil {
		j.Console.Warn("the best point so far is lost: " + err.Error())
		return
	}
	j.Summary.Unfinished = path
	j.Console.Alert("the best point so far is in %s; give it as -x0 to go on from there", path)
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

// report prints how the run ended, and returns its exit code.
func report(j *job.Job) error {
	text := j.Summary.Describe()
	switch {
	case j.Summary.Status != solver.Interrupted:
	case j.Opts.Dir != "":
		text += "Run the same command again to go on.\n"
	case j.Summary.Unfinished == "" && j.Summary.Output == "":
		text += "Nothing was kept: only a run with -dir can be resumed.\n"
	}
	if err := j.PrintEither(j.Summary.Encode(j.Began), text); err != nil {
		return err
	}
	return exit.For(j.Summary.Status)
}
