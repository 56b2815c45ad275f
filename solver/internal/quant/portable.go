package quant

import (
	"math"

	"github.com/hugeopt/hugeopt/vecstore"
)

// The loops in plain Go serve CPUs that have no assembly, and a vector's last block.
// Each takes block k, or as much of it as its slices hold.

func axpyGo(dst []float64, c float64, src, coef []float64, vs [][]vecstore.Packed, k int) {
	n := len(dst)
	for i, v := range src[:n] {
		dst[i] = c * v
	}
	term := func(j int) (float64, []int16) { return coef[j] * vs[j][k].Scale, vs[j][k].Values[:n] }
	j := 0
	for ; j+4 <= len(vs); j += 4 {
		c0, v0 := term(j)
		c1, v1 := term(j + 1)
		c2, v2 := term(j + 2)
		c3, v3 := term(j + 3)
		for i := range dst {
			dst[i] += c0*float64(v0[i]) + c1*float64(v1[i]) + c2*float64(v2[i]) + c3*float64(v3[i])
		}
	}
	for ; j < len(vs); j++ {
		c0, v0 := term(j)
		for i := range dst {
			dst[i] += c0 * float64(v0[i])
		}
	}
}

// dotGo takes the operands' elements from lo to hi. It converts two blocks at a time,
// once for two operands.
func dotGo(sums []float64, operands [][]float64, lo, hi int, vs [][]vecstore.Packed, k int) {
	np := len(operands)
	for j := 0; j < len(vs); j += 2 {
		blocks := [2]*vecstore.Packed{&vs[j][k], &vs[min(j+1, len(vs)-1)][k]}
		for p := 0; p < np; p += 2 {
			products := dot2x2(blocks, operands[p][lo:hi], operands[min(p+1, np-1)][lo:hi])
			for r := range min(2, len(vs)-j) {
				for q := range min(2, np-p) {
					sums[(j+r)*np+p+q] += blocks[r].Scale * products[r][q]
				}
			}
		}
	}
}

func dot2x2(blocks [2]*vecstore.Packed, p, q []float64) [2][2]float64 {
	us, vs, q := blocks[0].Values[:len(p)], blocks[1].Values[:len(p)], q[:len(p)]
	var up, uq, vp, vq float64
	for i := range p {
		u, v := float64(us[i]), float64(vs[i])
		up, uq, vp, vq = up+u*p[i], uq+u*q[i], vp+v*p[i], vq+v*q[i]
	}
	return [2][2]float64{{up, uq}, {vp, vq}}
}

func largestGo(v []float64) (peak float64) {
	for _, e := range v {
		if e = math.Abs(e); e > peak {
			peak = e
		}
	}
	return peak
}

func subtractGo(sums *[2]float64, v, a, b, w []float64, c float64) (peakA, peakV float64) {
	v, b, w = v[:len(a)], b[:len(a)], w[:len(a)]
	var aa, aw float64
	for i, e := range a {
		v[i], aa, aw = c*(e-b[i]), aa+e*e, aw+e*w[i]
	}
	sums[0] += aa
	sums[1] += aw
	return largestGo(a), largestGo(v)
}

// roundGo rounds v in place and into dst. It adds v.w to the last of sums and, if there
// are two, a.v to the first.
func roundGo(sums []float64, dst *[blockLen]int16, v, a, w []float64, scale, inverse float64) (squares float64) {
	const magic = 0x1.8p52 // adding it rounds to a whole number, which is left in the lowest bits
	values, a, w := dst[:len(v)], a[:len(v)], w[:len(v)]
	if inverse > math.MaxFloat64 {
		for i := range v {
			v[i] /= scale
		}
		inverse = 1
	}
	var av, vw float64
	for i, e := range v {
		if active.axpy == nil {
			e = e*inverse + magic
		} else { // as the other blocks are rounded
			e = math.FMA(e, inverse, magic)
		}
		values[i] = int16(math.Float64bits(e))
		e = (e - magic) * scale
		v[i] = e
		av, vw, squares = av+a[i]*e, vw+e*w[i], squares+e*e
	}
	clear(dst[len(v):])
	if len(sums) == 2 {
		sums[0] += av
	}
	sums[len(sums)-1] += vw
	return squares
}

func widenGo(dst []float64, block *vecstore.Packed) {
	for i, v := range block.Values[:len(dst)] {
		dst[i] = block.Scale * float64(v)
	}
}
