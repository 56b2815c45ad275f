package main

import (
	"math"
	"testing"
)

func TestStartFromGzippedTextAndFortranRecords(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	first := w.run("-n 6 -o x.txt.gz -json").expect(0).result()
	w.python(`import struct
assert open("x.txt.gz", "rb").read(2) == b"\x1f\x8b"
marker = struct.pack("<i", 48)
open("x.dat", "wb").write(marker + np.loadtxt("x.txt.gz").tobytes() + marker)`)
	for _, start := range []string{"x.txt.gz", "x.dat -x0-format float64"} {
		var again solveJSON
		if w.run("-json -max-evals 1 -x0 " + start).decode(&again); again.N != 6 || again.F != first.F {
			t.Errorf("from %s: %+v, after %+v", start, again, first)
		}
	}
}

func TestIndependentTasksTakeTheirShare(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	budget := func(tasks string) float64 {
		var r struct {
			Plan struct {
				Mem float64 `json:"mem_bytes"`
			}
		}
		w.startProgram(needProgram(t, "env"), "HUGEOPT_MPI=off", "SLURM_MEM_PER_NODE=1024", "SLURM_STEP_TASKS_PER_NODE="+tasks,
			hugeoptPath(t), "-n", "1e6", "-dry-run", "-json").wait().expect(0).decode(&r)
		return r.Plan.Mem
	}
	if alone, shared := budget("1"), budget("4"); !(math.Abs(alone/shared-4) < 0.01) {
		t.Errorf("one task plans for %v bytes, and each of four for %v", alone, shared)
	}
}
