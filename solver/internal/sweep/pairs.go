package sweep

import (
	"unsafe"

	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/solver/internal/quant"
	"github.com/hugeopt/hugeopt/vecstore"
)

// pairTiles is all that depends on the type in which pairs are stored. Its methods wrap
// the kernels, on one chunk of s, y and the history: storeS is Store, and storeY is Difference. Offsets
// count from the start of the chunk's halo. What the pass does not write is still
// rounded as if it did.
type pairTiles interface {
	bind(*vecstore.Chunk, *pass)
	// combine is MultiAxpy, with a coefficient for g and each vector of the history.
	combine(s, g, coef []float64, off int)
	// multiDot takes the history from vector first on.
	multiDot(sums []float64, operands [][]float64, first, off int, pf kernels.Prefetch)
	storeS(sums *[2]float64, s, g []float64, off int)
	storeY(sums *[5]float64, y, g, old, s []float64, scale float64, off int) (largest float64)
	// round rounds part of a halo as the tile that stores it does.
	round(s []float64)
	// loadS returns len(buffer) elements of the stored s, in buffer if need be.
	loadS(buffer []float64, off int) []float64
	// load is loadS for vector j of the history.
	load(buffer []float64, j, off int) []float64
	// rewrite rounds v, and stores it in vector j of a renewal's history.
	rewrite(j int, v []float64, off int)
}

// newPairTiles takes a buffer for what must be stored and is not kept.
func newPairTiles(c *Config, unwanted []float64) pairTiles {
	switch c.Pairs {
	case Int16:
		return &int16Pairs{unwanted: make([]vecstore.Packed, quant.Blocks(len(unwanted)))}
	case Float32:
		return &floatPairs[float32]{unwanted: unsafe.Slice((*float32)(unsafe.Pointer(&unwanted[0])), len(unwanted))}
	}
	return &floatPairs[float64]{unwanted: unwanted}
}

type floatPairs[T kernels.Float] struct {
	pass             *pass
	history, renewed [][]T
	s, newS, newY    []T
	first            int // the offset of what is written
	unwanted         []T
	unwantedSums     [2]float64
}

func (p *floatPairs[T]) bind(c *vecstore.Chunk, ps *pass) {
	p.history = p.history[:0]
	for j := range ps.vectors {
		p.history = append(p.history, vecstore.In[T](c, ps.in.history+j))
	}
	p.renewed = renewedChunks(p.renewed, vecstore.Out[T], c, ps)
	p.s = ifListed(vecstore.In[T], c, ps.in.s)
	p.newS, p.newY = ifListed(vecstore.Out[T], c, ps.out.s), ifListed(vecstore.Out[T], c, ps.out.y)
	p.pass, p.first = ps, c.Lo-c.From
}

func (p *floatPairs[T]) output(v []T, off, n int) kernels.Output[T] {
	if v == nil {
		return kernels.Output[T]{Data: p.unwanted[:n]}
	}
	return kernels.Output[T]{Data: v[off-p.first:][:n], Bypass: p.pass.bypassPair}
}

func (p *floatPairs[T]) combine(s, g, coef []float64, off int) {
	c, coef, k, pf := coef[0], coef[1:], p.pass.outgoing, p.pass.combinePF
	if k == 0 || pf != kernels.FirstHalf {
		kernels.MultiAxpy(s, c, g, coef, p.history, off, pf)
		return
	}
	kernels.MultiAxpy(s, c, g, coef[:k], p.history[:k], off, kernels.WholeTile) // project will not fetch their second half
	if k < len(coef) {
		kernels.MultiAxpy(s, 1, s, coef[k:], p.history[k:], off, pf)
	}
}

func (p *floatPairs[T]) multiDot(sums []float64, operands [][]float64, first, off int, pf kernels.Prefetch) {
	kernels.MultiDot(sums, operands, p.history[first:], off, pf)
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

func (p *floatPairs[T]) rewrite(j int, v []float64, off int) {
	kernels.Store(&p.unwantedSums, p.output(p.renewed[j], off, len(v)), v, v)
}

func (p *floatPairs[T]) loadS(buffer []float64, off int) []float64 { return widened(buffer, p.s[off:]) }

func (p *floatPairs[T]) load(buffer []float64, j, off int) []float64 {
	return widened(buffer, p.history[j][off:])
}

func widened[T kernels.Float](buffer []float64, stored []T) []float64 {
	stored = stored[:len(buffer)]
	if narrow, ok := any(&stored).(*[]float32); ok {
		kernels.Widen(buffer, *narrow)
		return buffer
	}
	return *any(&stored).(*[]float64)
}

// renewedChunks lists those of the history that a renewal writes, reusing list.
func renewedChunks[T any](list []T, get func(*vecstore.Chunk, int) T, c *vecstore.Chunk, ps *pass) []T {
	if list = list[:0]; ps.has(renew) {
		for j := range ps.rewriting.history {
			list = append(list, get(c, ps.out.history+j))
		}
	}
	return list
}
