package solver_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/solver"
)

// On a quadratic the differences are exact, so every evaluation can be foretold from
// explicit matrices: Al-Baali's (21), and preconditioned conjugate gradients.
func TestEnrichedMatchesDenseMatrices(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const n = 30
		m, p, cycle := rapid.IntRange(1, 5).Draw(t, "m"), rapid.IntRange(1, 4).Draw(t, "p"), rapid.IntRange(1, 7).Draw(t, "cycle")
		ones := slices.Repeat(vector{1}, n)
		hessian := diagonalMatrix(ones, 0)
		for i := range hessian {
			hessian[i][i] = math.Pow(1.4, float64(i))
		}
		var lines [][]visit // the evaluations of each iteration
		var line []visit
		solve(t, solver.Problem{N: n, Start: solver.Slice(ones), Func: func(x, g []float64) (float64, error) {
			copy(g, hessian.apply(x))
			line = append(line, visit{x: slices.Clone(x), g: slices.Clone(g)})
			return vector(x).dot(g) / 2, nil
		}}, solver.Options{
			Method: "enriched", M: m, Params: map[string]float64{"p": float64(p), "cycle": float64(cycle)}, MaxIter: 20, Stop: solver.StopNever,
			OnIteration: func(solver.Progress) error { lines, line = append(lines, line), nil; return nil },
		})

		var inner, outer []move
		build := func(pairs []move) matrix {
			newest := outer[len(outer)-1]
			h := diagonalMatrix(ones, newest.s.dot(newest.y)/newest.y.dot(newest.y))
			for _, pair := range pairs {
				h = h.update(pair.s, pair.y, 1)
			}
			return h
		}
		for k, steps := 1, 0; k < len(lines); k, steps = k+1, steps+1 {
			at, trials := lines[k-1][len(lines[k-1])-1], lines[k]
			want := at.g.times(-1)
			if steps == cycle {
				inner, want = conjugateGradients(hessian, build(outer), at.g, p)
				for _, probe := range inner {
					s := trials[0].x.plus(-1, at.x)
					wantDirection(t, k, move{s: s, step: s.norm() / probe.s.norm()}, probe.s, 1e-5)
					trials = trials[1:]
				}
				outer, steps = nil, -1
			} else if k > 1 {
				want = build(slices.Concat(inner, outer)).apply(want)
			}
			if k > 1 {
				wantDirection(t, k, move{s: trials[0].x.plus(-1, at.x), step: 1}, want, 1e-5)
			}
			to := trials[len(trials)-1]
			outer = append(outer[max(len(outer)+1-m, 0):], move{s: to.x.plus(-1, at.x), y: to.g.plus(-1, at.g)})
		}
	})
}

// conjugateGradients is Algorithm 5.3 of Nocedal and Wright.
func conjugateGradients(a, preconditioner matrix, g vector, most int) (pairs []move, x vector) {
	x, r := g.times(0), g
	z := preconditioner.apply(r)
	for d := z.times(-1); len(pairs) < most && r.norm() > 0.1*g.norm(); {
		ad, rz := a.apply(d), r.dot(z)
		pairs = append(pairs, move{s: d, y: ad})
		x, r = x.plus(rz/d.dot(ad), d), r.plus(rz/d.dot(ad), ad)
		z = preconditioner.apply(r)
		d = d.times(r.dot(z)/rz).plus(-1, z)
	}
	return pairs, x
}

func TestEnrichedWithoutInnerPairsIsLBFGS(t *testing.T) {
	p := builtin(t, "chained-rosenbrock", 20)
	_, want := solve(t, p, solver.Options{MaxIter: 40})
	if _, got := solve(t, p, solver.Options{Method: "enriched", Params: map[string]float64{"p": 0}, MaxIter: 40}); distance(got, want) > 1e-7 {
		t.Errorf("%g apart", distance(got, want))
	}
}
