package kernels

import "math"

// The loops in plain Go serve CPUs that have no assembly, and the elements that the
// assembly leaves at the end of a slice.

// multiAxpyGo rounds as the assembly does if fused is set, so that the last elements
// of a slice get the same arithmetic as the rest.
func multiAxpyGo[T Float](dst []float64, c float64, src, coef []float64, vs [][]T, off int, fused bool) {
	n := len(dst)
	src = src[:n]
	if len(vs) == 0 {
		for i, v := range src {
			dst[i] = c * v
		}
	}
	j := 0
	for ; !fused && j+4 <= len(vs); j, c, src = j+4, 1, dst {
		c0, c1, c2, c3 := coef[j], coef[j+1], coef[j+2], coef[j+3]
		v0, v1, v2, v3 := vs[j][off:][:n], vs[j+1][off:][:n], vs[j+2][off:][:n], vs[j+3][off:][:n]
		for i, v := range src[:n] {
			sum := madd(c0, float64(v0[i]), float64(c*v))
			sum = madd(c1, float64(v1[i]), sum)
			sum = madd(c2, float64(v2[i]), sum)
			dst[i] = madd(c3, float64(v3[i]), sum)
		}
	}
	for ; j < len(vs); j, c, src = j+1, 1, dst {
		a := coef[j]
		for i, v := range vs[j][off:][:n] {
			if fused {
				dst[i] = math.FMA(a, float64(v), float64(c*src[i]))
			} else {
				dst[i] = madd(a, float64(v), float64(c*src[i]))
			}
		}
	}
}

// multiDotGo covers the operands' elements from index from on.
func multiDotGo[T Float](sums []float64, operands [][]float64, vs [][]T, off, from int) {
	np := len(operands)
	for j := 0; j < len(vs); j += 4 {
		group := vs[j:min(j+4, len(vs))]
		for p, operand := range operands {
			if len(group) == 4 {
				for k, sum := range dot4Go(operand[from:], group, off+from) {
					sums[(j+k)*np+p] += sum
				}
				continue
			}
			for k, v := range group {
				sums[(j+k)*np+p] += dotGo(operand[from:], v[off+from:])
			}
		}
	}
}

// dot4Go keeps eight sums going, to hide the latency of the multiply-add.
func dot4Go[T Float](operand []float64, vs [][]T, off int) [4]float64 {
	n := len(operand)
	v0, v1, v2, v3 := vs[0][off:][:n], vs[1][off:][:n], vs[2][off:][:n], vs[3][off:][:n]
	var a0, a1, a2, a3, b0, b1, b2, b3 float64
	// Testing for the end halfway also keeps the compiler from loading both halves
	// first, which would spill the sums from amd64's registers.
	for i := uint(0); i < uint(n); i++ {
		p := operand[i]
		a0, a1 = madd(p, float64(v0[i]), a0), madd(p, float64(v1[i]), a1)
		a2, a3 = madd(p, float64(v2[i]), a2), madd(p, float64(v3[i]), a3)
		if i++; i >= uint(n) {
			break
		}
		p = operand[i]
		b0, b1 = madd(p, float64(v0[i]), b0), madd(p, float64(v1[i]), b1)
		b2, b3 = madd(p, float64(v2[i]), b2), madd(p, float64(v3[i]), b3)
	}
	return [4]float64{a0 + b0, a1 + b1, a2 + b2, a3 + b3}
}

func dotGo[T Float](operand []float64, v []T) float64 {
	var a, b, c, d float64
	for ; len(operand) >= 4 && len(v) >= 4; operand, v = operand[4:], v[4:] {
		a, b = madd(operand[0], float64(v[0]), a), madd(operand[1], float64(v[1]), b)
		c, d = madd(operand[2], float64(v[2]), c), madd(operand[3], float64(v[3]), d)
	}
	for i, p := range operand {
		a = madd(p, float64(v[i]), a)
	}
	return (a + b) + (c + d)
}

func storeGo[T Float](sums *[2]float64, dst []T, v, w []float64) {
	dst, w = dst[:len(v)], w[:len(v)]
	var vw, vv float64
	for i, e := range v {
		dst[i] = T(e)
		e = float64(T(e))
		v[i], vw, vv = e, madd(e, w[i], vw), madd(e, e, vv)
	}
	sums[0] += vw
	sums[1] += vv
}

func stepGo(dst, v, x, d []float64, t float64) (squares float64) {
	dst, x, d = dst[:len(v)], x[:len(v)], d[:len(v)]
	for i := range v {
		e := x[i] + float64(t*d[i]) // the conversion forbids fusing
		dst[i], v[i], squares = e, e, madd(e, e, squares)
	}
	return squares
}

func differenceGo[T Float](sums *[5]float64, dst []T, v, a, b, w []float64, c float64) (largest float64) {
	dst, v, b, w = dst[:len(a)], v[:len(a)], b[:len(a)], w[:len(a)]
	var aa, aw, av, vw, vv float64
	for i, ai := range a {
		wi, rounded := w[i], T(c*(ai-b[i]))
		vi := float64(rounded)
		dst[i], v[i] = rounded, vi
		aa, aw, av = madd(ai, ai, aa), madd(ai, wi, aw), madd(ai, vi, av)
		vw, vv = madd(vi, wi, vw), madd(vi, vi, vv)
		if ai = math.Abs(ai); ai > largest {
			largest = ai
		}
	}
	for i, sum := range [...]float64{aa, aw, av, vw, vv} {
		sums[i] += sum
	}
	return largest
}
