package main

import (
	"strings"
	"testing"
)

func TestSavesLeaveRoomForTheResult(t *testing.T) {
	t.Parallel()
	const job = "hugeopt -problem tridia -n 2e4 -m 3 -quiet -json -save small/s{iteration}.npy -o small/x.npy -trace small/t.csv "
	for _, where := range []string{"-dir small/run -checkpoint 0s", "-scratch small"} {
		w := newWorkspace(t)
		want := w.run("-problem tridia -n 2e4 -m 3 -json -max-evals 90 -o want.npy").expect(3).result()
		o := w.onSmallDisk(job+where+" -max-evals 90; cp -r small kept").expect(0, "was not saved", "no space left")
		if sameEnd(t, o.result(), want); strings.Count(o.stderr, "-save") != 1 || strings.Contains(o.stderr, "report") {
			t.Errorf("want one warning of saves, and none of the journal, from %v", o)
		}
		w.sameFiles("kept/x.npy", "want.npy")
		if rows := len(w.trace("kept/t.csv")); rows != want.Iterations+1 || !w.exists("kept/s000005.npy") {
			t.Errorf("%s: the trace has %d rows, or early saves are missing", where, rows)
		}
		if w.exists("kept/run") {
			sameEnd(t, w.run("status -json -dir kept/run").expect(0).result(), want)
		}
	}
	// The same command goes on, even if something else has taken the room for a save.
	newWorkspace(t).onSmallDisk(job+"-dir small/run -max-evals 9; head -c 9999999 /dev/zero >small/other; truncate -s -100000 small/other; "+
		strings.Replace(job, "-o small/x.npy", "", 1)+"-dir small/run -max-evals 20").expect(3, `"evaluations":20`)
}

func TestTraceDoesNotCostTheWork(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	const job = "hugeopt -problem bvp -n 1000 -gtol 0 -quiet -json -trace small/t.csv "
	want := w.run("-problem bvp -n 1000 -gtol 0 -json -max-iter 5000").expect(3).result()
	o := w.onSmallDisk("head -c 8000000 /dev/zero >small/other; "+job+"-max-iter 5000 -o small/x.npy").expect(3, "-trace ends before iteration")
	sameEnd(t, o.result(), want)

	// With nothing to keep on its disk, it fills that and fails the run, which has a checkpoint of all that it did.
	failed := w.onSmallDisk("head -c 8300000 /dev/zero >small/other; "+job+"-max-iter 5000 -dir run").expect(1, "-trace", "no space left").result()
	if kept := w.run("export -json -dir run -o x.npy").expect(0).result(); kept.Iterations != failed.Iterations || kept.Iterations < 100 {
		t.Errorf("the run failed at iteration %d, and kept %d", failed.Iterations, kept.Iterations)
	}
}
