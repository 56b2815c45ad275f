package problems

import (
	"math"

	"github.com/hugeopt/hugeopt/solver"
)

const (
	netInputs   = 4
	unitWeights = netInputs + 2 // with its bias and its weight in the output
	rank        = 4
)

// neuralNet has each hidden unit's weights together, and the output's bias last.
func neuralNet(n int, _ map[string]float64) solver.Problem {
	const samples, decay = 150, 1e-3
	random := seeded()
	inputs, targets := normals(random, samples*netInputs, 1), normals(random, samples, 0.05)
	for k := range targets {
		in := inputs[k*netInputs:]
		targets[k] += math.Sin(2*in[0]) + in[1]*in[2]/2 + math.Abs(in[3])
	}
	return whole(n, solver.Slice(normals(random, n, 0.5)), func(x, g []float64) (f float64) {
		for i, v := range x {
			f += decay * v * v / 2
			g[i] = decay * v
		}
		hidden := make([]float64, n/unitWeights)
		for k, target := range targets {
			in, residual := inputs[k*netInputs:][:netInputs], x[n-1]-target
			for u := range hidden {
				w := x[u*unitWeights:]
				sum := w[netInputs]
				for j, v := range in {
					sum += w[j] * v
				}
				hidden[u] = math.Tanh(sum)
				residual += w[netInputs+1] * hidden[u]
			}
			f += residual * residual / (2 * samples)
			residual /= samples
			g[n-1] += residual
			for u, h := range hidden {
				gw, back := g[u*unitWeights:], residual*x[u*unitWeights+netInputs+1]*(1-h*h)
				for j, v := range in {
					gw[j] += back * v
				}
				gw[netInputs] += back
				gw[netInputs+1] += residual * h
			}
		}
		return f
	})
}

// factorization has the rows of one factor, and then those of the other. As with
// ratings, the first rows and columns are sampled far more often than the last.
func factorization(n int, _ map[string]float64) solver.Problem {
	const decay = 0.05
	type entry struct {
		row, column int // where their factors start
		value       float64
	}
	random, rows := seeded(), n/(2*rank)
	product := func(x []float64, e entry) (sum float64) {
		for k := range rank {
			sum += x[e.row+k] * x[e.column+k]
		}
		return sum
	}
	draw := func() int { u := random.Float64(); return int(u * u * float64(rows)) }
	truth, entries := normals(random, n, 1), make([]entry, 3*n)
	for k := range entries {
		e := entry{row: rank * draw(), column: rank * (rows + draw())}
		e.value = product(truth, e) + 0.1*random.NormFloat64()
		entries[k] = e
	}
	return whole(n, solver.Slice(normals(random, n, 0.1)), func(x, g []float64) (f float64) {
		for i, v := range x {
			f += decay * v * v / 2
			g[i] = decay * v
		}
		for _, e := range entries {
			residual := product(x, e) - e.value
			f += residual * residual / 2
			for k := range rank {
				g[e.row+k] += residual * x[e.column+k]
				g[e.column+k] += residual * x[e.row+k]
			}
		}
		return f
	})
}
