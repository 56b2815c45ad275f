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

	"github.com/hugeopt/hugeopt/bench/internal/referee"
	"github.com/hugeopt/hugeopt/solver"
)

// A course is what solvers race on: an objective and a start, the same for each.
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

func (c course) referee() *referee.Referee {
	p := solver.Problem{N: len(c.start), Start: solver.Slice(c.start), Func: c.eval}
	r, _ := referee.New(p, referee.Rules{GTol: 1e-5, Reduction: 1e-3, MaxEvals: mostEvaluations, Linger: true}) // reading a slice cannot fail
	return r
}

// gapRatio compares the evaluations that two runs took to close all but 1e-8 of
// the first gap in f. It is NaN if they ended at different minima.
func gapRatio(a, b *referee.Referee) float64 {
	least := min(slices.Min(a.Lowest), slices.Min(b.Lowest))
	target := least + 1e-8*(a.Lowest[0]-least)
	count := func(r *referee.Referee) float64 {
		if i := slices.IndexFunc(r.Lowest, func(f float64) bool { return f <= target }); i >= 0 {
			return float64(i + 1)
		}
		return math.NaN()
	}
	return count(a) / count(b)
}

// runSciPy answers the points that SciPy writes to a pipe.
func runSciPy(ctx context.Context, python string, c course, m int) (*referee.Referee, error) {
	var complaints bytes.Buffer
	cmd := exec.CommandContext(ctx, python, "runners/scipy_pipe.py", strconv.Itoa(len(c.start)), strconv.Itoa(m))
	cmd.Stderr, cmd.Env = &complaints, append(os.Environ(), "OPENBLAS_NUM_THREADS=1")
	in, errIn := cmd.StdinPipe()
	out, errOut := cmd.StdoutPipe()
	if err := errors.Join(errIn, errOut, cmd.Start()); err != nil {
		return nil, err
	}
	r, x, answer := c.referee(), slices.Clone(c.start), make([]float64, len(c.start)+1)
	err := binary.Write(in, binary.NativeEndian, x)
	for err == nil {
		if err = binary.Read(out, binary.NativeEndian, x); err != nil {
			break
		}
		if answer[0], err = r.Evaluate(x, answer[1:]); err == nil {
			err = binary.Write(in, binary.NativeEndian, answer)
		}
	}
	if errors.Is(err, referee.ErrOver) || errors.Is(err, io.EOF) {
		err = nil
	}
	if err := errors.Join(err, in.Close(), cmd.Wait()); err != nil {
		return nil, fmt.Errorf("SciPy on %s: %w: %s", c.name, err, bytes.TrimSpace(complaints.Bytes()))
	}
	return r, nil
}
