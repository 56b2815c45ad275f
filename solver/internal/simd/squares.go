package simd

import "math"

// AddSquares adds c*v[i]*v[i] to sum[i].
func AddSquares(sum, v []float64, c float64) {
	n := len(sum)
	if len(v) != n {
		mismatch(&Box{}, n, len(v))
	}
	body := active.body(n)
	if body > 0 {
		active.addSquares(&sum[0], &v[0], c, body)
	}
	for i := body; i < n; i++ {
		sum[i] += float64(c * v[i] * v[i])
	}
}

// Survey adds to the four sums, over all i, sqrt(p q), p p, p d and q/d, where d is root squared.
func Survey(sums *[4]float64, p, q, root []float64) {
	n := len(p)
	if len(q) != n || len(root) != n {
		mismatch(&Box{}, n, len(q), len(root))
	}
	body := active.body(n)
	if body > 0 {
		active.survey(sums, &p[0], &q[0], &root[0], body)
	}
	overlap, peak, plainP, plainQ := sums[0], sums[1], sums[2], sums[3]
	for i := body; i < n; i++ {
		d := root[i] * root[i]
		overlap, peak, plainP, plainQ = overlap+math.Sqrt(p[i]*q[i]), peak+p[i]*p[i], plainP+p[i]*d, plainQ+q[i]/d
	}
	sums[0], sums[1], sums[2], sums[3] = overlap, peak, plainP, plainQ
}
