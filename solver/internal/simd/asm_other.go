//go:build !amd64 || purego

package simd

// Here the active set is always the portable one, which never calls these.

const noAssembly = "simd: this build has no assembly"

func absDotAsm(a, b *float64, n int) float64 {
	panic(noAssembly)
}

func addSquaresAsm(sum, v *float64, c float64, n int) {
	panic(noAssembly)
}

func surveyAsm(sums *[4]float64, p, q, root *float64, n int) {
	panic(noAssembly)
}

func subgradientAsm(p, g, x *float64, b *Box, n int) {
	panic(noAssembly)
}

func maskAsm(d, p, x *float64, b *Box, n int) {
	panic(noAssembly)
}

func stepAsm(sums *[3]float64, dst, xt, x, d, p *float64, t float64, b *Box, n int, bypass bool) {
	panic(noAssembly)
}

func measureAsm(sums *[4]float64, pt, gt, xt, x *float64, b *Box, n int) {
	panic(noAssembly)
}
