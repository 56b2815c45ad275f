package quant

import (
	"math"

	"github.com/hugeopt/hugeopt/vecstore"
)

// Store rounds v in place, stores it in dst, and adds v.w and v.v to sums.
func Store(sums *[2]float64, dst []vecstore.Packed, v, w []float64) {
	n := len(v)
	if len(dst) != Blocks(n) || len(w) != n {
		mismatch(len(dst)*blockLen, n, len(w))
	}
	for k := range dst {
		lo, hi := k*blockLen, min((k+1)*blockLen, n)
		var peak float64
		if active.rounds(lo, hi) {
			peak = active.largest(&v[lo])
		} else {
			peak = largestGo(v[lo:hi])
		}
		pack(sums[:], &dst[k], v[lo:hi], w[lo:hi], w[lo:hi], peak)
	}
}

// Difference sets v = c*(a - b), rounded, and stores it in dst. It adds a.a, a.w,
// a.v, v.w and v.v to sums, and returns the largest magnitude in a that is not NaN.
func Difference(sums *[5]float64, dst []vecstore.Packed, v, a, b, w []float64, c float64) (largest float64) {
	n := len(v)
	if len(dst) != Blocks(n) || len(a) != n || len(b) != n || len(w) != n {
		mismatch(len(dst)*blockLen, n, len(a), len(b), len(w))
	}
	for k := range dst {
		lo, hi := k*blockLen, min((k+1)*blockLen, n)
		var peakA, peakV float64
		if active.rounds(lo, hi) {
			peakA, peakV = active.subtract((*[2]float64)(sums[:]), &v[lo], &a[lo], &b[lo], &w[lo], c)
		} else {
			peakA, peakV = subtractGo((*[2]float64)(sums[:]), v[lo:hi], a[lo:hi], b[lo:hi], w[lo:hi], c)
		}
		pack(sums[2:], &dst[k], v[lo:hi], a[lo:hi], w[lo:hi], peakV)
		largest = max(largest, peakA)
	}
	return largest
}

// pack rounds one block, whose largest magnitude is peak. sums gets the last two or
// all three of a.v, v.w and v.v.
func pack(sums []float64, dst *vecstore.Packed, v, a, w []float64, peak float64) {
	scale, inverse := scaleFor(peak)
	var squares float64
	if active.rounds(0, len(v)) && inverse <= math.MaxFloat64 {
		squares = active.round[len(sums)-2](&sums[0], &dst.Values[0], &v[0], &a[0], &w[0], scale, inverse)
	} else {
		squares = roundGo(sums[:len(sums)-1], &dst.Values, v, a, w, scale, inverse)
	}
	sums[len(sums)-1] += squares
	if dst.Scale = scale; math.IsNaN(squares) {
		*dst = vecstore.Packed{Scale: squares}
		for i := range v {
			v[i] = squares
		}
	}
}

// scaleFor returns the scale that makes peak the largest int16. Its inverse is
// infinite for a peak under about 1e-304.
func scaleFor(peak float64) (scale, inverse float64) {
	if peak == 0 {
		return 0, 0
	}
	scale, inverse = peak/math.MaxInt16, math.MaxInt16/peak
	switch {
	case peak < 0x1p-1006: // scale may have too few digits to be rounded down
		return math.Nextafter(scale, 1), math.Inf(1)
	case peak > 0x1p1023: // or the peak's own value may overflow
		return math.Nextafter(scale, 0), inverse
	}
	return scale, inverse
}

// Widen sets dst to the first elements of v.
func Widen(dst []float64, v []vecstore.Packed) {
	if len(v) != Blocks(len(dst)) {
		mismatch(len(dst), len(v)*blockLen)
	}
	for k := range v {
		if lo, hi := k*blockLen, min((k+1)*blockLen, len(dst)); active.rounds(lo, hi) {
			active.widen(&dst[lo], &v[k].Values[0], v[k].Scale)
		} else {
			widenGo(dst[lo:hi], &v[k])
		}
	}
}
