package session

import (
	"errors"
	"os"
	"strings"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/host"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/summary"
	"github.com/hugeopt/hugeopt/solver"
)

// Solve opens the run, takes it to its end, and delivers. If it returns nil, the Summary
// says how the run ended, which may be by an interruption.
func (s *Session) Solve(c Caller) (err error) {
	h := s.host
	h.Log.Note("%s", s.summary.DescribeRun())
	h.Log.Note("%s", s.summary.DescribePlan())
	if s.spec.TimeLimit > 0 && s.opts.Dir == "" {
		h.Warn("not-resumable", "without -dir, a run that reaches -time-limit cannot be resumed")
	}
	if s.opts.Checkpoint != 0 && s.opts.Dir == "" {
		h.Warn("unused", "without -dir, -checkpoint saves nothing")
	}
	if err := s.Open(c); err != nil {
		return err
	}
	if at := s.Run.Result(); s.Run.Resumed() {
		verb := "resuming"
		if s.opts.Restart {
			verb = "restarting"
		}
		h.Log.Note("%s %s at iteration %d, after %d evaluations", verb, s.opts.Dir, at.Iterations, at.Evaluations)
	}
	if c.Opened != nil {
		if err := c.Opened(); err != nil {
			return err
		}
	}
	s.showProgress(s.Run.Result().Progress)
	stop := s.watchForCheckpointRequests()
	s.summary.Result, err = s.Run.Solve(h.Ctx)
	stop()
	h.Log.EndProgress()
	interrupted, deliver := s.summary.Status == solver.Interrupted, false
	if c.Ended != nil {
		var failure error
		if deliver, failure = c.Ended(); failure != nil {
			return failure
		}
	}
	deliver = deliver && interrupted
	if !summary.HasEnded(s.summary.Status) && !deliver {
		s.keepBestPoint()
	}
	if err := h.Ranks.Agree(s.trace.Close()); err != nil {
		return err
	}
	stats := &s.summary.Stats
	if err := h.Ranks.AddUp(&stats.BytesRead, &stats.BytesWritten, &stats.BytesSwept); err != nil {
		return err
	}
	if deliver {
		return s.Deliver()
	}
	if interrupted {
		return nil
	}
	if err != nil && s.summary.Status == solver.Failed && strings.Contains(s.summary.Message, err.Error()) {
		err = errors.New(s.summary.Message) // which adds what would help
	}
	if err := h.Ranks.Agree(err); err != nil {
		return err
	}
	return s.Deliver()
}

// watchForCheckpointRequests takes a checkpoint whenever hugeopt export asks for one, until stop is called.
func (s *Session) watchForCheckpointRequests() (stop func()) {
	if s.opts.Dir == "" || s.host.Ranks.Rank() > 0 {
		return func() {}
	}
	path := paths.CheckpointRequest(s.opts.Dir)
	return host.Poll(time.Second, func() {
		// Looking is cheaper than a failed removal on a network disk.
		if _, err := os.Stat(path); err == nil && os.Remove(path) == nil {
			s.Run.RequestCheckpoint()
		}
	})
}
