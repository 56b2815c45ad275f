package sweep

import (
	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/solver/internal/quant"
	"github.com/hugeopt/hugeopt/vecstore"
)

// int16Pairs relies on tiles and halos being whole blocks, but at a vector's end.
type int16Pairs struct {
	pass             *pass
	history, renewed [][]vecstore.Packed
	s, newS, newY    []vecstore.Packed
	first            int // the offset of what is written
	unwanted         []vecstore.Packed
	unwantedSums     [2]float64
}

func (p *int16Pairs) bind(c *vecstore.Chunk, ps *pass) {
	p.history = p.history[:0]
	for j := range ps.vectors {
		p.history = append(p.history, vecstore.InPacked(c, ps.in.history+j))
	}
	p.renewed = renewedChunks(p.renewed, vecstore.OutPacked, c, ps)
	p.s = ifListed(vecstore.InPacked, c, ps.in.s)
	p.newS, p.newY = ifListed(vecstore.OutPacked, c, ps.out.s), ifListed(vecstore.OutPacked, c, ps.out.y)
	p.pass, p.first = ps, c.Lo-c.From
}

func blocksAt(v []vecstore.Packed, off, n int) []vecstore.Packed {
	return v[off/vecstore.PackedLen:][:quant.Blocks(n)]
}

func (p *int16Pairs) output(v []vecstore.Packed, off, n int) []vecstore.Packed {
	if v == nil {
		return blocksAt(p.unwanted, 0, n)
	}
	return blocksAt(v, off-p.first, n)
}

// sharesPrefetch reports whether combine and multiDot each fetch half of the history.
func (p *int16Pairs) sharesPrefetch() bool { return p.pass.combinePF == kernels.FirstHalf }

func (p *int16Pairs) combine(s, g, coef []float64, off int) {
	shared := 0
	if p.sharesPrefetch() {
		shared = len(p.history) - p.pass.outgoing
	}
	quant.MultiAxpy(s, coef[0], g, coef[1:], p.history, off, shared)
}

func (p *int16Pairs) multiDot(sums []float64, operands [][]float64, first, off int, _ kernels.Prefetch) {
	quant.MultiDot(sums, operands, p.history[first:], off, p.sharesPrefetch())
}

func (p *int16Pairs) storeS(sums *[2]float64, s, g []float64, off int) {
	quant.Store(sums, p.output(p.newS, off, len(s)), s, g)
}

func (p *int16Pairs) storeY(sums *[5]float64, y, g, old, s []float64, scale float64, off int) float64 {
	return quant.Difference(sums, p.output(p.newY, off, len(y)), y, g, old, s, scale)
}

func (p *int16Pairs) round(s []float64) {
	quant.Store(&p.unwantedSums, p.output(nil, 0, len(s)), s, s)
}

func (p *int16Pairs) loadS(buffer []float64, off int) []float64 {
	quant.Widen(buffer, blocksAt(p.s, off, len(buffer)))
	return buffer
}

func (p *int16Pairs) load(buffer []float64, j, off int) []float64 {
	quant.Widen(buffer, blocksAt(p.history[j], off, len(buffer)))
	return buffer
}

func (p *int16Pairs) rewrite(j int, v []float64, off int) {
	quant.Store(&p.unwantedSums, p.output(p.renewed[j], off, len(v)), v, v)
}
