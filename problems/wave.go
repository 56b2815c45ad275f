package problems

import (
	"math"

	"github.com/hugeopt/hugeopt/solver"
)

// A survey fires shots just under the top edge of a square, and records along
// that edge and down the right one. The field is zero around the square.
type survey struct {
	side, steps      int
	shots, receivers []int // positions in the padded grid
}

func (s *survey) padded(k int) int { return (k/s.side+1)*(s.side+2) + k%s.side + 1 }

// courant returns the squared Courant numbers on the padded grid. They stay below
// the limit of stability, 1/2, whatever x is.
func (s *survey) courant(x []float64) []float64 {
	c := make([]float64, (s.side+2)*(s.side+2))
	for k, v := range x {
		c[s.padded(k)] = 0.3 + 0.15*math.Tanh(v)
	}
	return c
}

func laplacian(u []float64, k, width int) float64 {
	return u[k-1] + u[k+1] + u[k-width] + u[k+width] - 4*u[k]
}

// propagate runs the leapfrog scheme from rest, and keeps every step in fields.
func (s *survey) propagate(fields [][]float64, c []float64, force func(step int, u []float64)) {
	width := s.side + 2
	for t := 2; t < s.steps; t++ {
		before, now, next := fields[t-2], fields[t-1], fields[t]
		for k := width; k < len(c)-width; k++ {
			next[k] = 2*now[k] - before[k] + c[k]*laplacian(now, k, width)
		}
		force(t, next)
	}
}

func (s *survey) newFields() [][]float64 {
	fields := make([][]float64, s.steps)
	for t := range fields {
		fields[t] = make([]float64, (s.side+2)*(s.side+2))
	}
	return fields
}

// ricker is the force of a shot.
func ricker(at int) func(int, []float64) {
	return func(step int, u []float64) {
		a := math.Pi * float64(step-16) / 14
		u[at] += (1 - 2*a*a) * math.Exp(-a*a)
	}
}

func waveSteps(side int) int { return 20 + 4*side }

// waveMemory counts every step of the forward and the adjoint field, and the garbage of earlier ones.
func waveMemory(n int) int64 {
	side := isqrt(n)
	return perVariable(5 * int64(waveSteps(side)))((side + 2) * (side + 2))
}

func waveInversion(n int, _ map[string]float64) solver.Problem {
	const smoothing = 2e-3
	side := isqrt(n)
	s := &survey{side: side, steps: waveSteps(side)}
	s.shots = []int{s.padded(side + side/4), s.padded(side + 3*side/4)}
	for k := 0; k < side; k += 2 {
		s.receivers = append(s.receivers, s.padded(k), s.padded(k*side+side-1))
	}
	truth := make([]float64, n)
	for k := range truth { // faster with depth, and a slow lens
		r := radius(k, side, 0.5, 0.4)
		truth[k] = 0.3*float64(k/side)/float64(side) - 0.6*math.Exp(-30*r*r)
	}
	var records []float64
	noise, fields := seeded(), s.newFields()
	for _, shot := range s.shots {
		s.propagate(fields, s.courant(truth), ricker(shot))
		for _, u := range fields {
			for _, k := range s.receivers {
				records = append(records, u[k]+0.002*noise.NormFloat64())
			}
		}
	}

	return whole(n, constant(0), func(x, g []float64) float64 {
		f := s.misfit(x, g, records)
		neighbours(side, func(a, b int) {
			d := x[a] - x[b]
			f += smoothing * d * d / 2
			g[a] += smoothing * d
			g[b] -= smoothing * d
		})
		return f
	})
}

// misfit is half the squared difference from the records. The adjoint field times
// c obeys the same scheme, backwards in time and driven by the residuals.
func (s *survey) misfit(x, g, records []float64) (f float64) {
	c, forward, adjoint := s.courant(x), s.newFields(), s.newFields()
	byCourant := make([]float64, len(c))
	for shot, at := range s.shots {
		s.propagate(forward, c, ricker(at))
		s.propagate(adjoint, c, func(back int, u []float64) {
			t, share := s.steps+1-back, 0.0
			for r, k := range s.receivers {
				residual := forward[t][k] - records[(shot*s.steps+t)*len(s.receivers)+r]
				share += residual * residual / 2
				u[k] += c[k] * residual
			}
			f += share
		})
		for t, width := 2, s.side+2; t < s.steps; t++ {
			u, weight := forward[t-1], adjoint[s.steps+1-t]
			for k := width; k < len(c)-width; k++ {
				byCourant[k] += weight[k] * laplacian(u, k, width)
			}
		}
	}
	for k, v := range x {
		g[k] = byCourant[s.padded(k)] / c[s.padded(k)] * 0.15 / (math.Cosh(v) * math.Cosh(v))
	}
	return f
}
