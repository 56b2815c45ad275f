package kernels

import (
	"fmt"
	"unsafe"
)

// maxOperands is the most operands that fit the registers beside four vectors.
const maxOperands = 3

// Prefetch says how much a call should fetch into cache, while it computes, of a
// tile that lies further along its vectors. A caller that makes two calls per
// tile keeps the memory busy throughout by giving each one half.
type Prefetch int

// The choices of Prefetch.
const (
	NoPrefetch Prefetch = iota
	WholeTile
	FirstHalf
	SecondHalf
)

// cursor returns the first element to prefetch in a tile of n, and how many elements
// to prefetch for each granule that is computed.
func (p Prefetch) cursor(n int) (ahead, pace int) {
	if ahead = max(n, farLead); prefetchNear {
		ahead = max(n, nearLead)
	}
	switch p {
	case WholeTile:
		return ahead, granule
	case FirstHalf:
		return ahead, granule / 2
	case SecondHalf:
		return ahead + n/2, granule / 2
	}
	return 0, 0
}

func mustReach[T Float](vs [][]T, off, n int) {
	for _, v := range vs {
		if off < 0 || len(v)-off < n {
			tooShort(len(v), off, n)
		}
	}
}

func tooShort(length, off, n int) {
	panic(fmt.Sprintf("kernels: %d elements from %d on, in a slice of length %d", n, off, length))
}

// MultiAxpy sets dst[i] = c*src[i] + the sum over j of coef[j]*vs[j][off+i].
// dst may be src; nothing else may overlap it.
func MultiAxpy[T Float](dst []float64, c float64, src, coef []float64, vs [][]T, off int, pf Prefetch) {
	n := len(dst)
	if len(src) != n || len(coef) != len(vs) {
		mismatch(n, len(src), len(coef), len(vs))
	}
	mustReach(vs, off, n)
	body := active.body(n)
	if len(vs) == 0 {
		body = 0
	}
	if body > 0 {
		ahead, pace := pf.cursor(body)
		active.axpy[kind[T]()](&dst[0], &src[0], c, &coef[0], (*byte)(unsafe.Pointer(&vs[0])), len(vs), off, body, ahead, pace)
	}
	if body < n {
		multiAxpyGo(dst[body:], c, src[body:], coef, vs, off+body, active.step != nil)
	}
}

// MultiDot adds to sums[j*len(operands)+p] the inner product of operands[p] with
// vs[j][off:]. There are one to three operands, all of one length.
func MultiDot[T Float](sums []float64, operands [][]float64, vs [][]T, off int, pf Prefetch) {
	np := len(operands)
	if np < 1 || np > maxOperands {
		panic(fmt.Sprintf("kernels: %d operands", np))
	}
	n := len(operands[0])
	if len(operands[np/2]) != n || len(operands[np-1]) != n || len(sums) != np*len(vs) {
		mismatch(n, len(operands[np/2]), len(operands[np-1]), len(sums), len(vs))
	}
	mustReach(vs, off, n)
	body := active.body(n)
	if body > 0 && len(vs) > 0 {
		ahead, pace := pf.cursor(body)
		active.dot[kind[T]()][np-1](&sums[0], &operands[0], (*byte)(unsafe.Pointer(&vs[0])), len(vs), off, body, ahead, pace)
	}
	if body < n {
		multiDotGo(sums, operands, vs, off, body)
	}
}
