//go:build linux

package main

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hugeopt/hugeopt/problems"
)

var (
	killCount = flag.Int("kills", scaled(8, 24), "how many times each kill test kills a run, at least")
	killSeed  = flag.Uint64("kill-seed", 1, "seed of the moments at which runs are killed")
)

func TestKilledRunsEndOnTheSameBits(t *testing.T) {
	t.Parallel()
	if p, err := problems.New("toint-trig", 0, nil); err != nil || p.Func == nil {
		t.Fatalf("this test needs a whole-vector problem: %v", err)
	}
	viaExec := func(n int) []string {
		return []string{"-exec", shardProgram(t) + " {x} {g}", "-x0", spreadStartFile(t, n), "-max-iter", "14"}
	}
	const budget = " -mem 32MiB"
	type killCase struct {
		name, flags string
		more        []string
	}
	quick := []string{"block", "halo-budget", "whole-float32", "exec", "bounds-budget"}
	cases := []killCase{
		{"block", "-problem rosenbrock-spread -n 5e4 -m 4 -max-iter 30", nil},
		{"private-memory", "-problem rosenbrock-spread -n 1e5 -m 4 -max-iter 20 -mem 64MiB", nil},
		{"sums-to-convergence", "-problem penalty1 -n 2e4 -method fbfgs", nil},
		{"halo-budget", "-problem chained-rosenbrock -n 3e5 -m 8 -max-iter 14" + budget, nil},
		{"float32-budget", "-problem rosenbrock-spread -n 4e5 -m 8 -pairs float32 -method extra -max-iter 14" + budget, nil},
		{"whole-float32", "-problem toint-trig -n 1e4 -method a1 -m 3 -pairs float32 -max-iter 25", nil},
		{"whole-budget", "-problem toint-trig -n 2e5 -m 10 -max-iter 14" + budget, nil},
		{"int16-budget", "-problem rosenbrock-spread -n 4e5 -m 12 -pairs int16 -max-iter 16" + budget, nil},
		{"bounds-budget", "-problem chained-rosenbrock -n 3e5 -m 5 -max-iter 14" + budget, boundsFlags(t, 300_000)},
		{"adaptive-budget", "-problem rosenbrock-spread -n 3e5 -m 4 -method adaptive -max-iter 16" + budget, nil},
		{"exec", "-m all", viaExec(20_000)},
		{"exec-budget", "-m 8" + budget, viaExec(300_000)},
	}
	cases = slices.DeleteFunc(cases, func(c killCase) bool { return scaled(!slices.Contains(quick, c.name), false) })
	for i, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			args := append(strings.Fields(c.flags), c.more...)
			if strings.Contains(c.flags, budget) {
				requireStreaming(t, args)
			}
			k := killer{t: t, rng: rand.New(rand.NewPCG(*killSeed, uint64(i))), args: args}
			k.start = func(_ string, args []string) (*process, func()) {
				p := launch(t, exec.Command(hugeoptPath(t), args...))
				return p, func() { _ = p.Process.Signal(syscall.SIGKILL) } // it may have finished
			}
			k.test((*killCount + len(cases) - 1) / len(cases))
		})
	}
}

func requireStreaming(t *testing.T, args []string) {
	t.Helper()
	var dry struct {
		Plan struct {
			WorkingSet int64 `json:"working_set_bytes"`
			Resident   int64 `json:"resident_bytes"`
		}
	}
	hugeopt(t, append([]string{"-dry-run", "-json"}, args...)...).expect(0).decode(&dry)
	if dry.Plan.Resident >= dry.Plan.WorkingSet {
		t.Fatalf("the budget streams nothing: %+v", dry.Plan)
	}
}

// killer kills runs of one command at random moments, and resumes them.
type killer struct {
	t    *testing.T
	rng  *rand.Rand
	args []string
	// start launches the command for a folder of results, and returns how to kill it.
	start func(folder string, args []string) (p *process, kill func())
	// dir is -dir; by default it lies in the folder of results.
	dir string

	want ending
	// length is how long the unbroken run took.
	length time.Duration
}

// ending is all that a run leaves which must not depend on how it got there.
type ending struct {
	result solveJSON
	x      []byte
	trace  []string
}

var resumedAt = regexp.MustCompile(`resuming .* at iteration [1-9]`)

