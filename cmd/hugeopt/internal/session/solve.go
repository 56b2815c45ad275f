package session

import (
	"errors"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/summary"
	"github.com/hugeopt/hugeopt/solver"
)

// Solve opens the run, takes it to its end, and reports.
func (s *Session) Solve() (err error) {
	j := s.job
	j.Console.Note("%s", j.Summary.DescribeRun())
	j.Console.Note("%s", j.Summary.DescribePlan())
	if j.TimeLimit > 0 && j.Opts.Dir == "" {
		j.Console.Warn("without -dir, a run that reaches -time-limit cannot be resumed")
	}
	if j.Flags.Has("checkpoint") && j.Opts.Dir == "" {
		j.Console.Warn("without -dir, -checkpoint saves nothing")
	}
	if err := s.Open(); err != nil {
		return err
	}
	if at := s.Run.Result(); s.Run.Resumed() {
		verb := "resuming"
		if j.Opts.Restart {
			verb = "restarting"
		}
		j.Console.Note("%s %s at iteration %d, after %d evaluations", verb, j.Opts.Dir, at.Iterations, at.Evaluations)
	}
	if s.Opened != nil {
		if err := s.Opened(); err != nil {
			return err
		}
	}
	s.showProgress(s.Run.Result().Progress)
	stop := s.heedRequests()
	j.Summary.Result, err = s.Run.Solve(j.Ctx)
	stop()
	j.Console.EndProgress()
	if s.Ended != nil {
		if err := s.Ended(); err != nil {
			return err
		}
	}
	s.Accepted = s.Accepted && j.Summary.Status == solver.Interrupted
	if !summary.HasEnded(j.Summary.Status) && !s.Accepted {
		s.keepBestPoint()
	}
	if err := j.Ranks.Agree(s.Trace.Close()); err != nil {
		return err
	}
	stats := &j.Summary.Stats
	if err := j.Ranks.AddUp(&stats.BytesRead, &stats.BytesWritten, &stats.BytesSwept); err != nil {
		return err
	}
	if s.Accepted {
		return s.Deliver()
	}
	if j.Summary.Status == solver.Interrupted {
		return report(j)
	}
	if err != nil && j.Summary.Status == solver.Failed && strings.Contains(j.Summary.Message, err.Error()) {
		err = errors.New(j.Summary.Message) // which adds what would help
	}
	if err := j.Ranks.Agree(err); err != nil {
		return err
	}
	return s.Deliver()
}
