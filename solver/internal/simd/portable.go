package simd

import "math"

// The loops in plain Go serve CPUs that have no assembly, and the elements that the
// assembly leaves at the end of a slice: those with a box start at element from.
// Products are converted to float64 before they are added, which forbids the
// compiler to fuse the two.

func absDotGo(a, b []float64) float64 {
	var even, odd float64
	for ; len(a) >= 2 && len(b) >= 2; a, b = a[2:], b[2:] {
		even += math.Abs(a[0] * b[0])
		odd += math.Abs(a[1] * b[1])
	}
	if len(a) > 0 {
		even += math.Abs(a[0] * b[0])
	}
	return even + odd
}

// leastNorm takes the slope on whichever side of x both descends and is open.
// The comparisons are negated so that a NaN counts as descending.
func leastNorm(g, x, lower, upper, weight float64) float64 {
	right, left := g+weight, g-weight
	if x > 0 {
		left = right
	} else if x < 0 {
		right = left
	}
	if !(right >= 0) && !(x >= upper) {
		return right
	}
	if !(left <= 0) && !(x <= lower) {
		return left
	}
	return 0
}

func onEdge(x, lower, upper, weight float64) bool {
	return x == lower || x == upper || x == 0 && weight > 0
}

func subgradientGo(p, g, x []float64, b *Box, from int) {
	g, x = g[:len(p)], x[:len(p)]
	for i := from; i < len(p); i++ {
		lower, upper, weight := b.at(i)
		p[i] = leastNorm(g[i], x[i], lower, upper, weight)
	}
}

// On an edge, the interval lies on the side of -p.
func maskGo(d, p, x []float64, b *Box, from int) {
	p, x = p[:len(d)], x[:len(d)]
	for i := from; i < len(d); i++ {
		if lower, upper, weight := b.at(i); onEdge(x[i], lower, upper, weight) {
			if inward := d[i] > 0 && p[i] < 0 || d[i] < 0 && p[i] > 0; !inward {
				d[i] = 0
			}
		}
	}
}

func stepGo(sums *[3]float64, dst, xt, x, d, p []float64, t float64, b *Box, from int) {
	dst, x, d, p = dst[:len(xt)], x[:len(xt)], d[:len(xt)], p[:len(xt)]
	var squares, slope, penalty float64
	for i := from; i < len(xt); i++ {
		lower, upper, weight := b.at(i)
		xi, pi := x[i], p[i]
		v := xi + float64(t*d[i])
		if weight > 0 {
			side := xi
			if xi == 0 {
				side = -pi
			}
			if side > 0 && v < 0 || side < 0 && v > 0 {
				v = 0
			}
		}
		if v < lower {
			v = lower
		} else if v > upper {
			v = upper
		}
		if pi == 0 && onEdge(xi, lower, upper, weight) {
			v = xi
		}
		v += 0 // turns -0 into +0
		dst[i], xt[i] = v, v
		squares += float64(v * v)
		slope += float64(pi * (v - xi))
		if weight > 0 {
			penalty += float64(weight * math.Abs(v))
		}
	}
	sums[0] += squares
	sums[1] += slope
	sums[2] += penalty
}

func measureGo(sums *[4]float64, pt, gt, xt, x []float64, b *Box, from int) {
	gt, xt, x = gt[:len(pt)], xt[:len(pt)], x[:len(pt)]
	var slope, products float64
	var atBound, atZero int
	for i := from; i < len(pt); i++ {
		lower, upper, weight := b.at(i)
		v := xt[i]
		p := leastNorm(gt[i], v, lower, upper, weight)
		pt[i] = p
		slope += float64(p * (v - x[i]))
		products += math.Abs(p * v)
		if v == lower || v == upper {
			atBound++
		}
		if v == 0 && weight > 0 {
			atZero++
		}
	}
	sums[0] += slope
	sums[1] += products
	sums[2] += float64(atBound)
	sums[3] += float64(atZero)
}
