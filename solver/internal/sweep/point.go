package sweep

import (
	"context"

	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/solver/internal/fault"
	"github.com/hugeopt/hugeopt/solver/internal/simd"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Recipe makes a trial point again from the vectors that are kept, rounded just as
// the sweeps round it, so the best trial need not be stored to be returned.
type Recipe struct {
	// Step is the multiple of the stored s, or 0 for x itself.
	Step     float64
	Diagonal bool
	Box      Box
}

// Roles lists the vectors that it takes.
func (r Recipe) Roles() []string {
	if r.Step == 0 {
		return []string{RoleX}
	}
	roles := []string{RoleX, RoleS}
	if r.Diagonal {
		roles = append(roles, RoleRoot)
	}
	if r.Box != Free {
		roles = append(append(roles, RoleG), r.Box.roles()...)
	}
	return roles
}

// Point returns a piece of the point from pieces of those vectors. It overwrites
// that of s.
func (r Recipe) Point(pieces [][]float64) []float64 {
	if r.Step == 0 {
		return pieces[0]
	}
	x, s, rest := pieces[0], pieces[1], pieces[2:]
	if r.Diagonal {
		kernels.Multiply(s, s, rest[0], 1)
		rest = rest[1:]
	}
	if r.Box == Free {
		kernels.Step(kernels.Output[float64]{Data: s}, s, x, s, r.Step)
		return s
	}
	box, p := r.Box.over(rest[1:], len(x)), make([]float64, len(x))
	simd.Subgradient(p, rest[0], x, &box)
	simd.Step(new([3]float64), kernels.Output[float64]{Data: s}, s, x, s, p, r.Step, &box)
	return s
}

// ReadPoint passes this rank's part of x + step*s to write, in pieces.
func (v *Vectors) ReadPoint(ctx context.Context, step float64, write Source) error {
	if v.catchUpNow(); v.lag.lost != nil {
		return v.lag.lost
	}
	recipe := Recipe{Step: step, Diagonal: v.root != nil, Box: v.cfg.Box}
	_, err := v.readPieces(ctx, recipe.Roles(), vecstore.Sweep{}, func(c *vecstore.Chunk, pieces [][]float64) error {
		return write(v.cfg.Lo+c.Lo, recipe.Point(pieces))
	})
	return err
}

// readPieces completes sw to read the vectors with these roles, outside the tiles,
// and runs it on this rank. fn gets s as a float64 copy.
func (v *Vectors) readPieces(ctx context.Context, roles []string, sw vecstore.Sweep, fn func(c *vecstore.Chunk, pieces [][]float64) error) ([]float64, error) {
	named := v.Named(roles)
	var onlyS pass
	onlyS.out.s, onlyS.out.y = -1, -1
	for i, role := range roles {
		if sw.Read = append(sw.Read, named[role]); role == RoleS {
			onlyS.in.s = i
		}
	}
	buffers := make([][]float64, len(v.workers))
	sw.Do = func(c *vecstore.Chunk) error {
		pieces := make([][]float64, len(roles))
		for i, role := range roles {
			if role != RoleS {
				pieces[i] = vecstore.In[float64](c, i)
				continue
			}
			s := append(buffers[c.Worker][:0], make([]float64, c.Hi-c.Lo)...)
			pairs := newPairTiles(&v.cfg, s)
			pairs.bind(c, &onlyS)
			copy(s, pairs.loadS(s, 0))
			buffers[c.Worker], pieces[i] = s, s
		}
		return fn(c, pieces)
	}
	sums, err := v.store.Sweep(ctx, sw)
	return sums, fault.InterruptedOr(ctx, err)
}

// ReadGradient passes this rank's part of g to write, in pieces.
func (v *Vectors) ReadGradient(ctx context.Context, write Source) error {
	_, err := v.readPieces(ctx, []string{RoleG}, vecstore.Sweep{}, func(c *vecstore.Chunk, pieces [][]float64) error {
		return write(v.cfg.Lo+c.Lo, pieces[0])
	})
	return err
}

// SumGX returns work.Sums.GX at x, for a checkpoint that lacks it.
func (v *Vectors) SumGX(ctx context.Context) (float64, error) {
	sums, err := v.sumPieces(ctx, []string{RoleG, RoleX}, vecstore.Sweep{Sums: 1}, func(c *vecstore.Chunk, pieces [][]float64) error {
		c.Results[0] = simd.AbsDot(pieces[0], pieces[1])
		return nil
	})
	return sums[0], err
}

// sumPieces is readPieces on every rank.
func (v *Vectors) sumPieces(ctx context.Context, roles []string, sw vecstore.Sweep, fn func(*vecstore.Chunk, [][]float64) error) ([]float64, error) {
	sums := make([]float64, sw.Sums)
	if v.team.OK() {
		here, err := v.readPieces(ctx, roles, sw, fn)
		copy(sums, here)
		v.team.Hold(err)
	}
	return sums, v.team.Reduce(sums, sw.Sums)
}
