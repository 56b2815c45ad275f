package sweep

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/hugeopt/hugeopt/solver/internal/work"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Inputs are the vectors that the user gives. Any may be nil.
type Inputs struct {
	Start, Diagonal Source
	Box             [3]Source
}

// A constant is an input that the run keeps.
type constant struct {
	name string
	from Source
	vec  **vecstore.Vec
}

func (v *Vectors) constants(in Inputs) (given []constant) {
	if in.Diagonal != nil {
		given = append(given, constant{"diagonal", in.readRoot, v.usersRoot()})
	}
	for part, name := range BoxNames {
		if in.Box[part] != nil {
			given = append(given, constant{name, in.Box[part], &v.box[part]})
		}
	}
	return given
}

// Start reads the inputs of a new run, and counts the entries of x that it had to
// move inside the bounds.
func (v *Vectors) Start(ctx context.Context, in Inputs) (moved int, err error) {
	v.x = v.take(vecstore.Iterate)
	v.fill(ctx, v.x, in.readStart)
	return v.takeIn(ctx, in)
}

// Restart is Start from a point of the restored run. It drops all else but the
// constants that the inputs leave out.
func (v *Vectors) Restart(ctx context.Context, point Recipe, in Inputs) (moved int, err error) {
	x := v.take(vecstore.Iterate)
	if err := v.team.Agree(nil); err != nil {
		return 0, err
	}
	_, err = v.readPieces(ctx, point.Roles(), vecstore.Sweep{Write: []*vecstore.Vec{x}}, func(c *vecstore.Chunk, pieces [][]float64) error {
		copy(vecstore.Out[float64](c, 0), point.Point(pieces))
		return nil
	})
	v.team.Hold(err)
	for _, part := range []work.Part{work.TrialPoint, work.Direction, work.History} {
		v.Drop(part)
	}
	v.store.Release(v.x, v.g)
	v.x, v.g = x, nil
	if v.learned {
		v.store.Release(v.root)
		v.root, v.given, v.learned = v.given, nil, false
	}
	for part, limit := range v.cfg.Box {
		if !limit.Vector {
			v.store.Release(v.box[part])
			v.box[part] = nil
		}
	}
	return v.takeIn(ctx, in)
}

func (v *Vectors) usersRoot() **vecstore.Vec {
	if v.learned {
		return &v.given
	}
	return &v.root
}

// takeIn stores the constants, checks the box and moves x inside it.
func (v *Vectors) takeIn(ctx context.Context, in Inputs) (moved int, err error) {
	for _, c := range v.constants(in) {
		v.store.Release(*c.vec)
		*c.vec = v.take(vecstore.Iterate)
		v.fill(ctx, *c.vec, c.from)
	}
	if err := v.team.Agree(nil); err != nil || v.cfg.Box == Free {
		return 0, err
	}
	sw := vecstore.Sweep{Write: []*vecstore.Vec{v.x}, Sums: 1}
	sums, err := v.sumPieces(ctx, append([]string{RoleX}, v.cfg.Box.roles()...), sw, func(c *vecstore.Chunk, pieces [][]float64) error {
		moved, err := moveInside(vecstore.Out[float64](c, 0), pieces[0], v.cfg.Box.over(pieces[1:], c.Hi-c.Lo), v.cfg.Lo+c.Lo)
		c.Results[0] = float64(moved)
		return err
	})
	return int(sums[0]), err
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
	buffers := make([][]float64, len(v.workers))
	for _, kept := range v.constants(in) {
		v.sweepHere(ctx, vecstore.Sweep{Read: []*vecstore.Vec{*kept.vec}, Do: func(c *vecstore.Chunk) error {
			stored := vecstore.In[float64](c, 0)
			given := append(buffers[c.Worker][:0], stored...)
			buffers[c.Worker] = given
			err := kept.from(v.cfg.Lo+c.Lo, given)
			if err == nil && !slices.Equal(given, stored) {
				err = fmt.Errorf("the run in %s has another %s; %s", dir, kept.name, ResumeAdvice)
			}
			return err
		}})
	}
}

// ResumeAdvice ends the refusal of a resume that differs from its run.
const ResumeAdvice = "resume it as it was started, use another folder, or go on from its best x with -restart"
