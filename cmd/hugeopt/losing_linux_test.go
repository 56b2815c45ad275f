package main

import (
	"context"
	"fmt"
	"maps"
	"math"
	"strings"
	"testing"

	"github.com/hugeopt/hugeopt/solver"
)

func TestRestartWithOtherStorageGoesOnFromTheBestX(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	const run = "-problem tridia -n 1000 -dir run -json -quiet "
	before := w.run(run + "-max-iter 200").expect(3).result()
	for _, flags := range []string{"-m 3", "-m 20 -pairs int16", "-m 1 -pairs float32 -method adaptive"} {
		o := w.run(run + "-restart -max-evals 1 " + flags).expect(3)
		if r := o.result(); math.Abs(r.F/before.F-1) > 1e-12 || r.Iterations != 200 || o.stderr != "" {
			t.Fatalf("f was %v: %v", before.F, o)
		}
	}
	// The advice for another n works.
	w.run("-problem tridia -n 500 -dir run -restart").expect(1, "n = 1000, not 500", "hugeopt export")
	w.run("export -dir run -o x.txt").expect(0)
}

// underLimit runs the command in a shell that has lowered one of its limits.
func (w workspace) underLimit(limit, line string) outcome {
	w.t.Helper()
	return w.startProgram("bash", "-c", "ulimit "+limit+" && exec hugeopt "+line).wait()
}

func TestResumeUnderALimitNamesTheLimit(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	const run = "-problem tridia -n 2000 -m 30 -dir run -quiet -max-iter "
	w.run(run + "40").expect(3)
	before := w.tree("run")
	for _, files := range []int{20, 50, 90} {
		if o := w.underLimit(fmt.Sprint("-n ", files), run+"50").expect(1, "ulimit -n"); strings.Contains(o.stderr, "checkpoint") {
			t.Errorf("the run is blamed: %v", o)
		}
	}
	// A refused mapping is what ulimit -v gives, at a size that depends on the machine.
	for _, name := range []string{"history-3.bin", "history-100.bin", "iterate-0.npy"} {
		strace := []string{"-f", "-o", "/dev/null", "-P", w.path("run/" + name), "-e", "inject=mmap:error=ENOMEM", "hugeopt"}
		w.startProgram(needProgram(t, "strace"), append(strace, strings.Fields(run+"50")...)...).wait().oneError(name, "ulimit -v")
	}
	if !maps.Equal(before, w.tree("run")) {
		t.Error("the folder changed")
	}
}

func TestHistoryThatOutgrowsItsLimitsKeepsTheWork(t *testing.T) {
	t.Parallel()
	const run = "-problem bvp -n 1000 -gtol 0 -dir run -json -quiet "
	for limit, flags := range map[string]string{"-n 4096": "-m all -mem 30MB", "-n 101": "-m all"} {
		w := newWorkspace(t)
		failed := w.underLimit(limit, run+flags).expect(1, "the history cannot grow", "-restart").result()
		if r := w.run("export -dir run -o x.npy -json").expect(0).result(); r.Iterations != failed.Iterations || r.F != failed.F || r.Iterations < 10 {
			t.Fatalf("it failed at %+v, and kept %+v", failed, r)
		}
		if r := w.run(run + "-restart -m 5 -mem 30MB -max-iter 3").expect(3).result(); r.Iterations != failed.Iterations+3 || r.F >= failed.F {
			t.Fatalf("it failed at %+v, and went on to %+v", failed, r)
		}
	}
}

func TestTraceHasRowZeroAfterAnEarlySignal(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	// No real signal can be timed to come between the first evaluation and its sums.
	ctx, signal := context.WithCancel(t.Context())
	run, err := solver.Open(ctx, solver.Problem{Name: "squares", N: 1, Start: solver.Slice([]float64{3}), Func: func(x, g []float64) (float64, error) {
		signal()
		g[0] = 2 * x[0]
		return x[0] * x[0], nil
	}}, solver.Options{Dir: w.path("run")})
	w.must(err)
	if r, _ := run.Solve(ctx); run.Close() != nil || r.Evaluations != 1 || !math.IsNaN(r.F) {
		t.Fatalf("the run stopped elsewhere: %+v", r)
	}
	if o := w.run("-name squares -dir run -trace t.csv -json -exec", userProgram(t, "-fn square")).expect(0); len(w.trace("t.csv")) != o.result().Iterations+1 || strings.Contains(o.stderr, "lacks") {
		t.Errorf("%s\n%v", w.read("t.csv"), o)
	}
}

func TestExportReadsTheManifestOnceForItsBounds(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.run("-problem tridia -n 6e5 -m 2 -max-iter 1 -dir run", boundsFlags(t, 600_000)...).expect(3)
	w.startProgram(needProgram(t, "strace"), strings.Fields("-f -o calls -e trace=openat hugeopt export -dir run -o x.bin -o-format float32")...).wait().expect(0)
	// The command looks at the run to check its flags and to describe it, and then exports it.
	if reads := strings.Count(string(w.read("calls")), `hugeopt.manifest"`); reads > 3 || reads == 0 {
		t.Errorf("the manifest was read %d times", reads)
	}
}

func TestTemporaryRunOutOfDescriptorsWritesItsBestPoint(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.underLimit("-n 100", "-problem bvp -n 2000 -gtol 0 -m all -o x.npy").expect(1, "ulimit -n", "x.npy.unfinished")
}

func TestManifestThatFindsNoRoomCostsOnlyThePairs(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	const run = "-problem bvp -n 1000 -gtol 0 -m all -max-iter 100 -dir run -json -quiet"
	want := w.underLimit("-f 100", run).expect(3, "ulimit -f", "without its 100 pairs").result()
	if got := w.run("export -dir run -o x.npy -json").expect(0).result(); got.F != want.F || got.Iterations != 100 {
		t.Errorf("it ended at %+v, and kept %+v", want, got)
	}
}

func TestExportOfADamagedXSparesAnEarlierResult(t *testing.T) {
	t.Parallel()
	c := campaign{workspace: newWorkspace(t)}
	c.run("-problem tridia -n 100 -max-iter 20 -dir run -o best.npy").expect(3)
	m, _ := c.manifest()
	c.write("run/"+m.Vectors["x"].File, "spoilt")
	best := string(c.read("best.npy"))
	c.run("export -dir run -o best.npy").expect(1, "x of iteration 20 is damaged", "new name")
	if c.run("export -dir run -o old.npy").expect(0, "x of iteration 20 is damaged", "the starting point"); string(c.read("best.npy")) != best {
		t.Error("the result was replaced")
	}
}
