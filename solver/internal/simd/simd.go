// Package simd holds the solver's own loops over tiles, chiefly the element-wise
// work of bounds and L1. It follows the set that package kernels has chosen.
//
// Every set gives the same elements, wherever a call starts or ends; only sums
// differ in their last bits. Slices whose lengths differ cause a panic.
//
// Throughout, x lies in the box and p has the signs of [Subgradient] at x. A
// variable is on an edge if it equals a bound, or is zero and has a weight. Its
// interval, for one iteration, is its bounds, cut at zero if it has a weight, on
// the far side of x (of -p, if x is zero). On an edge where p is zero, the
// interval is the point x.
package simd

//go:generate go run -C ../../../kernels/gen ./simd -out ../../solver/internal/simd/simd_amd64.s -stubs ../../solver/internal/simd/simd_amd64.go -pkg simd

import (
	"fmt"

	"github.com/hugeopt/hugeopt/kernels"
)

// AbsDot returns the sum of abs(a[i]*b[i]).
func AbsDot(a, b []float64) float64 {
	n := len(a)
	if len(b) != n {
		mismatch(&Box{}, n, len(b))
	}
	var sum float64
	body := active.body(n)
	if body > 0 {
		sum = absDotAsm(&a[0], &b[0], body)
	}
	if body < n {
		sum += absDotGo(a[body:], b[body:])
	}
	return sum
}

// Subgradient sets p to the subgradient of least norm at x, where the smooth
// part's gradient is g. A variable whose bounds are equal gets 0 whatever g
// holds; elsewhere a NaN in g stays one. p may be g.
func Subgradient(p, g, x []float64, b *Box) {
	n := len(p)
	if len(g) != n || len(x) != n || !b.fits(n) {
		mismatch(b, n, len(g), len(x))
	}
	body := active.body(n)
	if body > 0 {
		subgradientAsm(&p[0], &g[0], &x[0], b, body)
	}
	if body < n {
		subgradientGo(p, g, x, b, body)
	}
}

// Mask zeroes each entry of d that points out of its interval from the edge.
func Mask(d, p, x []float64, b *Box) {
	n := len(d)
	if len(p) != n || len(x) != n || !b.fits(n) {
		mismatch(b, n, len(p), len(x))
	}
	body := active.body(n)
	if body > 0 {
		maskAsm(&d[0], &p[0], &x[0], b, body)
	}
	if body < n {
		maskGo(d, p, x, b, body)
	}
}

// Step sets xt to x + t*d, clipped to the intervals, and stores it in dst. The
// product is rounded before it is added, and zeros are +0. It adds xt.xt,
// p.(xt-x) and the L1 term at xt to sums. dst.Data, xt and d may be one slice.
func Step(sums *[3]float64, dst kernels.Output[float64], xt, x, d, p []float64, t float64, b *Box) {
	n := len(xt)
	if len(dst.Data) != n || len(x) != n || len(d) != n || len(p) != n || !b.fits(n) {
		mismatch(b, len(dst.Data), n, len(x), len(d), len(p))
	}
	body := active.body(n)
	if body > 0 {
		stepAsm(sums, &dst.Data[0], &xt[0], &x[0], &d[0], &p[0], t, b, body, dst.Bypass)
	}
	if body < n {
		stepGo(sums, dst.Data, xt, x, d, p, t, b, body)
	}
}

// Measure is Subgradient(pt, gt, xt, b), and adds to sums pt.(xt-x), the sum of
// abs(pt*xt), how many of xt are on a bound, and how many are zero and have a weight.
func Measure(sums *[4]float64, pt, gt, xt, x []float64, b *Box) {
	n := len(pt)
	if len(gt) != n || len(xt) != n || len(x) != n || !b.fits(n) {
		mismatch(b, n, len(gt), len(xt), len(x))
	}
	body := active.body(n)
	if body > 0 {
		measureAsm(sums, &pt[0], &gt[0], &xt[0], &x[0], b, body)
	}
	if body < n {
		measureGo(sums, pt, gt, xt, x, b, body)
	}
}

func mismatch(b *Box, lengths ...int) {
	panic(fmt.Sprintf("simd: slices of lengths %v and a box of lengths [%d %d %d] do not fit each other",
		lengths, len(b.Lower.Each), len(b.Upper.Each), len(b.Weight.Each)))
}
