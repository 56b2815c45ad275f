package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"

	"golang.org/x/sys/cpu"

	"github.com/hugeopt/hugeopt/bench/internal/trial"
	"github.com/hugeopt/hugeopt/solver"
)

// A launcher builds what a solver needs, and gives its command line for a task.
type launcher func(w *workshop, t trial.Task) (job, error)

// contender is a column of the tables.
type contender struct {
	name, title string
	launch      launcher
	// needs says what to install; it is empty for hugeopt itself.
	needs string
}

const (
	oursAll   = "hugeopt"
	oursOne   = "hugeopt-1"
	reference = "liblbfgs"
)

// contenders lists the solvers. source, if not empty, is libLBFGS's source tree.
func contenders(source string) []contender {
	return []contender{
		{oursAll, "hugeopt", command, ""},
		{oursOne, "hugeopt, 1 thread", func(w *workshop, t trial.Task) (job, error) {
			t.Threads = 1
			return command(w, t)
		}, ""},
		{reference, "libLBFGS", cPeer("liblbfgs", "liblbfgs.c", "-llbfgs"), "a C compiler and liblbfgs-dev"},
		{"liblbfgs-native", "libLBFGS, native build", nativeLibLBFGS(source), "-liblbfgs-source"},
		{"gonum", "gonum", gonum, "the module gonum.org/v1/gonum"},
		{"nlopt", "NLopt", cPeer("nlopt", "nlopt.c", "-lnlopt"), "a C compiler and libnlopt-dev"},
		{"scipy", "SciPy", scipy, "a C compiler and python3-scipy"},
	}
}

// command is the hugeopt command as users build it. It has no flag that hides a
// problem's blocks, so whole-vector tasks go through the library.
func command(w *workshop, t trial.Task) (job, error) {
	if t.Whole {
		return library(w, t)
	}
	path, err := w.build("hugeopt", "..", nil, "go", "build", "./cmd/hugeopt")
	return job{args: append([]string{path}, w.solveFlags(t)...)}, err
}

func (w *workshop) solveFlags(t trial.Task) []string {
	args := []string{"-json", "-scratch", w.dir, "-problem", t.Problem, "-gtol", fmt.Sprint(t.GTol)}
	for _, f := range []struct {
		set         bool
		name, value string
	}{
		{t.N > 0, "-n", strconv.Itoa(t.N)},
		{t.M > 0, "-m", strconv.Itoa(t.M)},
		{t.MaxIter > 0, "-max-iter", strconv.Itoa(t.MaxIter)},
		{t.Threads > 0, "-threads", strconv.Itoa(t.Threads)},
		{t.Mem > 0, "-mem", fmt.Sprintf("%dKiB", t.Mem>>10)},
		{t.GTol > 0, "-stop", string(solver.StopRelative)},
		{t.Method != "", "-method", t.Method},
		{t.Data != "", "-data", t.Data},
		{t.Pairs != "", "-pairs", string(t.Pairs)},
	} {
		if f.set {
			args = append(args, f.name, f.value)
		}
	}
	return args
}

func library(w *workshop, t trial.Task) (job, error)  { return w.goRunner("library", t) }
func textbook(w *workshop, t trial.Task) (job, error) { return w.goRunner("textbook", t) }

func gonum(w *workshop, t trial.Task) (job, error) {
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA && cpu.X86.HasBMI2 {
		return w.goRunner("gonum", t, "GOAMD64=v3")
	}
	return w.goRunner("gonum", t)
}

func (w *workshop) goRunner(name string, t trial.Task, buildEnv ...string) (job, error) {
	// Small library solves are timed with the defaults that a caller would have.
	if t.Solves == 0 {
		t.Scratch = w.dir
	}
	path, err := w.build(name, "", buildEnv, "go", "build", "./runners/"+name)
	if err != nil {
		return job{}, err
	}
	task, err := json.Marshal(t)
	return job{args: []string{path, string(task)}}, err
}

func peerArgs(t trial.Task, program ...string) job {
	return job{args: append(program, t.Problem, strconv.Itoa(t.N), strconv.Itoa(t.M), strconv.Itoa(t.MaxIter), fmt.Sprint(t.GTol))}
}

func cPeer(name string, args ...string) launcher {
	return func(w *workshop, t trial.Task) (job, error) {
		path, err := w.buildC(name, append([]string{"objectives.c"}, args...)...)
		return peerArgs(t, path), err
	}
}

// nativeLibLBFGS compiles the library itself for this CPU, since distributions
// build it for the oldest one that they support.
func nativeLibLBFGS(source string) launcher {
	return func(w *workshop, t trial.Task) (job, error) {
		root, err := filepath.Abs(source)
		if source == "" || err != nil {
			return job{}, errors.New("no source tree was given")
		}
		return cPeer("liblbfgs-native", "liblbfgs.c", filepath.Join(root, "lib", "lbfgs.c"), "-I", filepath.Join(root, "include"))(w, t)
	}
}

func scipy(w *workshop, t trial.Task) (job, error) {
	objectives, err := w.buildC("objectives.so", "-shared", "-fPIC", "objectives.c")
	if err != nil {
		return job{}, err
	}
	python, err := w.pythonWithSciPy()
	return peerArgs(t, python, "runners/scipy_lbfgsb.py", objectives), err
}
