package problems

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// applicationProblems are small versions of what hugeopt is used for. Their data
// are synthetic: a known answer, a model of the measurement, and seeded noise.
func applicationProblems() []Info {
	return []Info{{
		Name: "wave-inversion", Summary: "wave speeds on a square grid from two shots' recordings, by the adjoint method",
		N: 400, sizes: upTo(squares(4), 1<<16), build: waveInversion,
	}, {
		Name: "assimilation", Summary: "4D-Var: the initial state of Lorenz's 1996 model from later observations",
		N: 400, sizes: atLeast(4), build: assimilation,
	}, {
		Name: "neural-net", Summary: "regression by one hidden layer of tanh units, with weight decay",
		N: 73, sizes: every(unitWeights, unitWeights+1, "one more than a positive multiple of 6"), build: neuralNet,
	}, {
		Name: "tomography", Summary: "a square image from projections at four angles, with total variation",
		N: 576, sizes: squares(2), build: tomography,
	}, {
		Name: "factorization", Summary: "two factors of rank 4 from unevenly sampled entries of their product",
		N: 480, sizes: every(2*rank, 2*rank, "a positive multiple of 8"), build: factorization,
	}}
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
