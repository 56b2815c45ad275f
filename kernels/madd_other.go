//go:build !arm64

package kernels

// madd returns a*b + c. The conversion forbids fusing, so that the result does
// not depend on the compiler's choices.
func madd(a, b, c float64) float64 { return float64(a*b) + c }
