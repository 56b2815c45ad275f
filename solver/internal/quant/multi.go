package quant

import (
	"sync"
	"unsafe"

	"github.com/hugeopt/hugeopt/vecstore"
)

// batch is the most vectors that the assembly adds up in float32.
const batch = 32

// fetchNear is as in package kernels.
var fetchNear bool

func mustReach(vs [][]vecstore.Packed, off, n int) {
	end := Runs(off + n)
	for _, v := range vs {
		if len(v) < end {
			mismatch(len(v)*runLen, off, n)
		}
	}
	if off < 0 || off%runLen != 0 {
		mismatch(off)
	}
}

// MultiAxpy sets dst[i] = c*src[i] + the sum over j of coef[j] times element off+i
// of vs[j]. dst may be src.
//
// It prefetches further along the vectors. For the last shared of them it leaves half
// of that to a MultiDot on the same tile, so that the memory is busy during both.
func MultiAxpy(dst []float64, c float64, src, coef []float64, vs [][]vecstore.Packed, off, shared int) {
	n := len(dst)
	if len(src) != n || len(coef) != len(vs) {
		mismatch(n, len(src), len(coef), len(vs))
	}
	mustReach(vs, off, n)
	ahead := distance(n, shared > 0)
	for lo := 0; lo < n; lo += runLen {
		hi, k := min(lo+runLen, n), (off+lo)/runLen
		run := func(dst, src *float64) {
			for j, c := 0, c; j < len(vs); j, c, src = j+batch, 1, dst {
				active.axpy(dst, src, c, &coef[j], headers(vs[j:]), min(len(vs)-j, batch), k*runBytes, ahead, len(vs)-shared-j)
			}
		}
		switch {
		case active == nil || len(vs) == 0:
			axpyGo(dst[lo:hi], c, src[lo:hi], coef, vs, k)
		case hi-lo == runLen:
			run(&dst[lo], &src[lo])
		default:
			padded := paddings.Get().(*[runLen]float64)
			clear(padded[copy(padded[:], src[lo:hi]):])
			run(&padded[0], &padded[0])
			copy(dst[lo:hi], padded[:])
			paddings.Put(padded)
		}
	}
}

// paddings let a partial run have the arithmetic of the others. Where a problem
// repeats one block of variables, any difference between them costs iterations.
var paddings = sync.Pool{New: func() any { return new([runLen]float64) }}

// MultiDot adds to sums[j*len(probes)+p] the inner product of probes[p] with vs[j]
// from element off on. There are one to three probes, all of one length. shared says
// that a MultiAxpy on the same tile has done its half of the prefetching.
func MultiDot(sums []float64, probes [][]float64, vs [][]vecstore.Packed, off int, shared bool) {
	np, n := len(probes), len(probes[0])
	if np > 3 || len(probes[np/2]) != n || len(probes[np-1]) != n || len(sums) != np*len(vs) {
		mismatch(np, n, len(sums), len(vs))
	}
	mustReach(vs, off, n)
	ahead := distance(n, shared)
	for lo := 0; lo < n && len(vs) > 0; lo += runLen {
		if hi, k := min(lo+runLen, n), (off+lo)/runLen; active.whole(lo, hi) {
			active.dot[np-1](&sums[0], &probes[0], lo, headers(vs), len(vs), k*runBytes, ahead, !shared)
		} else {
			dotGo(sums, probes, lo, hi, vs, k)
		}
	}
}

// distance returns how many bytes ahead to prefetch, for a tile of n elements.
func distance(n int, shared bool) int {
	lead := 2 // runs
	if fetchNear {
		lead = 1
	}
	if shared { // both halves must be in before the next tile starts
		return max(lead, n/runLen) * runBytes
	}
	return lead * runBytes
}

func headers(vs [][]vecstore.Packed) *byte { return (*byte)(unsafe.Pointer(&vs[0])) }
