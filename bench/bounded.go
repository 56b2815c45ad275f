package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/hugeopt/hugeopt/bench/internal/referee"
	"github.com/hugeopt/hugeopt/bench/internal/trial"
	"github.com/hugeopt/hugeopt/solver"
)

func runBounds(ctx context.Context, args []string, out io.Writer) error {
	w, fs := newWorkshop(ctx, "bounds", out)
	parts := []part{
		{"box", func() error { return w.countBeside("SciPy's L-BFGS-B", scipyBounded, boxTasks()) }},
		{"l1", func() error { return w.countBeside("libLBFGS's OWL-QN", owlqn, l1Tasks()) }},
		{"iteration", w.boundedIteration}, {"scipy", w.boundedRace},
	}
	tables := choose(fs, "tables", partNames(parts))
	if err := w.open(fs, args); err != nil {
		return err
	}
	defer w.close()
	return w.measure(parts, tables)
}

// boxTasks are the problems that have bounds of their own, and others in a box
// that cuts off their minimum.
func boxTasks() []trial.Task {
	own := func(name string, n int, params map[string]float64) trial.Task {
		return trial.Task{Problem: name, N: n, Params: params}
	}
	in := func(name string, lower, upper float64) trial.Task {
		return trial.Task{Problem: name, Box: &[2]float64{lower, upper}}
	}
	return []trial.Task{
		own("torsion", 10_000, nil), own("torsion", 10_000, map[string]float64{"c": 20}),
		own("bearing", 10_000, nil), own("bearing", 10_000, map[string]float64{"ecc": 0.5}),
		own("obstacle", 10_000, nil), own("nnls", 10_000, nil),
		{Problem: "least-squares", N: 1000, Params: map[string]float64{"correlation": 0.9}, Box: &[2]float64{0, 1}},
		in("rosenbrock-spread", -1, 0.9), in("chained-rosenbrock", -2, 0.9), in("powell", 0.1, 10), in("wood", -3, 0.9),
		in("tridia", 0.01, 10), in("engval1", 0.5, 10), in("minimal-surface", 3, 11), in("sparse-msqrt", -0.8, 0.8),
		in("msqrt1", -0.8, 0.8), in("quartic", -50, 0.9), in("gor", -1, 1), in("tomography", 0, 1), in("wave-inversion", -0.2, 0.2),
	}
}

func l1Tasks() []trial.Task {
	var tasks []trial.Task
	for _, name := range []string{"least-squares", "classification"} {
		for _, c := range [][2]float64{{0, 0.05}, {0, 0.005}, {0.9, 0.05}, {0.9, 0.005}} {
			tasks = append(tasks, trial.Task{Problem: name, N: 1000, Params: map[string]float64{"correlation": c[0]}, L1: c[1]})
		}
	}
	return append(tasks, []trial.Task{
		{Problem: "nnls", L1: 0.05}, {Problem: "tomography", L1: 0.1}, {Problem: "tridia", L1: 0.1},
		{Problem: "rosenbrock-spread", L1: 0.5}, {Problem: "gor", L1: 5}, {Problem: "neural-net", L1: 0.001},
	}...)
}

func describeTask(t trial.Task) string {
	text := t.Problem
	for _, name := range slices.Sorted(maps.Keys(t.Params)) {
		text += fmt.Sprintf(", %s %v", name, t.Params[name])
	}
	if t.Box != nil {
		text += fmt.Sprintf(", from %v to %v", t.Box[0], t.Box[1])
	}
	if t.L1 > 0 {
		text += fmt.Sprintf(", L1 %v", t.L1)
	}
	return text
}

// countBeside counts hugeopt's evaluations and a peer's, under the referee.
func (w *workshop) countBeside(title string, peer launcher, tasks []trial.Task) error {
	rows := [][]string{{"Problem", "n", "hugeopt", "Peer", "Ratio", "hugeopt's f", "Peer's f"}}
	var counts ratios
	for _, t := range tasks {
		t.M, t.MaxIter, t.GTol = 10, 20_000, 1e-5
		ours, err := w.refereed(t)
		if err != nil {
			return fmt.Errorf("%s: %w", describeTask(t), err)
		}
		theirs, err := w.once(peer, t)
		if err != nil {
			return err
		}
		line := append([]string{describeTask(t), strconv.Itoa(ours.Problem.N)}, counts.add(ours.Outcome, theirs.Outcome)...)
		rows = append(rows, append(line, fmt.Sprintf("%.9g", ours.Outcome.F), fmt.Sprintf("%.9g", theirs.F)))
	}
	w.table("Evaluations beside "+title+", m = 10, until the projected gradient's norm is 1e-5 of its first, and of max(1, norm(x)). "+
		counts.summary("hugeopt", "the peer"), rows)
	return nil
}

