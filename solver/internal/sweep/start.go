package sweep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hugeopt/hugeopt/solver/internal/work"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Inputs are the vectors that the user gives. Any may be nil.
type Inputs struct{ Start, Diagonal Source }

// Start reads the inputs of a new run.
func (v *Vectors) Start(ctx context.Context, in Inputs) error {
	v.x = v.take(vecstore.Iterate)
	v.fill(ctx, v.x, in.readStart)
	return v.readConstants(ctx, in)
}

// Restart makes x + step*s the start, and drops all else but what the inputs leave
// as it was.
func (v *Vectors) Restart(ctx context.Context, step float64, in Inputs) error {
	recipe, x := v.recipe(step), v.take(vecstore.Iterate)
	if err := v.team.Agree(nil); err != nil {
		return err
	}
	_, err := v.readPieces(ctx, recipe.Roles(), vecstore.Sweep{Write: []*vecstore.Vec{x}}, func(c *vecstore.Chunk, pieces [][]float64) error {
		copy(vecstore.Out[float64](c, 0), recipe.Point(pieces))
		return nil
	})
	v.team.Hold(err)
	for _, part := range []work.Part{work.TrialPoint, work.Direction, work.History} {
		v.Drop(part)
	}
	v.store.Release(v.x, v.g)
	v.x, v.g = x, nil
	return v.readConstants(ctx, in)
}

func (v *Vectors) readConstants(ctx context.Context, in Inputs) error {
	if in.Diagonal != nil {
		v.store.Release(v.root)
		v.root = v.take(vecstore.Iterate)
		v.fill(ctx, v.root, in.readRoot)
	}
	return v.team.Agree(nil)
}

func (in Inputs) readStart(lo int, x []float64) error {
	if clear(x); in.Start == nil {
		return nil
	}
	if err := in.Start(lo, x); err != nil {
		return err
	}
	for i, v := range x {
		if !finite(v) {
			return fmt.Errorf("the starting point has %v at index %d", v, lo+i)
		}
	}
	return nil
}

func (in Inputs) readRoot(lo int, dst []float64) error {
	if err := in.Diagonal(lo, dst); err != nil {
		return err
	}
	for i, v := range dst {
		if !(v > 0 && finite(v)) {
			return fmt.Errorf("the diagonal has %v at index %d; every entry must be positive and finite", v, lo+i)
		}
		dst[i] = math.Sqrt(v)
	}
	return nil
}

// Compare holds an error if the inputs of a resume differ from those that the run
// in dir has kept.
func (v *Vectors) Compare(ctx context.Context, in Inputs, dir string) {
	if in.Diagonal != nil {
		v.compare(ctx, v.root, in.readRoot, "the run in "+dir+" has another diagonal; resume it as it was started, or use another folder")
	}
}

func (v *Vectors) compare(ctx context.Context, vec *vecstore.Vec, from Source, complaint string) {
	buffers := make([][]float64, len(v.workers))
	v.sweepHere(ctx, vecstore.Sweep{Read: []*vecstore.Vec{vec}, Do: func(c *vecstore.Chunk) error {
		stored := vecstore.In[float64](c, 0)
		given := append(buffers[c.Worker][:0], stored...)
		buffers[c.Worker] = given
		err := from(v.cfg.Lo+c.Lo, given)
		if err == nil && !slices.Equal(given, stored) {
			err = errors.New(complaint)
		}
		return err
	}})
}
