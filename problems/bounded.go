package problems

import "github.com/hugeopt/hugeopt/solver"

// boundedProblems are convex quadratics that come with bounds.
func boundedProblems() []Info {
	return []Info{{
		Name: "torsion", Summary: "elastic-plastic torsion of a square bar, bounded by the distance to the edge",
		Params: []Param{{Name: "c", Default: 5, Summary: "the twist; more of it puts more variables on a bound"}},
		N:      2500, Bounded: true, sizes: squares(1), build: torsion,
	}, {
		Name: "bearing", Summary: "the pressure in a journal bearing, which cannot be negative",
		Params: []Param{{Name: "ecc", Default: 0.1, Summary: "the eccentricity, below 1; more is harder"}},
		N:      2500, Bounded: true, sizes: squares(1), under: map[string]float64{"ecc": 1}, build: bearing,
	}, {
		Name: "obstacle", Summary: "a membrane stretched over an obstacle",
		N: 2500, Bounded: true, sizes: squares(1), build: obstacle,
	}, {
		Name: "nnls", Summary: "non-negative least squares: spikes from their blurred and noisy trace",
		N: 1000, Bounded: true, sizes: atLeast(1), build: nnls,
	}}
}

func nnls(n int, _ map[string]float64) solver.Problem {
	p := blockwise(2*blurReach, constant(0), deconvolve)(n, nil)
	p.Lower = solver.Constant(0)
	return p
}

const blurReach = 4

// blur is the binomial mean of the first 2*blurReach + 1 entries of v.
func blur(v []float64) float64 {
	return (70*v[4] + 56*(v[3]+v[5]) + 28*(v[2]+v[6]) + 8*(v[1]+v[7]) + (v[0] + v[8])) / 256
}

// scatter stands in for a random number from 0 to 1: i^3 mod 10007, over 10007.
func scatter(i int) float64 {
	const prime = 10007
	r := int64(i % prime)
	return float64(r*r*r%prime) / prime
}

// deconvolve is half the squared norm of r = blur(x - spikes) - noise. The data
// are worked out as they are needed, a strip at a time, so that any n will do.
func deconvolve(b *solver.Block, n int) (f float64) {
	const strip = 256
	var misfit [strip + 4*blurReach]float64
	var residual [strip + 2*blurReach]float64
	for done := 0; done < len(b.X); done += strip {
		lo, size := b.Lo+done, min(strip, len(b.X)-done)
		for k := range size + 4*blurReach {
			misfit[k] = 0
			if i := lo + k - 2*blurReach; i >= 0 && i < n {
				misfit[k] = at(b, i) - max(0, 100*scatter(i+1)-90)
			}
		}
		for k := range size + 2*blurReach {
			residual[k] = 0
			if i := lo + k - blurReach; i >= 0 && i < n {
				residual[k] = blur(misfit[k:]) - (scatter(i+5001)-0.5)/5
			}
		}
		for k := range size {
			f += residual[k+blurReach] * residual[k+blurReach]
			b.G[done+k] = blur(residual[k:])
		}
	}
	return f / 2
}
