// Package trial holds what the benchmark and its runner programs share.
package trial

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/hugeopt/hugeopt/solver"
)

// Task is one solve. The Go runners take it as JSON, in their only argument;
// the C and Python peers take the first five fields.
type Task struct {
	Problem       string
	N, M, MaxIter int
	GTol          float64 // 0 runs to MaxIter
	Method        string
	Pairs         solver.PairType
	Whole         bool
	Threads       int
	Mem           int64
	// Solves, if positive, times that many solves inside the process.
	Solves int

	Dir, Scratch string
	Checkpoint   time.Duration
	// For, if positive, ends the run after that long.
	For time.Duration
	// Target, unless zero, ends it once f is that low.
	Target float64
	// Data is the input of logistic regression.
	Data string

	Params map[string]float64 `json:",omitempty"`
	// Box is a lower and an upper bound; BoxVectors has them held as vectors.
	Box        *[2]float64 `json:",omitempty"`
	BoxVectors bool
	L1         float64
}

// Options returns the task as the solver takes it.
func (t Task) Options() solver.Options {
	o := solver.Options{
		Method: t.Method, M: t.M, MaxIter: t.MaxIter, GTol: t.GTol, Pairs: t.Pairs,
		Threads: t.Threads, Mem: t.Mem, Dir: t.Dir, Scratch: t.Scratch, Checkpoint: t.Checkpoint,
	}
	// The peers have only this rule.
	if o.Stop = solver.StopRelative; t.GTol == 0 {
		o.Stop = solver.StopNever
	}
	return o
}

// Outcome is what a runner prints. Its first fields are also keys of the
// command's own JSON.
type Outcome struct {
	Status, Kernels         string
	Iterations, Evaluations int
	F                       float64
	Collectives             int64 `json:"collectives"`
	BytesSent               int64 `json:"bytes_sent"`

	// PerSolve is the median of Task.Solves.
	PerSolve time.Duration
	// Saves counts checkpoints.
	Saves   int
	Samples []Sample `json:",omitempty"`
}

// OutcomeOf returns the outcome of a run of hugeopt.
func OutcomeOf(r solver.Result) Outcome {
	return Outcome{Status: string(r.Status), Kernels: r.Kernels, Iterations: r.Iterations, Evaluations: r.Evaluations, F: r.F}
}

// Solve opens a run of hugeopt, takes it to its end and closes it.
func Solve(ctx context.Context, p solver.Problem, opts solver.Options) (solver.Result, error) {
	run, err := solver.Open(ctx, p, opts)
	if err != nil {
		return solver.Result{}, err
	}
	result, err := run.Solve(ctx)
	return result, errors.Join(err, run.Close())
}

// Sample is the state of a process after an iteration. All are running totals.
type Sample struct {
	Iterations, Evaluations int
	Stats                   solver.Stats
	// Read and Written are the kernel's counts of disk traffic.
	Read, Written int64
}

// NewSample adds this process's disk traffic to p.
func NewSample(p solver.Progress) (Sample, error) {
	s := Sample{Iterations: p.Iterations, Evaluations: p.Evaluations, Stats: p.Stats}
	text, err := os.ReadFile("/proc/self/io")
	if err != nil {
		return s, err
	}
	_, counts, _ := strings.Cut(string(text), "read_bytes:")
	_, err = fmt.Sscanf(counts, "%d\nwrite_bytes: %d", &s.Read, &s.Written)
	return s, err
}

// Main is the main function of a runner.
func Main(run func(Task) (Outcome, error)) {
	if err := serve(run); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func serve(run func(Task) (Outcome, error)) error {
	var t Task
	if len(os.Args) != 2 || json.Unmarshal([]byte(os.Args[1]), &t) != nil {
		return fmt.Errorf(`usage: %s '{"Problem": "rosenbrock", "N": 1000, "M": 10, "MaxIter": 100}'`, os.Args[0])
	}
	out, err := run(t)
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(out)
}

// Repeat calls solve on p's start. If solves is positive it does that so many times,
// each from a fresh copy, and sets PerSolve.
func Repeat(solves int, p solver.Problem, solve func(x []float64) (Outcome, error)) (out Outcome, err error) {
	x0, err := Start(p)
	if err != nil {
		return out, err
	}
	if solves == 0 {
		return solve(x0)
	}
	times := make([]time.Duration, solves)
	for i := range times {
		x, start := slices.Clone(x0), time.Now()
		if out, err = solve(x); err != nil {
			return out, err
		}
		times[i] = time.Since(start)
	}
	out.PerSolve = Median(times)
	return out, nil
}

// Median returns the median of v, which must not be empty.
func Median[T ~int64 | ~float64](v []T) T {
	v = slices.Sorted(slices.Values(v))
	return (v[(len(v)-1)/2] + v[len(v)/2]) / 2
}

// Whole evaluates a block objective as one block, on the calling goroutine.
func Whole(b *solver.Blocks) solver.Func {
	block := &solver.Block{Sums: make([]float64, b.Sums)}
	return func(x, g []float64) (float64, error) {
		block.X, block.Wide, block.G = x, x, g
		if b.Sums > 0 {
			clear(block.Sums)
			if err := b.Sum(0, x, block.Sums); err != nil {
				return 0, err
			}
		}
		return b.Eval(block)
	}
}

// Start returns the starting point of p, on the heap.
func Start(p solver.Problem) ([]float64, error) {
	x := make([]float64, p.N)
	return x, p.Start(0, x)
}
