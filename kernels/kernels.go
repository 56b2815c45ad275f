// Package kernels holds the loops over slices that hugeopt spends its time in:
// AVX-512, AVX2 and NEON assembly, chosen at start-up, and the same loops in plain Go.
//
// The environment variable HUGEOPT_KERNELS forces a set by its [Name], and the
// build tag purego leaves the assembly out. Sets differ in the last bits. Within
// one set, an element's value does not depend on where a call starts or ends.
//
// Slices whose lengths do not fit each other cause a panic. The loops cannot be
// preempted, so callers should pass cache-sized tiles.
package kernels

//go:generate go run -C gen . -out ../simd_amd64.s -stubs ../simd_amd64.go -pkg kernels
//go:generate go run -C gen ./neon kernels ../simd_arm64.s ../simd_arm64.go

import (
	"fmt"
	"unsafe"

	"github.com/hugeopt/hugeopt/kernels/dispatch"
)

// Float is a type that vectors can be stored in. Arithmetic is always float64.
type Float interface{ float32 | float64 }

const (
	// granule is the number of elements that assembly handles at a time. What is
	// left over at the end of a slice is done in Go.
	granule = 32
	// The assembly prefetches this many elements ahead, by prefetchNear. A shorter lead
	// leaves the memory idle at times; a longer one crowds the cache when the history is long.
	farLead, nearLead = 512, 256
)

var (
	active       = sets[dispatch.Name()]
	prefetchNear = dispatch.PrefetchNear() // the assembly reads it too
)

// A set is the assembly for one instruction set, and is empty for plain Go.
// Arrays are indexed by [kind], and dot then by the number of operands less one.
type set struct {
	axpy       [2]axpyFunc
	dot        [2][maxOperands]dotFunc
	store      [2]storeFunc
	difference [2]differenceFunc
	step       func(dst, v, x, d *float64, t float64, n int, bypass bool) float64
	multiply   func(dst, a, b *float64, c float64, n int)
	widen      func(dst *float64, v *float32, n int)
	copy       func(dst, v *float64, n int, bypass bool)
	fence      func()
}

type (
	axpyFunc       func(dst, src *float64, c float64, coef *float64, vs *byte, count, off, n, ahead, pace int)
	dotFunc        func(sums *float64, operands *[]float64, vs *byte, count, off, n, ahead, pace int)
	storeFunc      func(sums *[2]float64, dst *byte, v, w *float64, n int, bypass bool)
	differenceFunc func(sums *[5]float64, dst *byte, v, a, b, w *float64, c float64, n int, bypass bool) float64
)

// kind is 0 for float32 and 1 for float64.
func kind[T Float]() uintptr { return unsafe.Sizeof(T(0)) / 8 }

// body returns how many of n elements the assembly takes.
func (s *set) body(n int) int {
	if s.step == nil {
		return 0
	}
	return n &^ (granule - 1)
}

// Name returns the set in use: "avx512", "avx2", "neon", or plain Go,
// which is "arm64-fma" on arm64 and "portable" elsewhere.
func Name() string { return dispatch.Name() }

// Err returns an error if HUGEOPT_KERNELS names a set that cannot run here. The
// best available set is then in use.
func Err() error { return dispatch.Err() }

func mismatch(lengths ...int) {
	panic(fmt.Sprintf("kernels: slices of lengths %v do not fit each other", lengths))
}
