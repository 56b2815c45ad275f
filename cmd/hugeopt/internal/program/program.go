// Package program makes a user's program the objective: it is run once per
// evaluation, reads x from one file, writes the gradient to another, and prints f.
package program

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/host"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/reaper"
	"github.com/hugeopt/hugeopt/solver"
)

// DefaultGrace lets a program tidy up, and is well inside the 30 s that Slurm
// allows between SIGTERM and SIGKILL.
const DefaultGrace = 5 * time.Second

// Program is a parsed command. Set its fields before the first Evaluate.
//
// A run without a folder should get its Options.Scratch from [reaper.TempDir],
// since the files of an external objective have names that a kill would leave.
type Program struct {
	Exchange
	// Timeout limits one evaluation. Default none.
	Timeout time.Duration
	// Grace is the time between a signal and SIGKILL. Default [DefaultGrace].
	Grace time.Duration
	// Stderr receives the program's stderr. Default os.Stderr.
	Stderr io.Writer
	// Rank, Ranks and Total (the variables of all ranks) place a shard. The
	// zero values describe a single process.
	Rank, Ranks, Total int
	// Alarm, if set, stops the program when that of another rank fails.
	Alarm Alarm

	line commandLine
}

// Parse splits a command as a shell would. Its error states the broken rule.
func Parse(command string) (*Program, error) {
	line, err := parseCommand(command)
	if err != nil {
		return nil, err
	}
	return &Program{line: line}, nil
}

// Find reports a program that is not there, before a run is started for it.
func (p *Program) Find() error {
	if placeholder.MatchString(p.line.args[0]) {
		return nil
	}
	_, err := exec.LookPath(p.line.args[0])
	if failure, ok := errors.AsType[*exec.Error](err); ok {
		if _, statErr := os.Stat(failure.Name); statErr == nil && errors.Is(err, exec.ErrNotFound) {
			return fmt.Errorf("cannot run %s: it is not on PATH; write ./%[1]s for the file in this folder", failure.Name)
		}
		return fmt.Errorf("cannot run %s: %w", failure.Name, failure.Err)
	}
	return err
}

// Files returns the program's own file and, if it is an interpreter, its script.
func (p *Program) Files() []string {
	name, args := p.line.args[0], p.line.args[1:]
	found, _ := exec.LookPath(name)
	files := []string{cmp.Or(found, name)}
	script := slices.IndexFunc(args, func(arg string) bool { return !strings.HasPrefix(arg, "-") })
	if script >= 0 && interpreter.MatchString(filepath.Base(name)) {
		files = append(files, args[script])
	}
	return slices.DeleteFunc(files, func(path string) bool {
		info, err := os.Stat(path)
		return err != nil || !info.Mode().IsRegular()
	})
}

// Signalled, as the cause of a context's end, is passed on to a running
// program. Any other cause sends SIGTERM.
type Signalled struct {
	Signal os.Signal
	Name   string
}

func (s Signalled) Error() string { return "received " + s.Name }

func (p *Program) evaluate(ctx context.Context, req *solver.Request) (solver.Answer, error) {
	p.Close()
	offered, err := p.Offer(ctx, req, false)
	if err != nil {
		return solver.Answer{}, err
	}
	f, err := p.run(ctx, map[string]string{
		"x":      offered.X,
		"g":      offered.G,
		"id":     strconv.Itoa(req.ID),
		"n":      strconv.Itoa(len(req.X)),
		"offset": strconv.Itoa(req.Lo),
		"total":  strconv.Itoa(cmp.Or(p.Total, len(req.X))),
		"rank":   strconv.Itoa(p.Rank),
		"ranks":  strconv.Itoa(max(p.Ranks, 1)),
	})
	var answer solver.Answer
	if err == nil {
		answer, err = p.Collect(ctx, req, f, "")
	}
	switch {
	case err == nil:
		return answer, nil
	case ctx.Err() != nil:
		return answer, context.Cause(ctx)
	}
	return answer, fmt.Errorf("%s: %w", p.line.args[0], err)
}

func (p *Program) run(ctx context.Context, values map[string]string) (float64, error) {
	cmd, err := p.line.command(values)
	if err != nil {
		return 0, err
	}
	var out lastLine
	cmd.Stdout, cmd.Stderr = &out, cmp.Or[io.Writer](p.Stderr, os.Stderr)
	cmd.WaitDelay = time.Second // a child left in the background may hold stdout open
	endGroup, err := reaper.StartGroup(cmd)
	if err != nil {
		return 0, fmt.Errorf("cannot be started: %w", err)
	}
	defer endGroup()

	exited := make(chan struct{})
	go func() {
		err = cmd.Wait()
		close(exited)
	}()
	limited := ctx
	if p.Timeout > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeoutCause(ctx, p.Timeout, fmt.Errorf("timed out after %v", p.Timeout))
		defer cancel()
	}
	select {
	case <-limited.Done():
		p.stop(cmd.Process.Pid, context.Cause(limited), exited)
		return 0, context.Cause(limited)
	case <-exited:
	}
	if err != nil && !errors.Is(err, exec.ErrWaitDelay) {
		awaitSameSignal(ctx, cmd.ProcessState)
		return 0, crashError(err, out.String())
	}
	if out.String() == "" {
		return 0, errors.New("printed nothing, but its last line must be f")
	}
	f, err := ParseValue(out.String())
	if err != nil {
		return 0, fmt.Errorf("the last line that it printed must be f, but %.200q is not a number", out.String())
	}
	return f, nil
}

func crashError(err error, lastLine string) error {
	if lastLine == "" {
		return fmt.Errorf("ended with %w", err)
	}
	return fmt.Errorf("ended with %w, after printing %.200q", err, lastLine)
}

// Alarm lets ranks hear of a failure while their programs are still running.
// Those may have hours to go, or be waiting for the one that failed.
type Alarm interface {
	// Raise tells the other ranks that this one's program has failed.
	Raise()
	// Raised reports whether another rank has called Raise.
	Raised() bool
}

var errOtherRank = errors.New("the program of another rank failed")

// Evaluate is a [solver.External]. Call Close after the last evaluation.
func (p *Program) Evaluate(ctx context.Context, req *solver.Request) (solver.Answer, error) {
	if p.Alarm == nil {
		return p.evaluate(ctx, req)
	}
	watched, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stop := host.Poll(100*time.Millisecond, func() {
		if watched.Err() == nil && p.Alarm.Raised() {
			cancel(errOtherRank)
		}
	})
	answer, err := p.evaluate(watched, req)
	stop()
	switch {
	case errors.Is(err, errOtherRank):
		// The solver is about to get that rank's error, which a second would hide.
		return solver.Answer{F: math.NaN()}, nil
	case err != nil:
		p.Alarm.Raise()
	}
	return answer, err
}
