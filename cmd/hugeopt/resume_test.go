package main

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const spreadJob = "-problem rosenbrock-spread -n 1000 -json "

func TestTenAndTenAreTwenty(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	want := w.run(spreadJob + "-max-iter 20 -o whole.npy -trace whole.csv").expect(3).result()
	const job = spreadJob + "-dir run -o run/x.npy -trace run/t.csv "
	w.run(job + "-max-iter 10").expect(3)
	// What a kill leaves: rows past the checkpoint, the last of them torn.
	w.write("run/t.csv", string(w.read("run/t.csv"))+"11,1,1,1,1,1,1,1\n12,3")
	for range 2 { // the second finds the run finished
		sameEnd(t, w.run(job+"-max-iter 20 -threads 1").expect(3, "resuming run").result(), want)
		w.sameFiles("run/x.npy", "whole.npy")
		w.sameTraces("run/t.csv", "whole.csv")
	}
	w.run(spreadJob+"-dir run -max-iter 21 -trace late.csv").expect(3, "lacks some earlier iterations")
}

func TestResumeRefusesAnotherRun(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	const job = spreadJob + "-dir run -trace run/t.csv -max-iter 5 "
	w.run(job).expect(3)
	before := w.tree("run")
	for _, c := range []struct{ change, was, now string }{
		{"-method bayati", "lbfgs", "bayati"},
		{"-n 2000", "1000", "2000"},
		{"-m 7", "10", "7"},
		{"-problem wood", "rosenbrock-spread", "wood"},
		{"-pairs float32", "float64", "float32"},
	} {
		o := w.run(job + "-quiet " + c.change)
		if o.oneError(); !strings.Contains(o.stderr, c.was) || !strings.Contains(o.stderr, c.now) {
			t.Errorf("want %s and %s from %v", c.was, c.now, o)
		}
		if !maps.Equal(before, w.tree("run")) {
			t.Fatalf("%s changed the folder", c.change)
		}
	}
}

func TestResumeNeedsNoInputFiles(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("x0.txt", "-1.2 1 0\n2 -1 3\n")
	w.write("diag.txt", "3 2 1\n2 1 2\n")
	const job = "-x0 x0.txt -diag diag.txt -json "
	want := w.run(job + "-o whole.npy").expect(0).result()
	w.run(job + "-dir run -max-iter 3").expect(3)

	w.write("x0.txt", "1 2 3 4\n")
	w.run(job+"-dir run").expect(1, "6", "4")
	w.write("x0.txt", "1 2 3 4 5 6\n")
	w.run(job+"-dir run -max-iter 4").expect(3, "x0.txt is not the file that the run began with")
	w.write("diag.txt", "3 2 1 2 1 5\n")
	w.run(job+"-dir run").expect(1, "another diagonal")
	w.must(os.Remove(w.path("x0.txt")))
	w.must(os.Remove(w.path("diag.txt")))
	sameEnd(t, w.run(job+"-dir run -o x.npy").expect(0).result(), want)
	w.sameFiles("x.npy", "whole.npy")
}

func TestOtherPeoplesFoldersAreLeftAlone(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("scratch/thesis.tex", "years of work")
	w.write("scratch/x-1.raw", "a measurement")
	before := w.tree("scratch")
	w.run("-quiet -dir scratch").oneError("other files")
	for _, line := range []string{"clean", "clean -force", "status", "export -o x.npy", "ask"} {
		w.run(line + " -dir scratch").oneError("no run")
	}
	if !maps.Equal(before, w.tree("scratch")) {
		t.Error("the folder was changed")
	}
}

func TestStatusExportAndClean(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	want := w.run(spreadJob + "-dir run -max-iter 7 -o run/x.npy").expect(3).result()
	sameEnd(t, w.run("status -dir run -json").expect(0, `"live":false`).result(), want)
	w.run("status -dir run").expect(0, "limit: ", "rosenbrock-spread")
	w.run("export -dir run -o best.npy").expect(0, "iteration 7")
	w.sameFiles("best.npy", "run/x.npy")
	w.run("clean -dir run").expect(0, "kept 1 other file")
	w.sameFiles("best.npy", "run/x.npy")

	w.write("negative.txt", "1\n-1\n")
	w.run("-n 2 -dir unstarted -diag negative.txt").expect(1)
	w.run("status -dir unstarted").oneError("no checkpoint yet")

	w.run("init -dir waiting -n 4 -raw float32").expect(0)
	w.run("ask -dir waiting").expect(0)
	w.run("clean -dir waiting").oneError("has not finished", "-force")
	if w.run("clean -dir waiting -force").expect(0); w.exists("waiting") {
		t.Errorf("clean left %v", w.tree("waiting"))
	}
}

func TestDamageIsNamed(t *testing.T) {
	slow(t)
	t.Parallel()
	damages := map[string]func(path string) error{
		"missing":   os.Remove,
		"truncated": func(path string) error { return os.Truncate(path, 100) },
		"flipped": func(path string) error {
			data := contents(t, path)
			data[len(data)*6/10] ^= 1
			return os.WriteFile(path, data, 0o666)
		},
	}
	const job = "-problem rosenbrock-spread -n 8192 -json -quiet -dir run "
	for kind, damage := range damages {
		for _, pattern := range []string{"iterate-*", "history-*", "hugeopt.manifest*"} {
			if kind == "missing" && pattern == "hugeopt.manifest*" {
				pattern = "hugeopt.manifest"
			}
			t.Run(kind+" "+pattern, func(t *testing.T) {
				w := newWorkspace(t)
				w.run(job + "-max-iter 12").expect(3)
				paths, _ := filepath.Glob(w.path("run/" + pattern))
				for _, path := range paths {
					w.must(damage(path))
				}
				// An older checkpoint may be whole; the damage is named either way.
				if o := w.run(job + "-max-iter 14"); o.code != 1 && o.code != 3 || !strings.Contains(o.stderr, strings.TrimSuffix(pattern, "*")) {
					t.Errorf("want the file's name from %v", o)
				}
				if w.run("clean -force -dir run").expect(0); w.exists("run") {
					t.Error("clean left the folder")
				}
			})
		}
	}
}

func TestAutoPairsSuitTheBudgetAndAResumeKeepsThem(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	const job = "-problem rosenbrock-spread -n 2e5 -m auto -json "
	roomy := w.run(job + "-dry-run -mem 1GiB").expect(0).result()
	tight := w.run(job + "-dir run -mem 64MiB -max-iter 2").expect(3).result()
	resumed := w.run(job + "-dir run -mem 1GiB -max-iter 3").expect(3).result()
	if m, ok := tight.M.(float64); !ok || m < 1 || m >= roomy.M.(float64) || resumed.M != m {
		t.Errorf("m was %v with room, %v without, and then %v", roomy.M, tight.M, resumed.M)
	}
}
