// Package simd holds the solver's own loops over tiles, chiefly the element-wise
// work of bounds and L1.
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
	"github.com/hugeopt/hugeopt/kernels/dispatch"
)

// granule is the number of elements that assembly handles at a time.
const granule = 32

// A set is the assembly for one instruction set, and is empty for plain Go.
type set struct {
	absDot      func(a, b *float64, n int) float64
	addSquares  func(sum, v *float64, c float64, n int)
	survey      func(sums *[4]float64, p, q, root *float64, n int)
	subgradient func(p, g, x *float64, box *byte, n int)
	mask        func(d, p, x *float64, box *byte, n int)
	step        func(sums *[3]float64, dst, xt, x, d, p *float64, t float64, box *byte, n int, bypass bool)
	measure     func(sums *[4]float64, pt, gt, xt, x *float64, box *byte, n int)
}

var (
	active       = sets[dispatch.Name()]
	prefetchNear = dispatch.PrefetchNear() // only the assembly reads it
)

// body returns how many of n elements the assembly takes.
func (s *set) body(n int) int {
	if s.step == nil {
		return 0
	}
	return n &^ (granule - 1)
}

// AbsDot returns the sum of abs(a[i]*b[i]).
func AbsDot(a, b []float64) float64 {
	n := len(a)
	if len(b) != n {
		mismatch(&Box{}, n, len(b))
	}
	var sum float64
	body := active.body(n)
	if body > 0 {
		sum = active.absDot(&a[0], &b[0], body)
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
		active.subgradient(&p[0], &g[0], &x[0], b.address(), body)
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
		active.mask(&d[0], &p[0], &x[0], b.address(), body)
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
		active.step(sums, &dst.Data[0], &xt[0], &x[0], &d[0], &p[0], t, b.address(), body, dst.Bypass)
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
		active.measure(sums, &pt[0], &gt[0], &xt[0], &x[0], b.address(), body)
	}
	if body < n {
		measureGo(sums, pt, gt, xt, x, b, body)
	}
}

func mismatch(b *Box, lengths ...int) {
	panic(fmt.Sprintf("simd: slices of lengths %v and a box of lengths [%d %d %d] do not fit each other",
		lengths, len(b.Lower.Each), len(b.Upper.Each), len(b.Weight.Each)))
}
