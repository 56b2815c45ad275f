package session

import (
	"cmp"
	"math"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/journal"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/reaper"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/resources"
	"github.com/hugeopt/hugeopt/solver"
)

// prepare readies the process and the problem for evaluations.
func (s *Session) prepare(c Caller) (err error) {
	if c.External != nil {
		s.External, s.Lasting = c.External, true
	}
	resources.AddProcsForIO(s.summary.Plan, s.opts.M)
	if s.External != nil && s.opts.Dir == "" {
		// A program needs files with names, which would outlive a kill.
		var remove func()
		if s.opts.Scratch, remove, err = reaper.TempDir(s.opts.Scratch); err == nil {
			s.host.AtExit(remove)
		}
	}
	return s.host.Ranks.Agree(err)
}

// optionsFor adds the callbacks of the session, and those of the caller after them.
func (s *Session) optionsFor(c Caller) solver.Options {
	opts := s.opts
	opts.OnNotice = s.journal.Warn
	opts.OnIteration = func(p solver.Progress) error {
		s.journal.Step(p)
		s.showProgress(p)
		return s.addToTrace(p)
	}
	opts.OnIterate = func(p solver.Progress, x solver.Vector) error {
		if s.save(p, x); c.OnIterate == nil {
			return nil
		}
		return c.OnIterate(p, x)
	}
	opts.OnCheckpoint = func() error {
		if s.Run == nil && c.Opening != nil {
			return c.Opening()
		}
		s.trace.Sync()
		s.journal.Checkpoint()
		return nil
	}
	return opts
}

// Open starts or resumes the run. Only then is the trace touched, so that a
// refused resume changes nothing.
func (s *Session) Open(c Caller) (err error) {
	h := s.host
	if err := s.prepare(c); err != nil {
		return err
	}
	s.journal = journal.NewWriter(s.opts, h.WarnOnce)
	if s.Run, err = solver.Open(h.Ctx, s.Problem, s.optionsFor(c)); err == nil {
		h.AtExit(func() {
			if s.spec.Program != nil {
				s.spec.Program.Close()
			}
			_ = s.trace.Close() // only after another error
			s.journal.End()
			if err := s.Run.Close(); err != nil {
				h.Log.Warn("cleanup", err.Error())
			}
		})
	}
	if err := cmp.Or(h.ShareWarnings(), h.Ranks.Agree(err)); err != nil {
		return err
	}
	s.journal.Begin(h.Ctx, s.Run, s.Problem)
	at := s.Run.Result()
	s.summary.Result, s.summary.Resumed = at, s.Run.Resumed()
	if s.opts.Restart && !s.Run.Resumed() {
		h.Warn("unused", "-restart found no run in %s, so this is a new one", s.opts.Dir)
	}
	// The run has taken its own disk. Finding the disk full after the solve could lose the result.
	if s.out.Path != "" && !s.spec.Reopened {
		if err := s.out.Rehearse(h.Ctx); err != nil {
			return h.Terms.Errorf("-o: %w", err)
		}
	}
	return h.Ranks.OnRoot(func() error {
		if s.spec.TracePath == "" {
			return nil
		}
		next := at.Iterations + 1
		if at.Iterations == 0 && math.IsNaN(at.F) { // the start may have been evaluated, but has no row yet
			next = 0
		}
		gap, err := s.trace.Open(s.spec.TracePath, next)
		if gap {
			h.Warn("trace", "-trace %s lacks some earlier iterations; its rows go on from %d", s.spec.TracePath, next)
		}
		return err
	})
}
