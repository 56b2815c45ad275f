package quant

import (
	"sync"
	"unsafe"

	"github.com/hugeopt/hugeopt/vecstore"
)

// batch is the most vectors that the assembly adds up in float32.
const batch = 32

func mustReach(vs [][]vecstore.Packed, off, n int) {
	end := Blocks(off + n)
	for _, v := range vs {
		if len(v) < end {
			mismatch(len(v)*blockLen, off, n)
		}
	}
	if off < 0 || off%blockLen != 0 {
		mismatch(off)
	}
}

// MultiAxpy sets dst[i] = c*src[i] + the sum over j of coef[j] times element off+i
// of vs[j]. dst may be src.
//
// It prefetches further along the vectors. shared counts those, at the end of vs, that a
// MultiDot will read for the same tile. Each call does half of their prefetching, so that
// the memory is busy during both.
func MultiAxpy(dst []float64, c float64, src, coef []float64, vs [][]vecstore.Packed, off, shared int) {
	n := len(dst)
	if len(src) != n || len(coef) != len(vs) {
		mismatch(n, len(src), len(coef), len(vs))
	}
	mustReach(vs, off, n)
	ahead := distance(n, shared > 0)
	for lo := 0; lo < n; lo += blockLen {
		hi, k := min(lo+blockLen, n), (off+lo)/blockLen
		assembly := func(dst, src *float64) {
			for j, c := 0, c; j < len(vs); j, c, src = j+batch, 1, dst {
				active.axpy(dst, src, c, &coef[j], headers(vs[j:]), min(len(vs)-j, batch), k*blockBytes, ahead, len(vs)-shared-j)
			}
		}
		switch {
		case active.axpy == nil || len(vs) == 0:
			axpyGo(dst[lo:hi], c, src[lo:hi], coef, vs, k)
		case hi-lo == blockLen:
			assembly(&dst[lo], &src[lo])
		default:
			padded := paddings.Get().(*[blockLen]float64)
			clear(padded[copy(padded[:], src[lo:hi]):])
			assembly(&padded[0], &padded[0])
			copy(dst[lo:hi], padded[:])
			paddings.Put(padded)
		}
	}
}

// paddings are buffers that fill up a vector's last block, so that the assembly takes it too.
// If a problem is many copies of a small one, rounding the copies differently costs iterations.
var paddings = sync.Pool{New: func() any { return new([blockLen]float64) }}

// MultiDot adds to sums[j*len(operands)+p] the inner product of operands[p] with vs[j]
// from element off on. There are one to three operands, all of one length. shared says
// that a MultiAxpy on the same tile has done its half of the prefetching.
func MultiDot(sums []float64, operands [][]float64, vs [][]vecstore.Packed, off int, shared bool) {
	np, n := len(operands), len(operands[0])
	if np > 3 || len(operands[np/2]) != n || len(operands[np-1]) != n || len(sums) != np*len(vs) {
		mismatch(np, n, len(sums), len(vs))
	}
	mustReach(vs, off, n)
	ahead := distance(n, shared)
	for lo := 0; lo < n && len(vs) > 0; lo += blockLen {
		if hi, k := min(lo+blockLen, n), (off+lo)/blockLen; active.multiplies(lo, hi) {
			active.dot[np-1](&sums[0], &operands[0], lo, headers(vs), len(vs), k*blockBytes, ahead, !shared)
		} else {
			dotGo(sums, operands, lo, hi, vs, k)
		}
	}
}

// distance returns how many bytes ahead to prefetch, for a tile of n elements.
func distance(n int, shared bool) int {
	lead := 2 // blocks
	if prefetchNear {
		lead = 1
	}
	if shared { // both halves must be in before the next tile starts
		return max(lead, n/blockLen) * blockBytes
	}
	return lead * blockBytes
}

func headers(vs [][]vecstore.Packed) *byte { return (*byte)(unsafe.Pointer(&vs[0])) }
