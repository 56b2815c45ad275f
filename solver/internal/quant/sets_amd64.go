//go:build !purego

package quant

var sets = map[string]set{
	"avx512": {
		axpy:     axpyAVX512,
		dot:      [...]dotFunc{dot1AVX512, dot2AVX512, dot3AVX512},
		largest:  largestAVX512,
		subtract: subtractAVX512,
		round:    [...]roundFunc{round1AVX512, round2AVX512},
		widen:    widenAVX512,
	},
	"avx2": {
		axpy:     axpyAVX2,
		dot:      [...]dotFunc{dot1AVX2, dot2AVX2, dot3AVX2},
		largest:  largestAVX2,
		subtract: subtractAVX2,
		round:    [...]roundFunc{round1AVX2, round2AVX2},
		widen:    widenAVX2,
	},
}
