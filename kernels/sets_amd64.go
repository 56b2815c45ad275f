//go:build !purego

package kernels

var sets = map[string]set{
	"avx512": {
		axpy: [2]axpyFunc{axpyF32AVX512, axpyF64AVX512},
		dot: [2][maxOperands]dotFunc{
			{dot1F32AVX512, dot2F32AVX512, dot3F32AVX512},
			{dot1F64AVX512, dot2F64AVX512, dot3F64AVX512},
		},
		store:      [2]storeFunc{storeF32AVX512, storeF64AVX512},
		difference: [2]differenceFunc{differenceF32AVX512, differenceF64AVX512},
		step:       stepAVX512,
		multiply:   multiplyAVX512,
		widen:      widenAVX512,
		copy:       copyAVX512,
		fence:      storeFence,
	},
	"avx2": {
		axpy: [2]axpyFunc{axpyF32AVX2, axpyF64AVX2},
		dot: [2][maxOperands]dotFunc{
			{dot1F32AVX2, dot2F32AVX2, dot3F32AVX2},
			{dot1F64AVX2, dot2F64AVX2, dot3F64AVX2},
		},
		store:      [2]storeFunc{storeF32AVX2, storeF64AVX2},
		difference: [2]differenceFunc{differenceF32AVX2, differenceF64AVX2},
		step:       stepAVX2,
		multiply:   multiplyAVX2,
		widen:      widenAVX2,
		copy:       copyAVX2,
		fence:      storeFence,
	},
}
