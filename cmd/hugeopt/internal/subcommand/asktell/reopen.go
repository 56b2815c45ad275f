package asktell

import (
	"context"
	"errors"
	"fmt"
	"maps"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/session"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/settings"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/spec"
	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore"
)

// reopen opens a run with the flags that init was last given.
func reopen(j *job.Job) (*session.Session, error) {
	for {
		past, err := j.Inspect()
		if err != nil {
			return nil, err
		}
		if s, err := openAs(j, past); !errors.Is(err, errOvertaken) {
			return s, err
		}
	}
}

var errOvertaken = errors.New("init has changed the run's flags")

// openAs takes its flags from past, which was read without the folder's lock.
func openAs(j *job.Job, past *solver.Snapshot) (*session.Session, error) {
	if past.Tags[spec.InitTag] == "" {
		return nil, fmt.Errorf("%s was not started by hugeopt init; run its own command again to resume it", j.Opts.Dir)
	}
	stored, err := settings.FromTags(past.Tags)
	if err == nil {
		err = stored.Validate()
	}
	if err != nil {
		return nil, err
	}
	// The run has its own copies of the inputs. Init has found that the outputs can be
	// written, but links and folders may have moved since.
	stored.X0, stored.Diag, stored.Lower, stored.Upper, stored.L1 = spec.File{}, spec.File{}, spec.Values{}, spec.Values{}, spec.Values{}
	if err := stored.CheckPaths(past.Tags, j.Flags.Paths()...); err != nil {
		return nil, fmt.Errorf("%w; hugeopt init can give the run other outputs", err)
	}
	run := stored.Spec()
	run.Opts.Dir, run.Opts.Tags, run.Reopened = j.Opts.Dir, past.Tags, true
	j.Console.Quiet = true
	s := j.NewSession(run)
	if err := s.Plan(); err != nil {
		return nil, stored.Blame(err)
	}
	// If an init had its turn first, opening would save the old flags over its new ones.
	return s, stored.Blame(openInTurn(j, s, session.Caller{Opening: func() error {
		if now, err := solver.Inspect(j.Opts.Dir); err == nil && !maps.Equal(now.Tags, past.Tags) {
			return errOvertaken
		}
		return nil
	}}))
}

// openInTurn waits for another init, ask or tell to finish with the folder: a
// job's answer must not be lost because someone was asking at that moment.
func openInTurn(j *job.Job, s *session.Session, c session.Caller) error {
	for {
		err := s.Open(c) // which itself waits a little for the lock
		if !errors.Is(err, vecstore.ErrLocked) {
			return err
		}
		if holder, _ := solver.Inspect(j.Opts.Dir); holder == nil || holder.Tags[spec.InitTag] == "" {
			return err
		}
		if j.Ctx.Err() != nil {
			return context.Cause(j.Ctx)
		}
	}
}
