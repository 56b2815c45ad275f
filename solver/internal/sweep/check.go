package sweep

import (
	"context"
	"math"
	"slices"

	"github.com/hugeopt/hugeopt/solver/internal/work"
	"github.com/hugeopt/hugeopt/vecstore"
)

// CheckDirection is a direction for testing the gradient, which changes each variable by
// about its own size, or the diagonal's. Steps of up to 1 along it stay in bounds.
type CheckDirection struct {
	// Downhill gives each entry the sign of -g, and not a random one.
	Downhill bool
	// Typical is the size of a variable that is near zero.
	Typical float64
	Unit    float64
}

// StoreCheckDirection makes s that direction; pairs must be float64. It returns the slope
// along it, and the size that a sum of those terms has by chance.
func (v *Vectors) StoreCheckDirection(ctx context.Context, p CheckDirection) (slope, scale float64, err error) {
	v.Drop(work.Direction)
	v.takePair(work.Trial{OnLine: true})
	roles := []string{RoleX, RoleG}
	if v.root != nil {
		roles = append(roles, RoleRoot)
	}
	sw := vecstore.Sweep{Write: []*vecstore.Vec{v.s}, Sums: 2}
	sums, err := v.sumPieces(ctx, slices.Concat(roles, v.cfg.Box.roles()), sw, func(c *vecstore.Chunk, pieces [][]float64) error {
		x, g, s, box := pieces[0], pieces[1], vecstore.Out[float64](c, 0), v.cfg.Box.over(pieces[len(roles):], c.Hi-c.Lo)
		for i := range s {
			s[i] = scatter(v.cfg.Lo + c.Lo + i)
			if p.Downhill && g[i] != 0 {
				s[i] = math.Copysign(s[i], -g[i])
			}
			root := 1.0
			if v.root != nil {
				root = pieces[2][i]
			} else {
				s[i] *= (math.Abs(x[i]) + p.Typical) / 2
			}
			if s[i] = inward(s[i], (x[i]-valueAt(box.Lower, i))/root, (valueAt(box.Upper, i)-x[i])/root); !finite(g[i]) {
				s[i] = 0 // a bound holds the variable, and there is no slope to compare
			}
			if s[i] != 0 {
				term := p.Unit * g[i] * root * s[i]
				c.Results[0] += term
				c.Results[1] += term * term
			}
		}
		return nil
	})
	return sums[0] / p.Unit, math.Sqrt(sums[1]) / p.Unit, err
}

// inward turns and shortens a move until it fits the room below or above.
func inward(move, below, above float64) float64 {
	switch size := math.Abs(move); {
	case -below <= move && move <= above:
		return move
	case above >= below:
		return min(size, above)
	default:
		return -min(size, below)
	}
}

// Value returns f at a trial point, which it does not keep.
func (v *Vectors) Value(ctx context.Context, t work.Trial) (float64, error) {
	defer v.Drop(work.TrialPoint)
	sums, err := v.Place(ctx, t)
	if err == nil && sums.Reached < work.Evaluated {
		sums, err = v.Evaluate(ctx, t)
	}
	return sums.F, err
}

// scatter hashes an index to a number between 1/2 and 1 in magnitude, of either
// sign, so that directions do not depend on threads or ranks.
func scatter(i int) float64 {
	h := uint64(i+1) * 0x9e3779b97f4a7c15
	h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
	h = (h ^ h>>27) * 0x94d049bb133111eb
	return math.Copysign(0.5+float64(h>>10&(1<<52-1))/(1<<53), float64(int64(h)))
}
