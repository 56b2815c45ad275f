//go:build !purego

package kernels

import "unsafe"

var sets = map[string]set{"neon": {
	axpy: [2]axpyFunc{axpyF32NEON, axpyF64NEON},
	dot: [2][maxOperands]dotFunc{
		{dot1F32NEON, dot2F32NEON, dot3F32NEON},
		{dot1F64NEON, dot2F64NEON, dot3F64NEON},
	},
	store:      [2]storeFunc{storeF32NEON, storeF64NEON},
	difference: [2]differenceFunc{differenceF32NEON, differenceF64NEON},
	step:       stepNEON,
	multiply:   multiplyNEON,
	widen:      widenNEON,
	copy:       func(dst, v *float64, n int, _ bool) { copy(unsafe.Slice(dst, n), unsafe.Slice(v, n)) },
}}
