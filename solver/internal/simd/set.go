package simd

import "github.com/hugeopt/hugeopt/kernels"

// granule is the number of elements that assembly handles at a time.
const granule = 32

// A set is a way to run the loops. A CPU that can run one can run those before it.
type set int

const (
	portable set = iota
	avx2
	avx512
)

var active = map[string]set{"avx2": avx2, "avx512": avx512}[kernels.Name()]

// body returns how many of n elements the assembly takes.
func (s set) body(n int) int {
	if s == portable {
		return 0
	}
	return n &^ (granule - 1)
}
