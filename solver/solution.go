package solver

import (
	"context"
	"errors"

	"github.com/hugeopt/hugeopt/solver/internal/fault"
)

// Vector passes this rank's part of a vector to write, in pieces: x holds the entries
// from index lo on, and must not be changed or kept. write is called from several
// goroutines at once.
type Vector func(write func(lo int, x []float64) error) error

// Solution passes this rank's part of the point that [Run.Result] describes to
// write, in pieces: x holds the entries from index lo on, and must not be changed
// or kept. write is called from several goroutines at once.
func (r *Run) Solution(ctx context.Context, write func(lo int, x []float64) error) error {
	if r.store == nil {
		return errClosed
	}
	status, _ := r.outcome()
	_, step := r.machine.Best(status)
	return fault.Cause(r.team.Agree(r.vectors.ReadPoint(ctx, step, write)))
}

// ErrNoGradient says that the gradient at the solution is not stored: the start has
// yet to be evaluated, the run stopped within a line search that had found a lower
// point, or its file was damaged.
var ErrNoGradient = errors.New("the gradient at the best point is not stored")

// Gradient is [Run.Solution] for the gradient there, just as the objective gave it.
func (r *Run) Gradient(ctx context.Context, write func(lo int, g []float64) error) error {
	if r.store == nil {
		return errClosed
	}
	status, _ := r.outcome()
	if _, step := r.machine.Best(status); step != 0 || !r.machine.Started || r.machine.GradientLost {
		return ErrNoGradient
	}
	return fault.Cause(r.team.Agree(r.vectors.ReadGradient(ctx, write)))
}

// readIterate is the Vector of Options.OnIterate. The other ranks need not call it.
func (r *Run) readIterate(write func(lo int, x []float64) error) error {
	return r.vectors.ReadPoint(context.Background(), 0, write)
}
