// Package job runs one subcommand: it parses the flags, starts the ranks, listens
// for signals, and turns an error into one line and an exit code.
package job

import (
	"context"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/console"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/ranks"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/settings"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/signals"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/summary"
	"github.com/hugeopt/hugeopt/solver"
)

// Job is one invocation of a subcommand.
type Job struct {
	*settings.Settings
	// Args is the command line after the subcommand's name. Setup may take
	// from it what is not a flag.
	Args []string
	// Ctx ends on a signal or at the Deadline.
	Ctx      context.Context
	Deadline *signals.Deadline
	Began    time.Time
	Version  string
	Console  *console.Console
	Ranks    ranks.Group
	// Summary gathers what is known of the run, for the report or a failure's JSON.
	Summary summary.Summary

	cleanups []func()
}

// New returns a job with no flags yet.
func New() *Job {
	j := &Job{
		Settings: settings.New(), Ctx: context.Background(), Began: time.Now(),
		Console: console.New(), Summary: summary.New(),
	}
	j.Ranks.Classify = j.classify
	return j
}

// AtExit has f run once the subcommand has returned, the last one first.
func (j *Job) AtExit(f func()) { j.cleanups = append(j.cleanups, f) }

func (j *Job) cleanUp() {
	for i := len(j.cleanups) - 1; i >= 0; i-- {
		j.cleanups[i]()
	}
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
