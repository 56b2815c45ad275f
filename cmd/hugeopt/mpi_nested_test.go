//go:build linux

package main

import (
	"os/exec"
	"path/filepath"
	"testing"
)

func TestProgramsThatUseMPI(t *testing.T) {
	slow(t)
	t.Parallel()
	mpiHugeoptPath(t)
	simulator := filepath.Join(t.TempDir(), "simulator")
	launch(t, exec.Command(needProgram(t, "mpicc"), "-o", simulator, "testdata/simulator.c")).wait().expect(0)
	solve := func(t *testing.T, folder string, ranks int, prefix string) outcome {
		return onRanks(t, folder, ranks, "-exec", prefix+" "+simulator+" {x} {g} {n}", "-raw", "float64", "-n", "16", "-json", "-dir", "run", "-name", "simulator")
	}
	solves := func(t *testing.T, folder string, ranks int, prefix, says string) solveJSON {
		r := solve(t, folder, ranks, prefix).expect(0, says).result()
		if r.F > 1e-12 || r.Evaluations < 2 {
			t.Errorf("ended with %+v", r)
		}
		return r
	}
	const mpirun = "mpirun --allow-run-as-root -np 2"
	t.Run("MPI_Init", func(t *testing.T) {
		t.Parallel()
		unbroken, folder := solves(t, t.TempDir(), 2, "", "one of 1, beside local rank 1"), t.TempDir()
		solve(t, folder, 2, "FAULT=abort").expect(1, "rank 1: ", "exit status 7")
		// The simulator that was stopped must have left no mark.
		sameEnd(t, solves(t, folder, 2, "", "resuming"), unbroken)
	})
	t.Run("mpirun", func(t *testing.T) {
		t.Parallel()
		folder := t.TempDir()
		solve(t, folder, 3, "FAULT=crash "+mpirun).expect(1, "rank 1: ", "exit status 137") // with an idle rank
		solves(t, folder, 3, mpirun, "one of 2")
	})
	t.Run("one rank", func(t *testing.T) {
		t.Parallel()
		solves(t, t.TempDir(), 1, mpirun, "one of 2")
	})
}
