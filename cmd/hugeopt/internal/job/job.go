// Package job runs one subcommand: it parses the flags, starts the ranks, listens
// for signals, and turns an error into one line and an exit code.
package job

import (
	"context"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/console"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/host"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/peers"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/session"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/settings"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/signals"
	"github.com/hugeopt/hugeopt/solver"
)

// Job is one invocation of a subcommand. Only the subcommands know of it: a run is given
// the Host, and the spec.Run that the Settings make.
type Job struct {
	*settings.Settings
	host.Host
	// Args is the command line after the subcommand's name. Setup may take
	// from it what is not a flag.
	Args     []string
	Deadline *signals.Deadline
	Began    time.Time
	Version  string
	Console  *console.Console

	// session, if there is one, says in a failure's JSON how far the run came.
	session *session.Session
}

// New returns a job with no flags yet.
func New() *Job {
	j := &Job{Settings: settings.New(), Began: time.Now(), Console: console.New()}
	j.Host = host.Host{Ctx: context.Background(), Ranks: peers.Group{Classify: j.classify}, Terms: j.Flags.Terms, Log: j.Console}
	if j.Console.Terminal {
		j.Terminal = j.Console
	}
	return j
}

// Inspect describes the run in -dir, which it requires.
func (j *Job) Inspect() (*solver.Snapshot, error) {
	if err := j.Flags.Require("dir"); err != nil {
		return nil, err
	}
	return solver.Inspect(j.Opts.Dir)
}

// PrintEither prints v with -json, and text without.
func (j *Job) PrintEither(v any, text string) error {
	if j.JSON {
		return j.Console.PrintJSON(v)
	}
	return j.Console.Print(text)
}
