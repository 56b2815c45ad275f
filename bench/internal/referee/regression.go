package referee

import (
	"math"
	"math/rand/v2"

	"github.com/hugeopt/hugeopt/solver"
)

// A loss compares a prediction with an observation.
type loss func(predicted, observed float64) (f, slope float64)

var losses = map[string]loss{
	"least-squares": func(p, y float64) (float64, float64) { return (p - y) * (p - y) / 2, p - y },
	"classification": func(p, y float64) (float64, float64) {
		label := math.Copysign(1, y)
		z := -label * p
		return max(z, 0) + math.Log1p(math.Exp(-math.Abs(z))), -label / (1 + math.Exp(-z))
	},
}

// regression is the mean loss of a linear model with n features, on n/2 seeded
// examples. Each feature has the given correlation with the one before, and one
// in 25 has an effect.
func regression(n int, correlation float64, l loss) solver.Problem {
	rng := rand.New(rand.NewPCG(1, 2))
	rows, observed := make([][]float64, max(1, n/2)), make([]float64, max(1, n/2))
	for i := range rows {
		rows[i], observed[i] = make([]float64, n), rng.NormFloat64()
		v := rng.NormFloat64()
		for j := range n {
			v = correlation*v + math.Sqrt(1-correlation*correlation)*rng.NormFloat64()
			if rows[i][j] = v; j%25 == 0 {
				observed[i] += v * math.Cos(float64(j))
			}
		}
	}
	share := 1 / float64(len(rows))
	return solver.Problem{N: n, Func: func(x, g []float64) (f float64, _ error) {
		clear(g)
		for i, row := range rows {
			var predicted float64
			for j, v := range row {
				predicted += v * x[j]
			}
			term, slope := l(predicted, observed[i])
			f += share * term
			for j, v := range row {
				g[j] += share * slope * v
			}
		}
		return f, nil
	}}
}
