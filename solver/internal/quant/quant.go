// Package quant holds the kernels for vectors of int16 with a scale per block: the
// counterparts of package kernels' MultiAxpy, MultiDot, Store, Difference and Widen.
//
// A tile starts on a block, and ends on one or at the end of its vector. Every block is
// worked on by itself, so its values do not depend on how tiles are cut. A block that
// had a NaN or an infinity is all NaN.
//
// The amd64 assembly multiplies with stored vectors in float32, block by block and in units
// that keep float64's range. That error is a hundredth of the int16's own, and it
// halves the work. All else is float64, and so are NEON and plain Go.
package quant

//go:generate go run -C ../../../kernels/gen ./quant -out ../../solver/internal/quant/quant_amd64.s -stubs ../../solver/internal/quant/quant_amd64.go -pkg quant
//go:generate go run -C ../../../kernels/gen ./neon quant ../../solver/internal/quant/quant_arm64.s ../../solver/internal/quant/quant_arm64.go

import (
	"fmt"
	"unsafe"

	"github.com/hugeopt/hugeopt/kernels/dispatch"
	"github.com/hugeopt/hugeopt/vecstore"
)

const (
	blockLen   = vecstore.PackedLen
	blockBytes = int(unsafe.Sizeof(vecstore.Packed{}))
)

// A set is the assembly for one instruction set, and is empty for plain Go. Each
// function takes one whole block.
type set struct {
	axpy     func(dst, src *float64, c float64, coef *float64, vs *byte, count, off, ahead, alone int)
	dot      [3]dotFunc // by the number of operands less one
	largest  func(v *float64) float64
	subtract func(sums *[2]float64, v, a, b, w *float64, c float64) (peakA, peakV float64)
	round    [2]roundFunc // by the number of sums less one
	widen    func(dst *float64, values *int16, scale float64)
}

type (
	dotFunc   func(sums *float64, operands *[]float64, at int, vs *byte, count, off, ahead int, alone bool)
	roundFunc func(sums *float64, dst *int16, v, a, w *float64, scale, inverse float64) (squares float64)
)

var (
	active       = sets[dispatch.Name()]
	prefetchNear = dispatch.PrefetchNear() // the assembly reads it too
)

// multiplies reports whether the assembly takes the products of the block from lo to hi.
func (s *set) multiplies(lo, hi int) bool { return s.axpy != nil && hi-lo == blockLen }

// rounds is the same for rounding and widening it, which NEON leaves to plain Go.
func (s *set) rounds(lo, hi int) bool { return s.largest != nil && hi-lo == blockLen }

// Blocks returns the number of blocks that hold n elements.
func Blocks(n int) int { return (n + blockLen - 1) / blockLen }

func mismatch(lengths ...int) {
	panic(fmt.Sprintf("quant: slices of lengths %v do not fit each other", lengths))
}