func (k *killer) test(kills int) {
	folder, began := k.t.TempDir(), time.Now()
	p, _ := k.launch(folder, "0s")
	k.want = readEnding(k.t, folder, p.wait())
	k.length = time.Since(began)
	if len(k.want.trace) != k.want.result.Iterations+2 || k.want.result.Iterations < 10 {
		k.t.Fatalf("the unbroken run has %d lines of trace for %+v", len(k.want.trace), k.want.result)
	}

	killed, runs, resumes := 0, 0, 0
	for ; killed < kills || resumes == 0; runs++ {
		if runs > 20+kills {
			k.t.Fatalf("%d runs gave only %d kills and %d resumes", runs, killed, resumes)
		}
		folder = k.t.TempDir()
		for attempt := 0; ; attempt++ {
			p, kill := k.launch(folder, []string{"0s", "0s", "20ms"}[k.rng.IntN(3)])
			doomed := attempt < 6 && (killed < kills || attempt == 0)
			if doomed {
				k.awaitMoment(p, folder, attempt%2 == 0)
				kill()
			}
			o := p.wait()
			resumes += len(resumedAt.FindAllString(o.stderr, -1))
			if strings.Contains(o.stderr, "damaged") || strings.Contains(o.stderr, "lacks") {
				k.t.Fatalf("a kill did damage: %v", o)
			}
			// mpirun passes a rank's fatal signal on as a shell does.
			if !doomed || o.code != -1 && o.code != 128+int(syscall.SIGKILL) {
				readEnding(k.t, folder, o).mustEqual(k.t, k.want)
				break
			}
			killed++
			if x, err := os.ReadFile(filepath.Join(folder, "x.npy")); err == nil && !bytes.Equal(x, k.want.x) {
				k.t.Fatal("a kill left -o partly written")
			}
		}
		if err := os.RemoveAll(folder); err != nil {
			k.t.Fatal(err)
		}
	}
	k.t.Logf("%d kills in %d runs, with %d resumes past the start", killed, runs, resumes)
}

func (k *killer) launch(folder, checkpoint string) (*process, func()) {
	dir := k.dir
	if dir == "" {
		dir = filepath.Join(folder, "run")
	}
	return k.start(folder, slices.Concat(k.args, resultFlags(folder),
		[]string{"-dir", dir, "-checkpoint", checkpoint, "-threads", strconv.Itoa(1 + k.rng.IntN(3))}))
}

// awaitMoment waits either for some way into a random iteration, whatever the
// machine's speed, or for a random time, which also reaches start-up and recovery.
func (k *killer) awaitMoment(p *process, folder string, byIteration bool) {
	span := k.length / 3
	if byIteration {
		lines := 1 + k.rng.IntN(len(k.want.trace))
		eventually(k.t, "the trace to grow", func() bool { return hasExited(p) || tracedLines(folder) >= lines })
		span = k.length / time.Duration(len(k.want.trace))
	}
	select {
	case <-p.exited:
	case <-time.After(time.Duration(k.rng.Float64() * float64(span))):
	}
}

func hasExited(p *process) bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

func tracedLines(folder string) int {
	trace, _ := os.ReadFile(filepath.Join(folder, "trace.csv"))
	return bytes.Count(trace, []byte("\n"))
}

func resultFlags(folder string) []string {
	return []string{"-json", "-o", filepath.Join(folder, "x.npy"), "-trace", filepath.Join(folder, "trace.csv")}
}

// readEnding reads what resultFlags asked for, without the times.
func readEnding(t *testing.T, folder string, o outcome) ending {
	t.Helper()
	if o.code != 0 && o.code != 3 {
		t.Fatalf("the run did not end: %v", o)
	}
	e := ending{result: o.result(), x: contents(t, filepath.Join(folder, "x.npy"))}
	e.result.Seconds = 0
	for line := range strings.Lines(string(contents(t, filepath.Join(folder, "trace.csv")))) {
		e.trace = append(e.trace, line[:strings.LastIndexByte(line, ',')])
	}
	return e
}

func (e ending) mustEqual(t *testing.T, want ending) {
	t.Helper()
	switch {
	case e.result != want.result:
		t.Fatalf("ended with %+v, and the unbroken run with %+v", e.result, want.result)
	case !bytes.Equal(e.x, want.x):
		t.Fatal("-o differs from that of the unbroken run")
	case !slices.Equal(e.trace, want.trace):
		t.Fatalf("the trace is\n%s\nand that of the unbroken run\n%s", strings.Join(e.trace, "\n"), strings.Join(want.trace, "\n"))
	}
}

func shardProgram(t *testing.T) string { return goBuild(t, "shard", "./testdata/shard") }

// spreadStartFile writes a .npy of n values near Rosenbrock's usual start, no two alike.
func spreadStartFile(t *testing.T, n int) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "x0.npy")
	hugeopt(t, "-problem", "rosenbrock-spread", "-n", fmt.Sprint(n), "-max-evals", "1", "-o", path).expect(3)
	return path
}
