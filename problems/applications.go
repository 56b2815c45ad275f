package problems

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/hugeopt/hugeopt/solver"
)

// applicationProblems are small versions of what hugeopt is used for. Their data
// are synthetic: a known answer, a model of the measurement, and seeded noise.
func applicationProblems() []Info {
	return []Info{{
		Name: "wave-inversion", Summary: "wave speeds on a square grid from two shots' recordings, by the adjoint method",
		N: 400, sizes: upTo(squares(4), 1<<16), build: onFirstUse(waveInversion, waveMemory),
	}, {
		Name: "assimilation", Summary: "4D-Var: the initial state of Lorenz's 1996 model from later observations",
		N: 400, sizes: atLeast(4), build: onFirstUse(assimilation, perVariable(160)),
	}, {
		Name: "neural-net", Summary: "regression by one hidden layer of tanh units, with weight decay",
		N: 73, sizes: every(unitWeights, unitWeights+1, "one more than a positive multiple of 6"), build: onFirstUse(neuralNet, perVariable(3)),
	}, {
		Name: "tomography", Summary: "a square image from projections at four angles, with total variation",
		N: 576, sizes: squares(2), build: onFirstUse(tomography, perVariable(2)),
	}, {
		Name: "factorization", Summary: "two factors of rank 4 from unevenly sampled entries of their product",
		N: 480, sizes: every(2*rank, 2*rank, "a positive multiple of 8"), build: onFirstUse(factorization, perVariable(11)),
	}}
}

// onFirstUse makes a problem's data only when its start or its objective is first
// called, so that a plan can refuse a size for the memory that it would take.
func onFirstUse(build builder, memory func(n int) int64) builder {
	return func(n int, params map[string]float64) solver.Problem {
		built := sync.OnceValue(func() solver.Problem { return build(n, params) })
		return solver.Problem{
			Memory: memory(n),
			Start:  func(lo int, dst []float64) error { return built().Start(lo, dst) },
			Func:   func(x, g []float64) (float64, error) { return built().Func(x, g) },
		}
	}
}

// perVariable is the memory of so many float64 values a variable. Where evaluations
// allocate, the count is over twice what is live, since Go collects only by then.
func perVariable(values int64) func(n int) int64 {
	return func(n int) int64 { return 8 * values * min(int64(n), math.MaxInt64/32/values) }
}

// upTo leaves out the sizes above most.
func upTo(s sizes, most int) sizes {
	return sizes{fmt.Sprintf("%s and at most %d", s.rule, most), func(n int) int { return s.fit(min(n, most)) }}
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func normals(r *rand.Rand, n int, deviation float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = deviation * r.NormFloat64()
	}
	return v
}

// neighbours calls visit for each two adjacent points of a square grid.
func neighbours(side int, visit func(a, b int)) {
	for k := range side * side {
		if k%side > 0 {
			visit(k-1, k)
		}
		if k >= side {
			visit(k-side, k)
		}
	}
}

// radius is the distance of a grid's point k from (u, v) in the unit square.
func radius(k, side int, u, v float64) float64 {
	return math.Hypot((float64(k/side)+0.5)/float64(side)-u, (float64(k%side)+0.5)/float64(side)-v)
}
