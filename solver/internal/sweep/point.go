package sweep

import (
	"context"

	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Recipe makes a trial point again from the vectors that are kept, rounded just as
// the sweeps round it, so the best trial need not be stored to be returned.
type Recipe struct {
	// Step is the multiple of the stored s, or 0 for x itself.
	Step     float64
	Diagonal bool
}

// Roles lists the vectors that it takes.
func (r Recipe) Roles() []string {
	switch {
	case r.Step == 0:
		return []string{RoleX}
	case r.Diagonal:
		return []string{RoleX, RoleS, RoleRoot}
	}
	return []string{RoleX, RoleS}
}

// Point returns a piece of the point from pieces of those vectors. It overwrites
// that of s.
func (r Recipe) Point(pieces [][]float64) []float64 {
	if r.Step == 0 {
		return pieces[0]
	}
	x, s := pieces[0], pieces[1]
	if r.Diagonal {
		kernels.Multiply(s, s, pieces[2], 1)
	}
	kernels.Step(kernels.Output[float64]{Data: s}, s, x, s, r.Step)
	return s
}

// ReadPoint passes this rank's part of x + step*s to write, in pieces.
func (v *Vectors) ReadPoint(ctx context.Context, step float64, write Source) error {
	recipe := Recipe{Step: step, Diagonal: v.root != nil}
	v.readPieces(ctx, recipe.Roles(), 0, func(lo int, pieces [][]float64, _ []float64) error {
		return write(lo, recipe.Point(pieces))
	})
	return v.team.Agree(nil)
}

// readPieces sweeps over the vectors with these roles, outside the tiles, and returns
// this rank's sums. fn gets s as a float64 copy.
func (v *Vectors) readPieces(ctx context.Context, roles []string, sums int, fn func(lo int, pieces [][]float64, sums []float64) error) []float64 {
	sw, named := vecstore.Sweep{Sums: sums}, v.Named(roles)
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
		return fn(v.cfg.Lo+c.Lo, pieces, c.Results)
	}
	return v.sweepHere(ctx, sw)
}