func (w *workshop) refereed(t trial.Task) (*referee.Referee, error) {
	r, err := referee.ForTask(t)
	if err != nil {
		return nil, err
	}
	return r, r.Solve(w.ctx, solver.Options{M: t.M, Scratch: w.dir})
}

// refereedPeer builds the referee's library, and then the peer that calls it.
func refereedPeer(program func(w *workshop, library string) ([]string, error)) launcher {
	return func(w *workshop, t trial.Task) (job, error) {
		library, err := w.build("referee.so", "", nil, "go", "build", "-buildmode=c-shared", "./runners/referee")
		if err != nil {
			return job{}, err
		}
		args, err := program(w, library)
		if err != nil {
			return job{}, err
		}
		task, err := json.Marshal(t)
		return job{args: append(args, string(task))}, err
	}
}

var scipyBounded = refereedPeer(func(w *workshop, library string) ([]string, error) {
	python, err := w.pythonWithSciPy()
	return []string{python, "runners/scipy_bounded.py", library}, err
})

var owlqn = refereedPeer(func(w *workshop, library string) ([]string, error) {
	path, err := w.buildC("owlqn", "owlqn.c", "-I", w.dir, library, "-llbfgs")
	return []string{path}, err
})

// boundedIteration times an iteration with each kind of constraint, and with none.
func (w *workshop) boundedIteration() error {
	const window = 30
	free := trial.Task{Problem: "rosenbrock-spread", N: w.size(1e7), M: 10, MaxIter: 10 + settle + window, Threads: w.threads}
	far, near, vectors, l1 := free, free, free, free
	far.Box, near.Box, l1.L1 = &[2]float64{-100, 100}, &[2]float64{-1, 0.9}, 0.5
	vectors.Box, vectors.BoxVectors = near.Box, true
	entries := []*entry{
		w.enter("None", library, free), w.enter("Bounds that are never reached", library, far), w.enter("Bounds of -1 and 0.9", library, near),
		w.enter("The same, as two vectors", library, vectors), w.enter("L1 of 0.5", library, l1),
	}
	if err := w.raceToEnd(entries); err != nil {
		return err
	}
	rows := [][]string{{"Constraint", "Seconds per iteration", "Over none", "Evaluations per iteration"}}
	var base float64
	for i, e := range entries {
		first, err := steadyState(e.runs[0].Outcome, free.MaxIter, window)
		if err != nil {
			return fmt.Errorf("%s: %w", e.label, err)
		}
		seconds := e.median(func(t timing) float64 {
			s, _ := steadyState(t.Outcome, free.MaxIter, window) // every run takes the first one's steps
			return s.seconds
		})
		if i == 0 {
			base = seconds
		}
		rows = append(rows, []string{e.label, figure(seconds), figure(seconds / base), figure(first.evaluations)})
	}
	w.table(fmt.Sprintf("An iteration of rosenbrock-spread, n = %s, m = 10, history full, on %d threads.", count(free.N), w.threads), rows)
	return nil
}

// boundedRace times hugeopt and SciPy to the same f.
func (w *workshop) boundedRace() error {
	t := trial.Task{Problem: "rosenbrock-spread", N: w.size(1e7), M: 10, MaxIter: 2000, Box: &[2]float64{-1, 0.9}}
	// Each pair is least at (0.9, 0.81), where it adds 0.01.
	t.Target = (1 + 1e-6) * 0.01 * float64(t.N/2)
	peer := w.enter("SciPy", scipyBounded, t)
	peer.rationed = true
	entries := []*entry{peer}
	for _, t.Threads = range slices.Compact([]int{w.threads, 1}) {
		entries = append(entries, w.enter(fmt.Sprintf("hugeopt, threads: %d", t.Threads), library, t))
	}
	if err := w.raceToEnd(entries); err != nil {
		return err
	}
	solving := peer.median(func(t timing) float64 { return t.PerSolve.Seconds() })
	rows := [][]string{{"Solver", "Evaluations", "Seconds", "Times faster than SciPy", "Than its " + figure(solving) + " s from the first evaluation on"}}
	for _, e := range entries {
		if run := e.runs[0]; run.F > t.Target {
			return fmt.Errorf("%s ended (%s) at f = %v, above %v", e.label, run.Status, run.F, t.Target)
		}
		line := []string{e.label, strconv.Itoa(e.runs[0].Evaluations), figure(e.seconds()) + w.fewerRuns(e), "-", "-"}
		if e != peer {
			line[3], line[4] = figure(peer.seconds()/e.seconds()), figure(solving/e.seconds())
		}
		rows = append(rows, line)
	}
	w.table("Seconds until f is within 1e-6 of its minimum: "+describeTask(t)+", n = "+count(t.N)+", m = 10, whole process.", rows)
	return nil
}
