package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"

	"github.com/hugeopt/hugeopt/bench/internal/trial"
)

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

// runPython measures the Python package: beside SciPy, and beyond its memory budget.
func runPython(ctx context.Context, args []string, out io.Writer) error {
	w, fs := newWorkshop(ctx, "python", out)
	cases := choose(fs, "cases", []string{"scipy", "huge"})
	if err := w.open(fs, args); err != nil {
		return err
	}
	defer w.close()
	if cases.has("scipy") {
		if err := w.besideSciPy(); err != nil {
			return err
		}
	}
	if cases.has("huge") {
		return w.hugeFromPython()
	}
	return nil
}

func (w *workshop) besideSciPy() error {
	solvers := []string{"scipy", "hugeopt", "inplace"}
	rows := [][]string{{"n", "Iterations", "SciPy", "hugeopt", "In place", "SciPy over hugeopt", "SciPy over in place"}}
	// The first row shows what it costs to start a process.
	for _, size := range []struct{ n, iterations int }{{1e3, 1}, {1e3, 2000}, {w.size(1e6), 100}, {w.size(1e7), 40}} {
		ms := make([][]float64, len(solvers))
		for range w.repeats {
			for i, solver := range solvers {
				call, err := w.callPython(solver, size.n, 10, size.iterations)
				if err != nil {
					return err
				} else if call.Iterations != size.iterations {
					return fmt.Errorf("%s stopped after %d of %d iterations at n = %d", solver, call.Iterations, size.iterations, size.n)
				}
				ms[i] = append(ms[i], 1e3*call.SolverSeconds/float64(call.Evaluations))
			}
		}
		theirs, ours, inPlace := trial.Median(ms[0]), trial.Median(ms[1]), trial.Median(ms[2])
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
	call, err := w.callPython("huge", n, m, budget)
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

func (w *workshop) callPython(kind string, n, m, amount int) (call pythonCall, err error) {
	binary, err := w.build("hugeopt", "..", nil, "go", "build", "./cmd/hugeopt")
	if err != nil {
		return call, err
	}
	python, err := w.pythonWithSciPy()
	if err != nil {
		return call, err
	}
	fmt.Fprintf(os.Stderr, "%s: n = %d\n", kind, n)
	cmd := exec.CommandContext(w.ctx, python, "-B", "runners/python_calls.py", kind,
		strconv.Itoa(n), strconv.Itoa(m), strconv.Itoa(amount), w.dir, strconv.Itoa(w.threads))
	var stderr bytes.Buffer
	cmd.Env, cmd.Stderr = append(os.Environ(), "PYTHONPATH=../cmd/python", "HUGEOPT_BINARY="+binary), &stderr
	text, err := cmd.Output()
	if err != nil {
		return call, errors.Join(w.ctx.Err(), fmt.Errorf("%s: %w: %s", kind, err, bytes.TrimSpace(stderr.Bytes())))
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
