//go:build !purego

package simd

var sets = map[string]set{
	"avx512": {absDotAVX512, addSquaresAVX512, surveyAVX512, subgradientAVX512, maskAVX512, stepAVX512, measureAVX512},
	"avx2":   {absDotAVX2, addSquaresAVX2, surveyAVX2, subgradientAVX2, maskAVX2, stepAVX2, measureAVX2},
}
