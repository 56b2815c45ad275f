package asktell

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/session"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/settings"
	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore"
)

// reopen opens a run with the flags that init was last given.
func reopen(j *job.Job) (*session.Session, error) {
	for own := j.Settings; ; j.Settings = own {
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
	if past.Tags[session.InitTag] == "" {
		return nil, fmt.Errorf("%s was not started by hugeopt init; run its own command again to resume it", j.Opts.Dir)
	}
	stored, err := storedSettings(past)
	if err != nil {
		return nil, err
	}
	stored.Opts.Dir, stored.JSON = j.Opts.Dir, j.JSON
	// The run has its own copies of the inputs. Init has found that the outputs can be
	// written, but links and folders may have moved since.
	stored.DropInputs()
	if err := stored.CheckPaths(past.Tags, j.Flags.Paths()...); err != nil {
		return nil, fmt.Errorf("%w; hugeopt init can give the run other outputs", err)
	}
	stored.Flags.ForgetOutputs()
	j.Settings, j.Console.Quiet = stored, true
	s, err := session.Plan(j, true)
	if err != nil {
		return nil, err
	}
	// If an init had its turn first, opening would save the old flags over its new ones.
	s.Opts.Tags = past.Tags
	s.Opts.OnCheckpoint = func() error {
		if s.Run == nil {
			if now, err := solver.Inspect(j.Opts.Dir); err == nil && !maps.Equal(now.Tags, past.Tags) {
				return errOvertaken
			}
		}
		return s.Trace.Sync()
	}
	return s, openInTurn(j, s)
}

// storedSettings parses the flags that a run's last checkpoint recorded.
func storedSettings(past *solver.Snapshot) (*settings.Settings, error) {
	s := settings.New()
	s.ForInit()
	var args []string
	for tag, text := range past.Tags {
		if strings.HasPrefix(tag, "-") {
			args = append(args, tag+"="+text)
		}
	}
	if err := s.Flags.Parse(args); err != nil {
		return nil, fmt.Errorf("the run was started with flags that this version does not take: %s", err.Error())
	}
	return s, nil
}

// openInTurn waits for another init, ask or tell to finish with the folder: a
// job's answer must not be lost because someone was asking at that moment.
func openInTurn(j *job.Job, s *session.Session) error {
	s.Opts.Tags[session.InitTag] = "yes"
	for {
		err := s.Open() // which itself waits a little for the lock
		if !errors.Is(err, vecstore.ErrLocked) {
			return err
		}
		if holder, _ := solver.Inspect(j.Opts.Dir); holder == nil || holder.Tags[session.InitTag] == "" {
			return err
		}
		if j.Ctx.Err() != nil {
			return context.Cause(j.Ctx)
		}
	}
}
