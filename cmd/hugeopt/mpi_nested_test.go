//go:build linux

package main

import (
	"os/exec"
	"path/filepath"
	"testing"
)

func TestProgramsThatUseMPI(t *testing.T) {
	t.Parallel()
	mpiHugeoptPath(t)
	simulator := filepath.Join(t.TempDir(), "simulator")
	launch(t, exec.Command(needProgram(t, "mpicc"), "-o", simulator, "testdata/simulator.c")).wait().expect(0)
	solve := func(t *testing.T, ranks int, prefix string) outcome {
		t.Parallel()
		return onRanks(t, t.TempDir(), ranks, "-exec", prefix+" "+simulator+" {x} {g} {n}", "-raw", "float64", "-n", "16", "-json")
	}
	solves := func(t *testing.T, ranks int, prefix, says string) {
		if r := solve(t, ranks, prefix).expect(0, says).result(); r.F > 1e-12 || r.Evaluations < 2 {
			t.Errorf("ended with %+v", r)
		}
	}
	const mpirun = "mpirun --allow-run-as-root -np 2"
	t.Run("MPI_Init", func(t *testing.T) { solves(t, 2, "", "one of 1, beside local rank 1") })
	t.Run("mpirun", func(t *testing.T) { solves(t, 2, mpirun, "one of 2") })
	t.Run("one rank", func(t *testing.T) { solves(t, 1, mpirun, "one of 2") })
	t.Run("abort", func(t *testing.T) { solve(t, 3, "FAULT=abort").expect(1, "rank 1: ", "exit status 7") })
	t.Run("crash", func(t *testing.T) { solve(t, 2, "FAULT=crash "+mpirun).expect(1, "rank 1: ", "exit status 137") })
}
