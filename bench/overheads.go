package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"

	"github.com/hugeopt/hugeopt/bench/internal/trial"
	"github.com/hugeopt/hugeopt/vecstore"
)

// checkpoints runs through two default intervals in a folder, and then the same
// iterations without one. The difference includes what a checkpoint costs later,
// in fresh files and write faults, which the solver's own timer does not see.
func (w *workshop) checkpoints() error {
	t := trial.Task{Problem: "tridia", N: w.size(2e7), M: 10, Threads: w.threads, Dir: filepath.Join(w.dir, "kept")}
	t.For = time.Duration(w.scale * float64(270*time.Second))
	if w.scale != 1 {
		t.Checkpoint = time.Duration(w.scale * float64(2*time.Minute))
	}
	kept, _, err := w.onceIfFits(library, t)
	if err := errors.Join(err, os.RemoveAll(t.Dir)); err != nil {
		return err
	}
	t.Dir, t.For, t.MaxIter = "", 0, kept.Iterations
	temporary, err := w.once(library, t)
	if err != nil {
		return err
	}
	if temporary.F != kept.F {
		return fmt.Errorf("the two runs differ: f = %v and %v", kept.F, temporary.F)
	}
	stats := kept.Samples[len(kept.Samples)-1].Stats
	extra := kept.Wall.Seconds()/temporary.Wall.Seconds() - 1
	w.table(fmt.Sprintf("Checkpoints at the default interval: tridia, n = %s, m = 10, %d iterations, whole process.", count(t.N), kept.Iterations), [][]string{
		{"Measure", "Value"},
		{"Checkpoints, the first and last included", strconv.Itoa(kept.Saves)},
		{"Share of the run spent in them, the last aside", percent(stats.Checkpoints.Seconds() / stats.Elapsed.Seconds())},
		{"Seconds with a run folder", figure(kept.Wall.Seconds())},
		{"Seconds without", figure(temporary.Wall.Seconds())},
		{"Extra time", percent(extra)},
	})
	return nil
}

// writeBack sets private memory beside plain mappings, on a run that fits in RAM.
func (w *workshop) writeBack() error {
	t := trial.Task{Problem: "rosenbrock-spread", N: w.size(5e7), M: 10}
	rows := [][]string{{"Vectors", "Seconds per iteration", "Written per iteration"}}
	for _, way := range []struct {
		name string
		mem  int64
	}{
		{"In private memory (the default budget)", w.memory(vecstore.DefaultMem())},
		{"Mapped (a budget so large that the vectors are under a tenth of it)", 1 << 50},
	} {
		t.Mem = way.mem
		s, _, err := w.measureSteady(t, 30)
		if err != nil {
			return err
		}
		rows = append(rows, []string{way.name, figure(s.seconds), gigabytes(s.written)})
	}
	w.table("Write-back: rosenbrock-spread, n = "+count(t.N)+", m = 10, all in RAM, history full.", rows)
	return nil
}

// ranks races two ranks of one thread against one process of two.
func (w *workshop) ranks() error {
	if _, err := exec.LookPath("mpirun"); err != nil {
		return errors.New("it needs openmpi-bin and libopenmpi-dev")
	}
	path, err := w.build("hugeopt-mpi", "..", nil, "go", "build", "-tags", "mpi", "./cmd/hugeopt")
	if err != nil {
		return err
	}
	mpirun := []string{"mpirun", "-np", "2", "--quiet", "--oversubscribe", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"}
	// Or mpirun would sleep a second after the exit code of -max-iter.
	mpirun = append(mpirun, "--mca", "odls_base_sigkill_timeout", "0")
	if os.Geteuid() == 0 {
		mpirun = append(mpirun, "--allow-run-as-root")
	}
	mpirun = append(mpirun, path)
	rows := [][]string{{"Problem", "2 threads", "2 ranks", "Ratio", "Evaluations per iteration", "Collectives per iteration", "Bytes sent per iteration"}}
	for _, problem := range []string{"rosenbrock-spread", "tridia"} {
		t := trial.Task{Problem: problem, N: w.size(2e7), M: 10, MaxIter: 100, Threads: 2}
		if _, err := w.plan(t); err != nil {
			return err
		}
		threads := &entry{label: problem + ": 2 threads", job: job{args: append([]string{path}, w.solveFlags(t)...)}}
		t.Threads = 1
		ranks := &entry{label: problem + ": 2 ranks", job: job{args: append(mpirun[:len(mpirun):len(mpirun)], w.solveFlags(t)...)}}
		if err := w.raceToEnd([]*entry{threads, ranks}); err != nil {
			return err
		}
		run, ratio := ranks.runs[0], ranks.seconds()/threads.seconds()
		if run.Collectives == 0 {
			return errors.New("the ranks reported no collectives")
		}
		each := func(total int64) string { return figure(float64(total) / float64(run.Iterations)) }
		rows = append(rows, []string{
			problem, figure(threads.seconds()), figure(ranks.seconds()), figure(ratio),
			each(int64(run.Evaluations)), each(run.Collectives), each(run.BytesSent),
		})
	}
	w.table("Seconds for 100 iterations, n = "+count(w.size(2e7))+", m = 10, whole process, mpirun included. Traffic is rank 0's.", rows)
	return nil
}
