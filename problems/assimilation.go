package problems

import "github.com/hugeopt/hugeopt/solver"

// lorenzStep is the time step of the midpoint rule; 0.05 stands for six hours.
const lorenzStep = 0.025

// lorenz returns from + h times the tendency of Lorenz's 1996 model at x.
func lorenz(from, x []float64, h float64) []float64 {
	n, next := len(x), make([]float64, len(x))
	for i, a, b := 0, n-2, n-1; i < n; i, a, b = i+1, b, i {
		next[i] = from[i] + h*((x[(i+1)%n]-x[a])*x[b]-x[i]+8)
	}
	return next
}

// lorenzAdjoint returns h times w times the Jacobian of the tendency at x.
func lorenzAdjoint(w, x []float64, h float64) []float64 {
	n, back := len(x), make([]float64, len(x))
	for i, a, b := 0, n-2, n-1; i < n; i, a, b = i+1, b, i {
		c, v := (i+1)%n, h*w[i]
		back[c] += v * x[b]
		back[a] -= v * x[b]
		back[b] += v * (x[c] - x[a])
		back[i] -= v
	}
	return back
}

// forecast returns the states at every half step, the first being x.
func forecast(x []float64, steps int) [][]float64 {
	states := [][]float64{x}
	for range steps {
		half := lorenz(x, x, lorenzStep/2)
		x = lorenz(x, half, lorenzStep)
		states = append(states, half, x)
	}
	return states
}

// assimilation observes every third variable at every second step. The errors of
// the background have deviation 1, and those of the observations 0.2.
func assimilation(n int, _ map[string]float64) solver.Problem {
	const steps, deviation = 16, 0.2
	random := seeded()
	truth := normals(random, n, 3)
	for range 200 { // onto the attractor
		truth = forecast(truth, 1)[2]
	}
	background := normals(random, n, 1)
	for i, v := range truth {
		background[i] += v
	}
	observed := forecast(truth, steps)
	for _, state := range observed {
		for i := range state {
			state[i] += deviation * random.NormFloat64()
		}
	}

	return whole(n, solver.Slice(background), func(x, g []float64) (f float64) {
		states := forecast(x, steps)
		clear(g)
		for t := steps; t > 0; t-- {
			for i := 0; i < n && t%2 == 0; i += 3 {
				r := (states[2*t][i] - observed[2*t][i]) / deviation
				f += r * r / 2
				g[i] += r / deviation
			}
			half := lorenzAdjoint(g, states[2*t-1], lorenzStep)
			for i, v := range lorenzAdjoint(half, states[2*t-2], lorenzStep/2) {
				g[i] += half[i] + v
			}
		}
		for i, v := range background {
			f += (x[i] - v) * (x[i] - v) / 2
			g[i] += x[i] - v
		}
		return f
	})
}
