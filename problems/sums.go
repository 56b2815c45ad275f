package problems

import (
	"math"

	"github.com/hugeopt/hugeopt/solver"
)

// sumProblems couple all variables, but only through a few sums.
func sumProblems() []Info {
	return []Info{{
		Name: "penalty1", Summary: "Penalty I: a weak pull to 1 against a penalty on the norm",
		Papers: "Hassan; Al-Baali's PENLTY I",
		N:      1000, sizes: atLeast(1), build: penalty1,
	}, {
		Name: "trigonometric", Summary: "a sum of squared trigonometric residuals, with many local minima",
		Papers: "Hassan; Al-Baali's TRIGS (inferred)", Inferred: true,
		N: 1000, sizes: atLeast(1), build: trigonometric,
	}, {
		Name: "vardim", Summary: "variably dimensioned: a quartic in one weighted sum",
		Papers: "Al-Baali's VAR-DIM",
		N:      1000, sizes: atLeast(1), build: vardim,
	}, {
		Name: "nondiagonal", Summary: "Rosenbrock's valley between the first variable and each other one",
		Papers: "Al-Bayati", Inferred: true,
		N: 1000, sizes: atLeast(2), build: nondiagonal,
	}}
}

func penalty1(int, map[string]float64) solver.Problem {
	squares := func(_ int, x, sums []float64) {
		var s float64
		for _, v := range x {
			s += v * v
		}
		sums[0] += s
	}
	return withSums(byIndex(func(i float64) float64 { return i }), 1, squares, func(b *solver.Block) (f float64) {
		t := b.Sums[0] - 0.25
		for k, v := range b.X {
			f += (v - 1) * (v - 1)
			b.G[k] = 2e-5*(v-1) + 4*t*v
		}
		f *= 1e-5
		if holds(b, 0) {
			f += t * t
		}
		return f
	})
}

// sinVersin returns sin x and 1 - cos x. The latter is 2 sin^2(x/2): as a
// difference it keeps four digits at x = 1e-6, too few for a search to succeed.
func sinVersin(x float64) (sin, versin float64) {
	s, c := math.Sincos(x / 2)
	return 2 * s * c, 2 * s * s
}

// smallAngle is where three terms of each series reach rounding. The entries of
// trigonometric are about 1/n, so at any large n its loops need nothing else.
const smallAngle = 1.0 / 256

// sinVersinSeries is sinVersin within smallAngle of zero. Its callers make the
// choice between the two, since a function that did could not be inlined.
func sinVersinSeries(x float64) (sin, versin float64) {
	z := x * x
	return x + x*z*(z*(1.0/120)-1.0/6), z * (0.5 + z*(z*(1.0/720)-1.0/24))
}

// trigonometric has residuals r[i] = V + e[i], where V sums 1 - cos x and
// e[i] = i(1 - cos x[i]) - sin x[i]. The gradient needs their total, nV + sum e.
func trigonometric(n int, _ map[string]float64) solver.Problem {
	sum := func(lo int, x, sums []float64) {
		var v, e float64
		i := float64(lo)
		for _, xi := range x {
			i++
			sin, versin := sinVersinSeries(xi)
			if xi*xi > smallAngle*smallAngle {
				sin, versin = sinVersin(xi)
			}
			v += versin
			e += i*versin - sin
		}
		sums[0] += v
		sums[1] += e
	}
	return withSums(constant(1/float64(n)), 2, sum, func(b *solver.Block) (f float64) {
		v := b.Sums[0]
		total := float64(n)*v + b.Sums[1]
		i, g := float64(b.Lo), b.G[:len(b.X)]
		for k, xi := range b.X {
			i++
			sin, versin := sinVersinSeries(xi)
			if xi*xi > smallAngle*smallAngle {
				sin, versin = sinVersin(xi)
			}
			r := v + i*versin - sin
			f += r * r
			g[k] = 2 * (total*sin + r*(i*sin+versin-1))
		}
		return f
	})
}

func vardim(n int, _ map[string]float64) solver.Problem {
	sum := func(lo int, x, sums []float64) {
		var t float64
		for k, v := range x {
			t += float64(lo+k+1) * (v - 1)
		}
		sums[0] += t
	}
	return withSums(byIndex(func(i float64) float64 { return 1 - i/float64(n) }), 1, sum, func(b *solver.Block) (f float64) {
		t := b.Sums[0]
		slope := 2*t + 4*t*t*t
		for k, v := range b.X {
			f += (v - 1) * (v - 1)
			b.G[k] = 2*(v-1) + slope*float64(b.Lo+k+1)
		}
		if holds(b, 0) {
			f += t*t + t*t*t*t
		}
		return f
	})
}

// nondiagonal hands x[1] to every block as a sum of one term. The second sum is
// that of x[i]^2 - 1 over i > 1: taken about the minimum, it does not cancel
// against (n-1)x[1] in the first variable's derivative.
func nondiagonal(n int, _ map[string]float64) solver.Problem {
	sum := func(lo int, x, sums []float64) {
		if lo == 0 && len(x) > 0 {
			sums[0] += x[0]
			x = x[1:]
		}
		var s float64
		for _, v := range x {
			s += (v - 1) * (v + 1)
		}
		sums[1] += s
	}
	return withSums(constant(-1), 2, sum, func(b *solver.Block) (f float64) {
		first := b.Sums[0]
		for k, v := range b.X {
			if b.Lo+k == 0 {
				b.G[0] = 200 * (float64(n-1)*(first-1) - b.Sums[1])
				continue
			}
			r := first - v*v
			f += 100*r*r + (1-v)*(1-v)
			b.G[k] = -400*v*r - 2*(1-v)
		}
		return f
	})
}
