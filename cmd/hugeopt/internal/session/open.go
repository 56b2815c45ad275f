package session

import (
	"cmp"
	"fmt"
	"math"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/journal"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/reaper"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/resources"
	"github.com/hugeopt/hugeopt/solver"
)

// PrepareMachine readies the process for evaluations.
func (s *Session) PrepareMachine() error {
	j := s.job
	resources.MakeRoomForIO(j.Summary.Plan, j.Opts.M)
	if s.External != nil && s.Opts.Dir == "" {
		// A program needs files with names, which would outlive a kill.
		dir, remove, err := reaper.TempDir(s.Opts.Scratch)
		if err != nil {
			return err
		}
		s.Opts.Scratch = dir
		j.AtExit(remove)
	}
	return nil
}

// Open starts or resumes the run. Only then is the trace touched, so that a
// refused resume changes nothing.
func (s *Session) Open() (err error) {
	j := s.job
	if err := j.Ranks.Agree(s.PrepareMachine()); err != nil {
		return err
	}
	if s.journal == nil {
		s.journal = journal.Attach(&s.Opts) // it wraps the callbacks, so it comes last
	}
	if s.Run, err = solver.Open(j.Ctx, s.Problem, s.Opts); err == nil {
		j.AtExit(func() {
			if j.Program != nil {
				j.Program.Close()
			}
			_ = s.Trace.Close() // only after another error
			s.journal.End()
			if err := s.Run.Close(); err != nil {
				j.Console.Warn(err.Error())
			}
		})
	}
	if err := cmp.Or(j.Ranks.ShareWarnings(j.Console), j.Ranks.Agree(err)); err != nil {
		return err
	}
	s.journal.Begin(j.Ctx, s.Run, s.Problem)
	at := s.Run.Result()
	j.Summary.Result, j.Summary.Resumed = at, s.Run.Resumed()
	if j.Opts.Restart && !s.Run.Resumed() {
		j.Console.Warn("-restart found no run in " + j.Opts.Dir + ", so this is a new one")
	}
	// The run has taken its own disk. Finding no room after the solve could lose the result.
	if j.Flags.Has("o") {
		if err := s.out.Rehearse(j.Ctx); err != nil {
			return fmt.Errorf("-o: %w", err)
		}
	}
	return j.Ranks.OnRoot(func() error {
		if j.TracePath == "" {
			return nil
		}
		next := at.Iterations + 1
		if at.Iterations == 0 && math.IsNaN(at.F) { // the start may have been evaluated, but has no row yet
			next = 0
		}
		gap, err := s.Trace.Open(j.TracePath, next)
		if gap {
			j.Console.Warn(fmt.Sprintf("-trace %s lacks some earlier iterations; its rows go on from %d", j.TracePath, next))
		}
		return err
	})
}
