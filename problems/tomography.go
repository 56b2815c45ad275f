package problems

import (
	"math"

	"github.com/hugeopt/hugeopt/solver"
)

// rays returns the row, the column and the two diagonals that cross point k, in
// one numbering of all of them.
func rays(k, side int) [4]int {
	i, j := k/side, k%side
	return [4]int{i, side + j, 2*side + i + j, 5*side + i - j}
}

// project adds the image's sum along each ray to sums.
func project(sums, image []float64, side int) {
	for k, v := range image {
		for _, ray := range rays(k, side) {
			sums[ray] += v
		}
	}
}

func tomography(n int, _ map[string]float64) solver.Problem {
	const weight, rounding = 0.1, 0.01 // of the total variation, and of its corner
	side, phantom := isqrt(n), make([]float64, n)
	for k := range phantom {
		for _, disc := range [...]struct{ u, v, radius, density float64 }{
			{0.5, 0.5, 0.42, 1}, {0.4, 0.35, 0.15, -0.6}, {0.65, 0.6, 0.1, 0.8},
		} {
			if radius(k, side, disc.u, disc.v) < disc.radius {
				phantom[k] += disc.density
			}
		}
	}
	measured := normals(seeded(), 6*side, 0.05)
	project(measured, phantom, side)

	return whole(n, constant(0), func(x, g []float64) (f float64) {
		residuals := make([]float64, len(measured))
		project(residuals, x, side)
		for ray, v := range measured {
			residuals[ray] -= v
			f += residuals[ray] * residuals[ray] / 2
		}
		for k := range g {
			r := rays(k, side)
			g[k] = residuals[r[0]] + residuals[r[1]] + residuals[r[2]] + residuals[r[3]]
		}
		neighbours(side, func(a, b int) {
			d := x[a] - x[b]
			length := math.Sqrt(d*d + rounding*rounding)
			f += weight * length
			g[a] += weight * d / length
			g[b] -= weight * d / length
		})
		return f
	})
}
