//go:build unix

package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// from returns a workspace whose x0.txt holds n times the same value.
func from(t *testing.T, n int, value float64) workspace {
	t.Helper()
	w := newWorkspace(t)
	w.write("x0.txt", strings.Repeat(fmt.Sprintln(value), n))
	return w
}

// minimise solves one of testdata/objective's functions from x0.txt into x.npy.
func (w workspace) minimise(fn, flags string) outcome {
	w.t.Helper()
	theirs := "-fn " + fn + " " + regexp.MustCompile(`-raw \w+`).FindString(flags)
	return w.run(flags+" -x0 x0.txt -json -o x.npy -exec", userProgram(w.t, theirs))
}

// near requires the vector in a file to be within a tolerance of the wanted one.
func (w workspace) near(name string, tolerance float64, want ...float64) {
	w.t.Helper()
	if x := w.vector(name); !slices.EqualFunc(x, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance }) {
		w.t.Errorf("%s holds %v, not %v", name, x, want)
	}
}

func (o outcome) stalledBy(cause string, phrases ...string) solveJSON {
	o.t.Helper()
	r := o.expect(3, phrases...).result()
	if r.Status != "stalled" || r.Cause != cause {
		o.t.Fatalf("want a stall by %s from %v", cause, o)
	}
	return r
}

func TestDefaultRuleSolvesInPhysicalUnits(t *testing.T) {
	t.Parallel()
	w := from(t, 100, 2000)
	w.minimise("speeds", "").expect(0)
	w.near("x.npy", 0.01, slices.Repeat([]float64{3000}, 100)...)
	if r := w.minimise("speeds", "-stop relative").expect(0, "warning").result(); r.Iterations != 0 {
		t.Errorf("the papers' rule has changed: %+v", r)
	}

	w = from(t, 4, 0)
	w.minimise("tiny", "").expect(0)
	w.near("x.npy", 1e-18, 1e-15, 1e-15, 1e-15, 1e-15)
	w.minimise("tiny", "check").expect(0, `"status":"ok"`)
	w.minimise("saddle", "-quiet").expect(0, "warning", "saddle")
}

func TestOtherWaysToStop(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	const job = "-problem tridia -n 200 -json "
	first := w.run(job + "-max-evals 1").expect(3).result()
	reduced := w.run(job + "-stop reduction -gtol 1e-3").expect(0).result()
	before := w.run(job+"-gtol 0 -max-iter", fmt.Sprint(reduced.Iterations-1)).expect(3).result()
	if reduced.GNorm > 1e-3*first.GNorm || before.GNorm <= 1e-3*first.GNorm {
		t.Errorf("norm(g) went from %v to %v and then %v", first.GNorm, before.GNorm, reduced.GNorm)
	}
	full, early := w.run(job).expect(0).result(), w.run(job+"-gtol 0 -ftol 1e-4").expect(0).result()
	if early.Iterations >= full.Iterations || early.F > 1e-2*first.F {
		t.Errorf("-ftol gave %+v, and the default %+v", early, full)
	}
}

func TestStallsNameTheirCause(t *testing.T) {
	t.Parallel()
	t.Run("gradient", func(t *testing.T) {
		t.Parallel()
		w := from(t, 5, 3000)
		w.minimise("wrong-sign", "-raw float32").stalledBy("gradient", "hugeopt check")
		points := map[string]bool{}
		for _, line := range w.evaluations() {
			points[line[strings.Index(line, "["):]] = true
		}
		// One point may be evaluated again, to see that f has not changed.
		if calls := len(w.evaluations()); calls > 20 || len(points) < calls-1 {
			t.Errorf("the evaluations were %q", w.evaluations())
		}
	})
	t.Run("kink", func(t *testing.T) {
		t.Parallel()
		from(t, scaled(4, 200), 1).minimise("kinked", "").stalledBy("kink", "-l1")
	})
	t.Run("noise", func(t *testing.T) {
		t.Parallel()
		w := from(t, scaled(5, 300), 3000)
		o := w.minimise("noisy", "-raw float32 -gtol 0").expect(3)
		r := o.result()
		gain := slices.IndexFunc(w.evaluations(), func(line string) bool { return strings.Fields(line)[1] == fmt.Sprint(r.F) })
		if r.Cause != "noise" && r.Cause != "precision" || gain < 0 || r.Evaluations > gain+1+30 {
			t.Errorf("the last gain was at evaluation %d: %v", gain+1, o)
		}
	})
	t.Run("none", func(t *testing.T) {
		t.Parallel()
		if o := hugeopt(t, "-n", "4", "-json").expect(0); strings.Contains(o.stdout, "cause") {
			t.Error(o)
		}
	})
}

func TestCrashAtATrialPointSaysWhatWouldHelp(t *testing.T) {
	t.Parallel()
	w := from(t, 3, 2e-6)
	w.write("fault", "crash")
	w.minimise("rosenbrock", "").expect(1, "exit status 7", "trial point", "nan", "-max-step")
	w.must(os.Remove(w.path("fault")))
	w.minimise("fragile", "-upper 5e-6").expect(0)
	w.near("x.npy", 1e-9, 3e-6, 3e-6, 3e-6)
}

