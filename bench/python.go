package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
)

const thisTree = ".."

// pythonCall is what runners/python_calls.py prints.
type pythonCall struct {
	Iterations, Evaluations int
	SolverSeconds           float64 `json:"solver_seconds"`

	// The rest is of a solve within a budget. Sizes are in bytes.
	Status                          string
	Seconds, Error                  float64
	ObjectiveSeconds                float64 `json:"objective_seconds"`
	Vectors, Before, Python, Solver float64
}

// runPython measures the Python package: on a tiny problem, beside SciPy, and beyond its memory budget.
func runPython(ctx context.Context, args []string, out io.Writer) error {
	w, fs := newWorkshop(ctx, "python", out)
	earlier := fs.String("earlier", "", "a checkout of an earlier release, whose tiny call is timed too")
	parts := []part{{"tiny", func() error { return w.tinyCalls(*earlier) }}, {"scipy", w.besideSciPy}, {"huge", w.hugeFromPython}}
	cases := choose(fs, "cases", partNames(parts))
	if err := w.open(fs, args); err != nil {
		return err
	}
	defer w.close()
	for _, p := range parts {
		if cases.has(p.name) {
			if err := p.run(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *workshop) tinyCalls(earlier string) error {
	const n, calls = 5, 50
	type column struct{ title, kind, tree string }
	columns := []column{{"SciPy", "tiny-scipy", thisTree}, {"hugeopt", "tiny-hugeopt", thisTree}}
	if earlier != "" {
		columns = append(columns, column{"The earlier release", "tiny-hugeopt", earlier})
	}
	ms, err := mediansInTurn(w.repeats, columns, func(c column) (float64, error) {
		call, err := w.callPython(c.tree, c.kind, n, 10, calls)
		return 1e3 * call.Seconds, err
	})
	if err != nil {
		return err
	}
	rows := [][]string{{"n"}, {count(n)}}
	for i, c := range columns {
		rows[0], rows[1] = append(rows[0], c.title), append(rows[1], figure(ms[i]))
	}
	w.table(fmt.Sprintf("Milliseconds for a whole call of scipy.optimize.minimize on a quadratic: the median of %d in one process.", calls), rows)
	return nil
}

func (w *workshop) besideSciPy() error {
	rows := [][]string{{"n", "Iterations", "SciPy", "hugeopt", "In place", "SciPy over hugeopt", "SciPy over in place"}}
	// The first row shows what it costs to start a process.
	for _, size := range []struct{ n, iterations int }{{1e3, 1}, {1e3, 2000}, {w.size(1e6), 100}, {w.size(1e7), 40}} {
		ms, err := mediansInTurn(w.repeats, []string{"scipy", "hugeopt", "inplace"}, func(solver string) (float64, error) {
			call, err := w.callPython(thisTree, solver, size.n, 10, size.iterations)
			if err == nil && call.Iterations != size.iterations {
				err = fmt.Errorf("%s stopped after %d of %d iterations at n = %d", solver, call.Iterations, size.iterations, size.n)
			}
			return 1e3 * call.SolverSeconds / float64(call.Evaluations), err
		})
		if err != nil {
			return err
		}
		theirs, ours, inPlace := ms[0], ms[1], ms[2]
		rows = append(rows, []string{
			count(size.n), strconv.Itoa(size.iterations), figure(theirs), figure(ours), figure(inPlace),
			figure(theirs / ours), figure(theirs / inPlace),
		})
	}
	w.table("The solver's milliseconds per evaluation, from Python: a whole call of scipy.optimize.minimize less the "+
		"objective's own time, with L-BFGS-B or with hugeopt's lbfgs, m = 10, on the chained Rosenbrock function.", rows)
	return nil
}

func (w *workshop) hugeFromPython() error {
	const m = 5
	n := w.size(2e8)
	budget := max(5*8*n, 32<<20) // a third of the vectors
	call, err := w.callPython(thisTree, "huge", n, m, budget)
	if err != nil {
		return err
	}
	megabytes := func(bytes float64) string { return figure(bytes/1e6) + " MB" }
	w.table(fmt.Sprintf("An in-place solve from Python, from a file to a file, with n = %s and m = %d.", count(n), m), [][]string{
		{"Measure", "Value"},
		{"Outcome", fmt.Sprintf("%s after %d evaluations; largest error in x %.1e", call.Status, call.Evaluations, call.Error)},
		{"Seconds", fmt.Sprintf("%s, of which %s in the objective", figure(call.Seconds), figure(call.ObjectiveSeconds))},
		{"Vectors", gigabytes(call.Vectors)},
		{"Budget", gigabytes(float64(budget))},
		{"The solver's peak resident set", gigabytes(call.Solver)},
		{"Python's peak memory, mapped files aside", fmt.Sprintf("%s; %s before the call", megabytes(call.Python), megabytes(call.Before))},
	})
	return nil
}

// callPython uses the package and the command of the checkout at tree.
func (w *workshop) callPython(tree, kind string, n, m, amount int) (call pythonCall, err error) {
	name := "hugeopt"
	if tree != thisTree {
		name += "-earlier"
	}
	binary, err := w.build(name, tree, nil, "go", "build", "./cmd/hugeopt")
	if err != nil {
		return call, err
	}
	python, err := w.pythonWithSciPy()
	if err != nil {
		return call, err
	}
	fmt.Fprintf(os.Stderr, "%s: n = %d\n", kind, n)
	text, _, err := job{
		args: []string{python, "-B", "runners/python_calls.py", kind, strconv.Itoa(n), strconv.Itoa(m), strconv.Itoa(amount), w.dir, strconv.Itoa(w.threads)},
		env:  []string{"PYTHONPATH=" + filepath.Join(tree, "cmd", "python"), "HUGEOPT_BINARY=" + binary},
	}.run(w.ctx)
	if err != nil {
		return call, errors.Join(w.ctx.Err(), fmt.Errorf("%s: %w", kind, err))
	}
	return call, json.Unmarshal(text, &call)
}

func (w *workshop) pythonWithSciPy() (string, error) {
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.CommandContext(w.ctx, python, "-c", "import scipy").Run() == nil {
			return python, nil
		}
	}
	return "", errors.New("no python3 imports scipy")
}
