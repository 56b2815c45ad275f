package sweep

import (
	"unsafe"

	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/vecstore"
)

// pairTiles is all that depends on the type in which pairs are stored. Its methods
// are the kernels of the same names, on one chunk of s, y and the history. Offsets
// count from the start of the chunk's halo. What the pass does not write is still
// rounded as if it did.
type pairTiles interface {
	bind(*vecstore.Chunk, *pass)
	// multiAxpy takes the history from vector first on, one for each coefficient.
	multiAxpy(dst []float64, c float64, src, coef []float64, first, off int, pf kernels.Prefetch)
	multiDot(sums []float64, probes [][]float64, first, off int, pf kernels.Prefetch)
	storeS(sums *[2]float64, s, g []float64, off int)
	storeY(sums *[5]float64, y, g, old, s []float64, scale float64, off int) (largest float64)
	// round rounds part of a halo as the tile that stores it does.
	round(s []float64)
	// loadS returns len(buffer) elements of the stored s, in buffer if need be.
	loadS(buffer []float64, off int) []float64
}

// newPairTiles takes a buffer for what must be stored and is not kept.
func newPairTiles(c *Config, unwanted []float64) pairTiles {
	if c.Float32 {
		return &floatPairs[float32]{unwanted: unsafe.Slice((*float32)(unsafe.Pointer(&unwanted[0])), len(unwanted))}
	}
	return &floatPairs[float64]{unwanted: unwanted}
}

type floatPairs[T kernels.Float] struct {
	history       [][]T
	s, newS, newY []T
	first         int // the offset of what is written
	bypass        bool
	unwanted      []T
	unwantedSums  [2]float64
}

func (p *floatPairs[T]) bind(c *vecstore.Chunk, ps *pass) {
	p.history = p.history[:0]
	for j := range ps.vectors {
		p.history = append(p.history, vecstore.In[T](c, ps.in.history+j))
	}
	p.s = ifListed(vecstore.In[T], c, ps.in.s)
	p.newS, p.newY = ifListed(vecstore.Out[T], c, ps.out.s), ifListed(vecstore.Out[T], c, ps.out.y)
	p.first, p.bypass = c.Lo-c.From, ps.bypassPair
}

func (p *floatPairs[T]) output(v []T, off, n int) kernels.Output[T] {
	if v == nil {
		return kernels.Output[T]{Data: p.unwanted[:n]}
	}
	return kernels.Output[T]{Data: v[off-p.first:][:n], Bypass: p.bypass}
}

func (p *floatPairs[T]) multiAxpy(dst []float64, c float64, src, coef []float64, first, off int, pf kernels.Prefetch) {
	kernels.MultiAxpy(dst, c, src, coef, p.history[first:first+len(coef)], off, pf)
}

func (p *floatPairs[T]) multiDot(sums []float64, probes [][]float64, first, off int, pf kernels.Prefetch) {
	kernels.MultiDot(sums, probes, p.history[first:], off, pf)
}

func (p *floatPairs[T]) storeS(sums *[2]float64, s, g []float64, off int) {
	kernels.Store(sums, p.output(p.newS, off, len(s)), s, g)
}

func (p *floatPairs[T]) storeY(sums *[5]float64, y, g, old, s []float64, scale float64, off int) float64 {
	return kernels.Difference(sums, p.output(p.newY, off, len(y)), y, g, old, s, scale)
}

func (p *floatPairs[T]) round(s []float64) {
	if unsafe.Sizeof(T(0)) < 8 {
		kernels.Store(&p.unwantedSums, p.output(nil, 0, len(s)), s, s)
	}
}

func (p *floatPairs[T]) loadS(buffer []float64, off int) []float64 {
	stored := p.s[off:][:len(buffer)]
	if narrow, ok := any(&stored).(*[]float32); ok {
		kernels.Widen(buffer, *narrow)
		return buffer
	}
	return *any(&stored).(*[]float64)
}
