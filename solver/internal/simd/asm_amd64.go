//go:build !purego

package simd

import "unsafe"

// fetchNear is as in package kernels. Only the assembly reads it.
var fetchNear = isZen5()

// These branch on the set because a call through a table would make its
// arguments escape to the heap.

func address(b *Box) *byte { return (*byte)(unsafe.Pointer(b)) }

func absDotAsm(a, b *float64, n int) float64 {
	if active == avx512 {
		return absDotAVX512(a, b, n)
	}
	return absDotAVX2(a, b, n)
}

func addSquaresAsm(sum, v *float64, c float64, n int) {
	if active == avx512 {
		addSquaresAVX512(sum, v, c, n)
	} else {
		addSquaresAVX2(sum, v, c, n)
	}
}

func surveyAsm(sums *[4]float64, p, q, root *float64, n int) {
	if active == avx512 {
		surveyAVX512(sums, p, q, root, n)
	} else {
		surveyAVX2(sums, p, q, root, n)
	}
}

func subgradientAsm(p, g, x *float64, b *Box, n int) {
	if active == avx512 {
		subgradientAVX512(p, g, x, address(b), n)
	} else {
		subgradientAVX2(p, g, x, address(b), n)
	}
}

func maskAsm(d, p, x *float64, b *Box, n int) {
	if active == avx512 {
		maskAVX512(d, p, x, address(b), n)
	} else {
		maskAVX2(d, p, x, address(b), n)
	}
}

func stepAsm(sums *[3]float64, dst, xt, x, d, p *float64, t float64, b *Box, n int, bypass bool) {
	if active == avx512 {
		stepAVX512(sums, dst, xt, x, d, p, t, address(b), n, bypass)
	} else {
		stepAVX2(sums, dst, xt, x, d, p, t, address(b), n, bypass)
	}
}

func measureAsm(sums *[4]float64, pt, gt, xt, x *float64, b *Box, n int) {
	if active == avx512 {
		measureAVX512(sums, pt, gt, xt, x, address(b), n)
	} else {
		measureAVX2(sums, pt, gt, xt, x, address(b), n)
	}
}
