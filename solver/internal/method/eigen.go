package method

import (
	"cmp"
	"math"
	"slices"
)

// A matrix is a list of rows.
type matrix [][]float64

func newMatrix(rows, columns int) matrix {
	a, all := make(matrix, rows), make([]float64, rows*columns)
	for i := range a {
		a[i] = all[i*columns : (i+1)*columns : (i+1)*columns]
	}
	return a
}

func dot(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

func axpy(dst []float64, c float64, v []float64) {
	for i := range v {
		dst[i] += c * v[i]
	}
}

// apply returns a times v.
func (a matrix) apply(v []float64) []float64 {
	out := make([]float64, len(a))
	for i, row := range a {
		out[i] = dot(v, row)
	}
	return out
}

// orthonormal returns vectors that are orthonormal under the symmetric b, by Gram
// and Schmidt's process on the unit vectors. It fails if one of them has less than
// the share least of its squared length left: b is then not safely positive definite.
func orthonormal(b matrix, least float64) (basis matrix, ok bool) {
	basis = newMatrix(len(b), len(b))
	for i, v := range basis {
		left := b[i][i]
		v[i] = 1
		for _, earlier := range basis[:i] {
			along := dot(earlier, b[i])
			axpy(v, -along, earlier)
			left -= along * along
		}
		if !(left > least*b[i][i]) {
			return nil, false
		}
		for j := range v {
			v[j] /= math.Sqrt(left)
		}
	}
	return basis, true
}

// An eigenpair solves a c = value b c, with c'bc = 1.
type eigenpair struct {
	value  float64
	vector []float64
}

// eigenpairs solves the problem for a symmetric a, given a basis that is
// orthonormal under b, which it overwrites. The values rise. Jacobi's rotations
// find small ones accurately beside large ones.
func eigenpairs(a, basis matrix) []eigenpair {
	c := make(matrix, len(basis))
	for i, v := range basis {
		c[i] = basis.apply(a.apply(v))
	}
	for sweep, settled := 0, false; sweep < 30 && !settled; sweep++ {
		settled = true
		for i := range c {
			for j := range i {
				if !(math.Abs(c[i][j]) > 1e-12*math.Sqrt(math.Abs(c[i][i]))*math.Sqrt(math.Abs(c[j][j]))) {
					continue
				}
				settled = false
				ii, jj, ij := c[i][i], c[j][j], c[i][j]
				theta := (jj - ii) / (2 * ij)
				tan := math.Copysign(1, theta) / (math.Abs(theta) + math.Hypot(theta, 1))
				rotate(basis[i], basis[j], tan)
				rotate(c[i], c[j], tan)
				c[i][i], c[j][j], c[i][j], c[j][i] = ii-tan*ij, jj+tan*ij, 0, 0
				for k := range c {
					c[k][i], c[k][j] = c[i][k], c[j][k]
				}
			}
		}
	}
	pairs := make([]eigenpair, len(c))
	for i := range pairs {
		pairs[i] = eigenpair{c[i][i], basis[i]}
	}
	slices.SortStableFunc(pairs, func(p, q eigenpair) int { return cmp.Compare(p.value, q.value) })
	return pairs
}

func rotate(u, v []float64, tan float64) {
	cos := 1 / math.Sqrt(1+tan*tan)
	sin := tan * cos
	for k := range u {
		u[k], v[k] = cos*u[k]-sin*v[k], sin*u[k]+cos*v[k]
	}
}
