package study

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/hugeopt/hugeopt/solver"
)

// Rounding is a perturbation of a few dozen units in the last place: about what
// another order of summation does to a run within its first steps.
const Rounding = 1e-14

// MaxStarts keeps a slip of the finger from planning more cells than memory holds.
const MaxStarts = 1000

// Perturbation moves a task's start. The zero value leaves it.
type Perturbation struct {
	Seed int `json:"seed"`
	// Size is the most that an entry moves, as a part of itself; of 1, if it is zero.
	Size float64 `json:"size"`
}

// Apply returns the perturbed start; a nil one is zero.
//
// Equal entries move equally, as they do under rounding. Most test problems
// repeat one small block, and breaking that symmetry would pose a harder problem
// instead of the same one again.
func (p Perturbation) Apply(start solver.Source) solver.Source {
	if p.Seed == 0 {
		return start
	}
	return func(lo int, dst []float64) error {
		if clear(dst); start != nil {
			if err := start(lo, dst); err != nil {
				return err
			}
		}
		for i, x := range dst {
			var random rand.PCG
			random.Seed(uint64(p.Seed), math.Float64bits(x))
			move := p.Size * float64(int64(random.Uint64())) * 0x1p-63
			if x != 0 {
				move *= x
			}
			dst[i] = x + float64(move) // the conversion keeps arm64 from fusing
		}
		return nil
	}
}

// From returns the grid as it is run from its k-th start, where 0 is the
// problems' own. A grid without such a start has only its own.
func (g Grid) From(k int) Grid {
	if k > 0 && k < g.Starts {
		g.Tasks = slices.Clone(g.Tasks)
		for i := range g.Tasks {
			g.Tasks[i].Start = Perturbation{k, g.Perturb}
		}
	}
	g.Starts, g.Perturb = 0, 0
	return g
}

// From returns the plan of each grid's [Grid.From].
func (p Plan) From(k int) Plan {
	p.Grids = slices.Clone(p.Grids)
	for i, g := range p.Grids {
		p.Grids[i] = g.From(k)
	}
	return p
}

// Starts is the most starts that any of the plan's grids has.
func (p Plan) Starts() int {
	most := 1
	for _, g := range p.Grids {
		most = max(most, g.Starts)
	}
	return most
}

// From returns the records of the plan's k-th start as if it were the problems'
// own, so that whatever can be said of one start can be said of each.
func (rs Results) From(plan Plan, k int) (view Results, complete bool) {
	view, complete = Results{}, true
	for _, c := range plan.From(k).Cells() {
		r := rs.Get(c)
		r.Cell.Task.Start = Perturbation{}
		view.Add(r)
		complete = complete && r.Status != Missing
	}
	return view, complete
}
