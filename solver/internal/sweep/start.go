package sweep

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/hugeopt/hugeopt/solver/internal/fault"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Inputs are the vectors that the user gives. Any may be nil.
type Inputs struct {
	Start, Diagonal Source
	Box             [3]Source
}

// A constant is an input that the run keeps.
type constant struct {
	role string
	from Source
	vec  **vecstore.Vec
}

// InputName is what messages call the constant that has this role.
func InputName(role string) string {
	if part := slices.Index(BoxRoles[:], role); part >= 0 {
		return BoxNames[part]
	}
	return "diagonal"
}

func (v *Vectors) constants(in Inputs) (given []constant) {
	if in.Diagonal != nil && v.learned {
		given = append(given, constant{RoleGiven, in.readRoot, &v.given})
	} else if in.Diagonal != nil {
		given = append(given, constant{RoleRoot, in.readRoot, &v.root})
	}
	for part, role := range BoxRoles {
		if in.Box[part] != nil {
			given = append(given, constant{role, in.Box[part], &v.box[part]})
		}
	}
	return given
}

// Start reads the inputs of a new run, beside any constants that a restart has restored.
// It checks the box, and counts the entries of x that it had to move inside.
func (v *Vectors) Start(ctx context.Context, in Inputs) (moved int, err error) {
	v.x = v.take(vecstore.Iterate)
	v.fill(ctx, v.x, in.readStart)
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

// Compare holds the error that differs gives, if an input of a resume is not the one that the
// run has kept.
func (v *Vectors) Compare(ctx context.Context, in Inputs, differs func(role string) error) {
	buffers := make([][]float64, len(v.workers))
	for _, kept := range v.constants(in) {
		if *kept.vec == nil {
			continue // Refill compares it
		}
		v.sweepHere(ctx, vecstore.Sweep{Read: []*vecstore.Vec{*kept.vec}, Do: func(c *vecstore.Chunk) error {
			stored := vecstore.In[float64](c, 0)
			given := append(buffers[c.Worker][:0], stored...)
			buffers[c.Worker] = given
			err := kept.from(v.cfg.Lo+c.Lo, given)
			if err == nil && !slices.Equal(given, stored) {
				err = differs(kept.role)
			}
			return err
		}})
	}
}

// Refill makes the damaged constants of a checkpoint again from the inputs, and compares
// them by their checksums as [Vectors.Compare] does.
func (v *Vectors) Refill(ctx context.Context, in Inputs, c *vecstore.Checkpoint, differs func(role string) error) {
	for _, lost := range v.constants(in) {
		if *lost.vec != nil {
			continue
		}
		*lost.vec = v.take(vecstore.Iterate)
		if v.fill(ctx, *lost.vec, lost.from); !v.team.OK() {
			return
		}
		sum, err := v.store.Checksum(ctx, *lost.vec)
		if _, want := c.Vector(lost.role); err == nil && sum != want {
			err = differs(lost.role)
		}
		v.team.Hold(fault.InterruptedOr(ctx, err))
	}
}