func TestChangedObjectiveIsNamedAndRestartGoesOn(t *testing.T) {
	t.Parallel()
	w := from(t, 4, 3)
	const job = "-name model -dir run -trace t.csv "
	old := w.minimise("square", job+"-max-iter 2").expect(3).result()
	w.minimise("square -scale 1000", job).stalledBy("changed", "-restart", fmt.Sprintf("%.3g", old.F)[:3])
	w.run("status -dir run -json").expect(0, `"cause":"changed"`)

	// The next stage has another name and another minimum.
	best := fmt.Sprint(w.vector("x.npy"))
	w.must(os.Remove(w.path("log")))
	w.run("-n 4 -restart -dir typo").expect(0, "found no run in typo")
	w.minimise("far", "-name next -dir run").expect(1, "-restart")
	r := w.minimise("far", "-name next -dir run -trace t.csv -restart").expect(0).result()
	w.near("x.npy", 1e-3, 100, 100, 100, 100)
	if !strings.HasSuffix(w.evaluations()[0], best) {
		t.Errorf("the restart began with %s, not at %s", w.evaluations()[0], best)
	}
	if rows := w.trace("t.csv"); len(rows) != r.Iterations+1 {
		t.Errorf("the trace of %+v is %q", r, rows)
	}
}

func TestInitRestartsOnceOnly(t *testing.T) {
	t.Parallel()
	w := from(t, 2, 3)
	w.run("init -dir run -x0 x0.txt -o x.npy -max-iter 1").expect(0)
	w.askAndTell("-fn square").expect(3)
	w.run("init -dir run -o x.npy -restart").expect(0)
	w.askAndTell("-fn far").expect(0)
	w.near("x.npy", 1e-3, 100, 100)
}

func TestExportOfALiveRunIsItsCurrentPoint(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.start(endlessJob + "-n 2e4 -dir run -checkpoint 1h -trace t.csv")
	w.awaitTraceRows("t.csv", 5)
	r := w.run("export -dir run -o x.npy -json").expect(0).result()
	if again := w.run(endlessJob + "-n 2e4 -x0 x.npy -max-evals 1").expect(3).result(); r.Iterations < 4 || again.F != r.F {
		t.Errorf("exported %+v, where f is %v", r, again.F)
	}
}

func TestExportSaysWhenItHasOnlyTheStart(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	p := w.startHung("hang", "-dir run -checkpoint 1h")
	o := w.run("export -dir run -o x.npy -wait 0s").expect(0, "warning", "the starting point", "the run has made")
	if w.near("x.npy", 0, 0, 0, 0, 0); strings.Contains(o.stdout, "NaN") {
		t.Error(o)
	}
	w.must(p.Process.Kill())
}

func TestIteratesAreSaved(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	const job = spreadJob + "-dir run -save run/x-{iteration}.npy -save-every 4 "
	w.run(job+"-max-iter 6").expect(3, "1 saved iterate")
	w.run(job + "-max-iter 13").expect(3)
	for _, k := range []int{4, 8, 12} {
		w.run(spreadJob+"-o want.npy -max-iter", fmt.Sprint(k)).expect(3)
		w.sameFiles(fmt.Sprintf("run/x-%06d.npy", k), "want.npy")
	}
	if saved, _ := filepath.Glob(w.path("run/*x-*")); len(saved) != 3 {
		t.Errorf("saved %v", saved)
	}
	w.run("-n 1e6 -max-iter 1e12 -save x-{iteration} -dry-run").oneError("-save", "1000000000000 saved iterates")
	w.run("-save nowhere/x-{iteration}").oneError("-save: nowhere/x-")
}

func TestOpenClaimIsShown(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	const flags = "-problem engval1 -n 16 -method adaptive -dir run "
	for limit := 10; !strings.Contains(w.run(flags+"-max-iter", fmt.Sprint(limit)).expect(3).stdout, "not yet confirmed"); {
		limit++
	}
	if o := w.run("status -dir run -json").expect(0, `"confirming":true`); strings.Contains(o.stdout, `"stop_ratio":0`) {
		t.Errorf("the rule seems to hold: %v", o)
	}
	w.run("report -dir run").expect(0)
	if page := string(w.read("run.html")); !strings.Contains(page, "until the claim is confirmed") {
		t.Error("the report does not tell of the claim")
	}
	if o := w.run(flags + "-json").expect(0); strings.Contains(o.stdout, "confirming") {
		t.Errorf("the claim is still open: %v", o)
	}
}

func TestHassansSixConvergeByDefault(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	for _, name := range []string{"penalty1", "trigonometric", "rosenbrock", "powell", "wood", "beale"} {
		w.run("-method fbfgs -quiet -n", scaled("1e4", "1e5"), "-problem", name).expect(0, "converged")
	}
}
