package main

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"

	"github.com/hugeopt/hugeopt/bench/internal/trial"
	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore"
	"github.com/hugeopt/hugeopt/vecstore/pagecache"
)

// disk sets a run beyond RAM beside the disk's own speed and, with float64 pairs,
// beside plain paging.
func (w *workshop) disk(n int, pairs solver.PairType) error {
	t := trial.Task{Problem: "rosenbrock-spread", N: w.size(n), M: 22, Pairs: pairs, Mem: w.memory(vecstore.DefaultMem())}
	// A whole turn of the history, since only some of its slots are written to disk.
	s, plan, err := w.measureSteady(t, t.M)
	if err != nil {
		return err
	}
	excess := float64(plan.WorkingSet - plan.Mem)
	if excess <= 0 || s.read == 0 {
		return fmt.Errorf("nothing was read from disk: the working set is %v, and the budget %v", vecstore.Size(plan.WorkingSet), vecstore.Size(plan.Mem))
	}
	rows := append(s.rows(plan), []string{"Read over (working set - budget)", figure(s.read / excess)})
	// A baseline that fails must not cost the figures already taken.
	defer func() {
		w.table(fmt.Sprintf("Beyond RAM: rosenbrock-spread, n = %s, m = 22, %s pairs, history full.", count(t.N), pairs), rows)
	}()

	direct, err := w.directIO(int64(s.read), int64(s.written))
	if err != nil {
		return err
	}
	rows = append(rows,
		[]string{"Seconds of direct I/O for the same bytes", figure(direct)},
		[]string{"Time over that of direct I/O", figure(s.seconds / direct)})
	if pairs != "float64" {
		return nil
	}

	const window = 2
	t.MaxIter, t.Threads = 1+window, w.threads
	run, err := w.once(textbook, t)
	if err != nil {
		return err
	}
	plain, err := steadyState(run.Outcome, t.M+t.MaxIter, window)
	if err != nil {
		return err
	}
	faster := figure(plain.seconds / s.seconds)
	if plan.WorkingSet < totalRAM() {
		faster += " (the textbook form has no budget, and fits in RAM)"
	}
	rows = append(rows,
		[]string{"Textbook recursion on plain mappings: seconds per iteration", figure(plain.seconds)},
		[]string{"Its reads and writes per iteration", gigabytes(plain.read) + ", " + gigabytes(plain.written)},
		[]string{"Times faster than it", faster})
	return nil
}

func (w *workshop) smallBudget() error {
	return w.converge(trial.Task{Problem: "rosenbrock", Method: "fbfgs", N: w.size(1e6), GTol: 1e-5, Mem: leastMem}, "")
}

func (w *workshop) billion(pairs solver.PairType) error {
	t := trial.Task{Problem: "rosenbrock", Method: "fbfgs", N: w.size(1e9), GTol: 1e-5, Pairs: pairs, Mem: w.memory(vecstore.DefaultMem())}
	note := fmt.Sprintf(" Pairs are %s.", pairs)
	if _, err := w.plan(t); err != nil {
		note += fmt.Sprintf(" This is the largest n that fits; at n = %s: %v.", count(t.N), err)
		for step := w.size(1e7); err != nil && t.N > step; _, err = w.plan(t) {
			t.N -= step
		}
	}
	return w.converge(t, note)
}

// converge runs the command to its end.
func (w *workshop) converge(t trial.Task, note string) error {
	t.Threads = w.threads
	run, plan, err := w.onceIfFits(command, t)
	if err != nil {
		return err
	}
	w.table(fmt.Sprintf("F-BFGS on rosenbrock, n = %s, under a budget of %v.%s", count(t.N), vecstore.Size(plan.Mem), note), [][]string{
		{"Status", "Iterations", "Evaluations", "f", "Seconds", "Working set", "Peak resident", "Read", "Written"},
		{
			run.Status, strconv.Itoa(run.Iterations), strconv.Itoa(run.Evaluations),
			fmt.Sprintf("%.3g", run.F), figure(run.Wall.Seconds()), vecstore.Size(plan.WorkingSet).String(),
			vecstore.Size(run.Peak).String(), gigabytes(float64(run.DiskRead)), gigabytes(float64(run.DiskWritten)),
		},
	})
	return nil
}

// longHistory fills a thousand pairs with all the RAM there is, which is many
// times quicker, and measures a resume under the budget. The problem is tridia
// because it is still far from its minimum by then.
func (w *workshop) longHistory() error {
	const window = 10
	t := trial.Task{Problem: "tridia", N: w.size(1e6), M: 1000, MaxIter: 1000, Threads: w.threads, Dir: filepath.Join(w.dir, "m1000")}
	defer os.RemoveAll(t.Dir)
	if _, _, err := w.onceIfFits(library, t); err != nil {
		return err
	}
	if err := evict(t.Dir); err != nil {
		return err
	}
	t.Mem = max(w.memory(4<<30), 384<<20) // the inner products do not shrink with n
	s, plan, err := w.measureSteady(t, window)
	if err != nil {
		return err
	}
	w.table(fmt.Sprintf("A long history: tridia, n = %s, m = 1000, history full.", count(t.N)),
		append(s.rows(plan), []string{"Share of scalar work", percent(s.scalar / s.seconds)}))
	return nil
}

// evict drops a folder's files from the page cache.
func evict(dir string) error {
	return filepath.WalkDir(dir, func(path string, d fs.DirEntry, err error) error {
		if err != nil || !d.Type().IsRegular() {
			return err
		}
		f, err := os.Open(path)
		if err != nil {
			return err
		}
		defer f.Close()
		return pagecache.Evict(f, 0, 0)
	})
}

// linear measures an iteration over a factor of ten in n, and in m.
func (w *workshop) linear(streamed bool) error {
	base, regime := 2_000_000, "In RAM"
	if streamed {
		base, regime = 5_000_000, "With a quarter of the working set in RAM"
	}
	rows := [][]string{{"n", "m", "Seconds per iteration", "Evaluations per iteration", "Read per iteration", "ns per n m"}}
	seconds := map[[2]int]float64{}
	for _, factor := range [][2]int{{1, 1}, {3, 1}, {10, 1}, {1, 3}, {1, 10}} {
		t := trial.Task{Problem: "tridia", N: w.size(base) * factor[0], M: 10 * factor[1]}
		plan, err := w.plan(t)
		if err != nil {
			return err
		}
		if streamed {
			t.Mem = max(leastMem, plan.WorkingSet/4)
		} else if plan.Resident < plan.WorkingSet {
			return fmt.Errorf("n = %s with m = %d does not fit in RAM", count(t.N), t.M)
		}
		s, _, err := w.measureSteady(t, 10)
		if err != nil {
			return err
		}
		seconds[factor] = s.seconds
		rows = append(rows, []string{
			count(t.N), strconv.Itoa(t.M), figure(s.seconds), figure(s.evaluations), gigabytes(s.read), figure(1e9 * s.seconds / float64(t.N*t.M)),
		})
	}
	power := func(factor [2]int) float64 { return math.Log10(seconds[factor] / seconds[[2]int{1, 1}]) }
	w.table(fmt.Sprintf("%s: tridia, history full. Time grows as n^%.2f and m^%.2f.", regime, power([2]int{10, 1}), power([2]int{1, 10})), rows)
	return nil
}
