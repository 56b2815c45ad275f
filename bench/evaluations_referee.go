package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/hugeopt/hugeopt/solver"
)

// A course is an objective and a start, the same for every solver.
type course struct {
	name  string
	start []float64
	eval  solver.Func
}

// perturbed returns the course from its kth start. Start 0 is its own; the others
// are a few percent larger or smaller, and break its symmetries in the ninth digit.
func (c course) perturbed(k int) course {
	if k == 0 {
		return c
	}
	random := rand.New(rand.NewPCG(uint64(k), 1))
	factor := 1 + 0.02*random.NormFloat64()
	c.start = slices.Clone(c.start)
	for i, v := range c.start {
		c.start[i] = factor*v + 1e-9*random.NormFloat64()
	}
	return c
}

const mostEvaluations = 20_000

var errFinished = errors.New("finished")

// A referee stands between a solver and the objective, and ends the run.
type referee struct {
	course
	firstG float64
	// lowest is f so far, after each evaluation. passed counts the evaluations up to
	// the first that passed the gradient test, or is 0.
	lowest []float64
	passed int
}

// evaluate lets a run go on for a while after it has passed, to see where f settles.
func (r *referee) evaluate(x, g []float64) (float64, error) {
	count := len(r.lowest)
	if count == mostEvaluations || r.passed > 0 && count > r.passed*3/2+20 {
		return 0, errFinished
	}
	f, err := r.eval(x, g)
	lowest, size := f, floats.Norm(g, 2)
	if count == 0 {
		r.firstG = size
	} else if lowest = r.last(); f < lowest {
		lowest = f
	}
	r.lowest = append(r.lowest, lowest)
	if r.passed == 0 && f <= lowest+1e-12*math.Abs(lowest) && size <= min(1e-5*max(1, floats.Norm(x, 2)), 1e-3*r.firstG) {
		r.passed = count + 1
	}
	return f, err
}

func (r *referee) last() float64 { return r.lowest[len(r.lowest)-1] }

// gapRatio compares the evaluations that two runs took to close all but 1e-8 of
// the first gap in f. It is NaN if they ended at different minima.
func gapRatio(a, b *referee) float64 {
	least := min(a.last(), b.last())
	target := least + 1e-8*(a.lowest[0]-least)
	count := func(r *referee) float64 {
		if i := slices.IndexFunc(r.lowest, func(f float64) bool { return f <= target }); i >= 0 {
			return float64(i + 1)
		}
		return math.NaN()
	}
	return count(a) / count(b)
}

func runHugeopt(ctx context.Context, c course, opts solver.Options) (*referee, error) {
	r := &referee{course: c}
	opts.Stop, opts.Threads = solver.StopNever, 1
	opts.MaxEvals = mostEvaluations
	if _, err := solver.Minimize(ctx, r.evaluate, slices.Clone(c.start), opts); err != nil && !errors.Is(err, errFinished) {
		return nil, fmt.Errorf("%s on %s: %w", opts.Method, c.name, err)
	}
	return r, nil
}

func runSciPy(ctx context.Context, python string, c course, m int) (*referee, error) {
	var complaints bytes.Buffer
	cmd := exec.CommandContext(ctx, python, "runners/scipy_pipe.py", strconv.Itoa(len(c.start)), strconv.Itoa(m))
	cmd.Stderr, cmd.Env = &complaints, append(os.Environ(), "OPENBLAS_NUM_THREADS=1")
	in, errIn := cmd.StdinPipe()
	out, errOut := cmd.StdoutPipe()
	if err := errors.Join(errIn, errOut, cmd.Start()); err != nil {
		return nil, err
	}
	r, x, answer := &referee{course: c}, slices.Clone(c.start), make([]float64, len(c.start)+1)
	err := binary.Write(in, binary.NativeEndian, x)
	for err == nil {
		if err = binary.Read(out, binary.NativeEndian, x); err != nil {
			break
		}
		if answer[0], err = r.evaluate(x, answer[1:]); err == nil {
			err = binary.Write(in, binary.NativeEndian, answer)
		}
	}
	if errors.Is(err, errFinished) || errors.Is(err, io.EOF) {
		err = nil
	}
	if err := errors.Join(err, in.Close(), cmd.Wait()); err != nil {
		return nil, fmt.Errorf("SciPy on %s: %w: %s", c.name, err, bytes.TrimSpace(complaints.Bytes()))
	}
	return r, nil
}
