package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"syscall"
	"time"

	"github.com/hugeopt/hugeopt/bench/internal/trial"
	"github.com/hugeopt/hugeopt/vecstore"
)

// workshop builds and runs programs in a folder of its own.
type workshop struct {
	ctx context.Context
	out io.Writer

	scratch          string
	scale            float64
	threads, repeats int
	// A rationed entry gets no repeat that would take its total time past budget.
	// A run is abandoned after timeout, if that is positive.
	budget, timeout time.Duration

	dir   string
	built map[string]bool
}

func newWorkshop(ctx context.Context, name string, out io.Writer) (*workshop, *flag.FlagSet) {
	w := &workshop{ctx: ctx, out: out, built: map[string]bool{}}
	fs := flag.NewFlagSet(name, flag.ContinueOnError)
	fs.Usage = func() { fmt.Fprintf(fs.Output(), "%s\n\n", usage); fs.PrintDefaults() }
	fs.StringVar(&w.scratch, "scratch", vecstore.DefaultScratch(), "`folder` for programs, data and vectors")
	fs.Float64Var(&w.scale, "scale", 1, "multiply every size by this, for a quick try")
	fs.IntVar(&w.threads, "threads", runtime.GOMAXPROCS(0), "hugeopt's workers")
	fs.IntVar(&w.repeats, "repeats", 3, "runs to take a median of")
	fs.DurationVar(&w.budget, "budget", 15*time.Second, "slow peers but libLBFGS, and the sweeps table, are not repeated past this `time` a cell")
	return w, fs
}

// open parses the flags and makes the folder, which close removes.
func (w *workshop) open(fs *flag.FlagSet, args []string) (err error) {
	if err := fs.Parse(args); err != nil {
		return err
	}
	if fs.NArg() > 0 {
		return fmt.Errorf("unexpected argument %q", fs.Arg(0))
	}
	if !(w.scale > 0 && w.scale <= 100) || w.threads < 1 || w.repeats < 1 {
		return errors.New("-scale must be above 0 and at most 100, and -threads and -repeats at least 1")
	}
	if _, err := os.Stat("runners/c"); err != nil {
		return errors.New("run this in the bench folder of the source tree")
	}
	if w.scratch, err = filepath.Abs(w.scratch); err != nil {
		return err
	}
	if w.dir, err = os.MkdirTemp(w.scratch, "hugeopt-bench-"); err != nil {
		return err
	}
	w.printf("%s\n", describeMachine(w.dir))
	if w.scale != 1 {
		w.printf("\nSizes are scaled by %g.\n", w.scale)
	}
	return nil
}

func (w *workshop) close() { _ = os.RemoveAll(w.dir) }

func (w *workshop) printf(format string, args ...any) { fmt.Fprintf(w.out, format, args...) }

// size scales n, to a multiple of 8.
func (w *workshop) size(n int) int { return max(8, int(float64(n)*w.scale)/8*8) }

// build runs a compiler in dir, unless it has already made the named program, and
// returns the program's path. That path and -o go after the compiler's first argument.
func (w *workshop) build(name, dir string, env []string, args ...string) (string, error) {
	path := filepath.Join(w.dir, name)
	if !w.built[name] {
		if _, _, err := (job{args: slices.Insert(args, 2, "-o", path), env: env, dir: dir}).run(w.ctx); err != nil {
			return "", fmt.Errorf("building %s: %w", name, err)
		}
		w.built[name] = true
	}
	return path, nil
}

func (w *workshop) buildC(name string, args ...string) (string, error) {
	return w.build(name, "runners/c", nil, append(append([]string{"cc", "-O3", "-march=native", "-ffast-math"}, args...), "-lm")...)
}

// job is a command line, what it adds to the environment, and where it runs.
type job struct {
	args, env []string
	dir       string
	// silent marks a program that prints no JSON.
	silent bool
	// patient exempts the job from the timeout.
	patient bool
}

// run returns what the job printed. Its error includes the job's error output.
func (j job) run(ctx context.Context) ([]byte, *os.ProcessState, error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, j.args[0], j.args[1:]...)
	cmd.Dir, cmd.Env, cmd.Stderr = j.dir, append(os.Environ(), j.env...), &stderr
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = 10 * time.Second
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%w: %s", err, bytes.TrimSpace(stderr.Bytes()))
	}
	return out, cmd.ProcessState, err
}

// timing is one run of a whole process.
type timing struct {
	trial.Outcome
	Wall time.Duration
	// Peak is the largest resident set, mapped files included.
	Peak, DiskRead, DiskWritten int64
}

var errTimeout = errors.New("timed out")

func (w *workshop) time(j job) (timing, error) {
	ctx := w.ctx
	if w.timeout > 0 && !j.patient {
		var cancel func()
		ctx, cancel = context.WithTimeoutCause(ctx, w.timeout, errTimeout)
		defer cancel()
	}
	// Linux starts a child's peak resident set from its parent's, so the parent shrinks and resets its own.
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0)
	start := time.Now()
	out, state, err := j.run(ctx)
	t := timing{Wall: time.Since(start)}
	if ctx.Err() != nil {
		return t, context.Cause(ctx)
	}
	// hugeopt exits with 3 at a limit.
	if err == nil || state.ExitCode() == 3 {
		use := state.SysUsage().(*syscall.Rusage)
		t.Peak, t.DiskRead, t.DiskWritten = use.Maxrss<<10, use.Inblock*512, use.Oublock*512
		if err = nil; !j.silent {
			err = json.Unmarshal(out, &t.Outcome)
		}
	}
	if err != nil {
		return t, fmt.Errorf("%s: %w", filepath.Base(j.args[0]), err)
	}
	return t, nil
}

// once runs a task a single time.
func (w *workshop) once(prepare launcher, t trial.Task) (timing, error) {
	j, err := prepare(w, t)
	if err != nil {
		return timing{}, err
	}
	fmt.Fprintf(os.Stderr, "%s: %s, n = %d, m = %d\n", filepath.Base(j.args[0]), t.Problem, t.N, t.M)
	return w.time(j)
}
