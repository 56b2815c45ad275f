package serve

import (
	"context"
	"encoding/json"
	"errors"
	"os/signal"
	"strings"
	"syscall"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/exit"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
)

// mostRuns bounds what piles up in one process: each run leaves a goroutine that
// listened for its signals.
const mostRuns = 1000

// exited is the line that stands for the exit code of one run of several.
type exited struct {
	Status string    `json:"status"`
	Code   exit.Code `json:"code"`
}

// repeat serves one run for each line of flags on stdin, since starting a process
// takes longer than a small solve.
func repeat(j *job.Job, in *lineReader) error {
	if len(j.Args) > 1 {
		return exit.Usagef("-repeat takes no other flag; each run's flags come on stdin")
	}
	defer endWithParent(j)(nil)
	one := job.Subcommand{Name: "serve", Ranks: job.RefuseRanks, Setup: func(j *job.Job) func() error {
		o := defineFlags(j)
		return func() error { return run(j, o, in) }
	}}
	dieOnSignals()
	for range mostRuns {
		args, err := nextFlags(j.Ctx, in)
		if errors.Is(err, errClosed) || errors.Is(err, errOrphaned) {
			return nil
		} else if err != nil {
			return err
		}
		code := job.Dispatch(j.Version, []job.Subcommand{one}, append([]string{one.Name}, args...))
		dieOnSignals()
		if err := j.Console.PrintJSON(exited{"exit", code}); err != nil {
			return err
		}
	}
	return nil
}

// dieOnSignals undoes a run's listening, since between runs there is nothing to save.
// Resetting every signal there is would take a quarter of a small run's time.
func dieOnSignals() { signal.Reset(syscall.SIGHUP, syscall.SIGINT, syscall.SIGQUIT, syscall.SIGTERM) }

// nextFlags passes over replies that came too late for the last run.
func nextFlags(ctx context.Context, in *lineReader) (args []string, err error) {
	var line string
	for !strings.HasPrefix(line, "[") {
		if line, err = in.next(ctx); err != nil {
			return nil, err
		}
	}
	if json.Unmarshal([]byte(line), &args) != nil {
		return nil, exit.Usagef(`a run's flags must be a JSON list of strings, as in ["-n", "5"], not %.200q`, line)
	}
	return args, nil
}
