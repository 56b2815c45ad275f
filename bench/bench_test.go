package main

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hugeopt/hugeopt/bench/internal/trial"
)

func testWorkshop(t *testing.T, args ...string) *workshop {
	t.Helper()
	w, fs := newWorkshop(t.Context(), "test", new(bytes.Buffer))
	if err := w.open(fs, args); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(w.close)
	return w
}

// A race means something only if all solve the same problem from the same start.
// With the same line search they then take the same first steps.
func TestPeersFollowTheSamePath(t *testing.T) {
	w := testWorkshop(t)
	for _, s := range contenders("") {
		if s.needs == "" || s.name == "liblbfgs-native" {
			continue
		}
		t.Run(s.name, func(t *testing.T) {
			if _, err := s.launch(w, trial.Task{}); err != nil {
				t.Skipf("needs %s: %v", s.needs, err)
			}
			solve := func(l launcher, task trial.Task) timing {
				run, err := w.once(l, task)
				if err != nil {
					t.Fatal(err)
				}
				return run
			}
			task := trial.Task{Problem: "rosenbrock-spread", N: 400, M: 3, MaxIter: 8}
			ours, theirs := solve(command, task), solve(s.launch, task)
			// NLopt has a search of its own, and no count of iterations.
			if s.name != "nlopt" && (theirs.Iterations != 8 || theirs.Evaluations != ours.Evaluations || math.Abs(theirs.F/ours.F-1) > 1e-8) {
				t.Errorf("got %+v, and hugeopt %+v", theirs.Outcome, ours.Outcome)
			}
			task.MaxIter, task.GTol = 2000, 1e-5
			if theirs = solve(s.launch, task); theirs.Status != "converged" || theirs.F > 1e-6 {
				t.Errorf("got %+v", theirs.Outcome)
			}
			if s.name != reference {
				return
			}
			for _, name := range hassansSix {
				task := trial.Task{Problem: name, N: 400, M: 3, MaxIter: 1}
				if ours, theirs := solve(command, task), solve(s.launch, task); math.Abs(theirs.F/ours.F-1) > 1e-8 {
					t.Errorf("%s: f is %v after a step, and %v in hugeopt", name, theirs.F, ours.F)
				}
			}
		})
	}
}

func TestTextbookBaselineConverges(t *testing.T) {
	run, err := testWorkshop(t).once(textbook, trial.Task{Problem: "rosenbrock", N: 1002, M: 4, MaxIter: 36, Threads: 3})
	if err != nil || run.F > 1e-3 {
		t.Fatalf("f = %v, error %v", run.F, err)
	}
}

func TestModelObjective(t *testing.T) {
	model, data := filepath.Join(t.TempDir(), "model"), filepath.Join(t.TempDir(), "data")
	for path, text := range map[string]string{model: "nr_class 2\nlabel 0 1\nw\n2\n-1\n", data: "0 1:0.5 2:3\n1 2:4\n"} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	want := 2.5 + math.Log(1+math.Exp(2)) + math.Log(1+math.Exp(-4))
	if got, err := modelObjective(model, data); err != nil || math.Abs(got-want) > 1e-14 {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func TestSlowAndFailedRunsAreShown(t *testing.T) {
	w := testWorkshop(t, "-budget", "1ns")
	w.timeout = 500 * time.Millisecond
	say := func(status string) job { return job{args: []string{"echo", fmt.Sprintf(`{"status": %q}`, status)}} }
	entries := []*entry{
		{job: say("limit"), rationed: true}, {job: say("stalled")},
		{job: job{args: []string{"sleep", "60"}}}, {job: job{args: []string{"false"}}},
	}
	if w.race(entries) == nil {
		t.Error("the failure was not reported")
	}
	for i, want := range []string{" [1]", " (stalled)", "> 0.500", "failed"} {
		if got := w.timeCell(entries[i], "limit"); !strings.HasSuffix(got, want) {
			t.Errorf("entry %d shows %q; want %q", i, got, want)
		}
	}
}

func TestWholeBenchmarkAtSmallScale(t *testing.T) {
	for _, program := range []string{"cc", "liblinear-train", "mpirun"} {
		if _, err := exec.LookPath(program); err != nil {
			t.Skipf("%s is not installed", program)
		}
	}
	dir := t.TempDir()
	results, chart := filepath.Join(dir, "results.json"), filepath.Join(dir, "chart.svg")
	var out bytes.Buffer
	for _, line := range []string{
		"peers -scale 0.002 -repeats 1 -rows m1,float32,int16-whole -solvers hugeopt,hugeopt-1,liblbfgs,gonum -results " + results,
		"chart " + results + " " + chart,
		"costs -scale 0.002 -repeats 1 -cases disk,32mib,write-back,checkpoints,ranks",
		"bounds -scale 0.0005 -repeats 1 -tables iteration,scipy",
	} {
		if err := run(t.Context(), strings.Fields(line), &out); err != nil {
			t.Fatalf("%s: %v\n%s", line, err, &out)
		}
	}
	for _, want := range []string{"Times faster than libLBFGS", "Memory bandwidth", "LIBLINEAR's -e", "| converged |", "Times faster than it", "Collectives", "Over none", "than SciPy"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in\n%s", want, &out)
		}
	}
	if text := out.String(); strings.Contains(text, "NaN") || strings.Contains(text, "Inf") {
		t.Errorf("a figure is not finite:\n%s", text)
	}
	if svg, err := os.ReadFile(chart); err != nil || !bytes.Contains(svg, []byte("float32 pairs")) {
		t.Errorf("the chart lacks its cases: %v", err)
	}
}
