package kernels

import "math"

// madd returns a*b + c. Every arm64 CPU does that in one instruction.
func madd(a, b, c float64) float64 { return math.FMA(a, b, c) }
