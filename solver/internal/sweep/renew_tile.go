package sweep

import (
	"math"

	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/solver/internal/simd"
)

// renewalTile is short, so that the old and the new history stay in cache together.
const renewalTile = 256

// renewalBuffers are a worker's tiles for renewals and surveys. They are made when
// first needed.
type renewalBuffers struct {
	meanS, meanY, factor, inverse, root, ones []float64
	// widened is for the old history, and fresh for the new.
	widened, fresh [][]float64
	// These are here so that passing them on allocates nothing.
	old, list [][]float64
}

// renewalTiles is how many of those there are, for a history of so many vectors.
func renewalTiles(vectors int) int { return 6 + 2*vectors }

func (w *worker) growRenewalBuffers() {
	tile := func() []float64 { return make([]float64, renewalTile) }
	if w.ones == nil {
		w.meanS, w.meanY, w.factor, w.inverse, w.root, w.ones = tile(), tile(), tile(), tile(), tile(), tile()
		for i := range w.ones {
			w.ones[i] = 1
		}
	}
	for len(w.widened) < w.vectors {
		w.widened, w.fresh = append(w.widened, tile()), append(w.fresh, tile())
	}
}

// loadHistory returns the history's vectors from first on, between lo and hi.
func (w *worker) loadHistory(first, lo, hi int) [][]float64 {
	w.old = w.old[:0]
	for j := first; j < w.vectors; j++ {
		w.old = append(w.old, w.pairs.load(w.widened[j][:hi-lo], j, lo))
	}
	return w.old
}

// meanSquares returns P and Q, from the last pairs of these.
func (w *worker) meanSquares(history [][]float64, weights []float64) (p, q []float64) {
	history = history[len(history)-len(weights):]
	p, q = w.meanS[:len(history[0])], w.meanY[:len(history[0])]
	clear(p)
	clear(q)
	for j := 0; j < len(history); j += 2 {
		simd.AddSquares(p, history[j], weights[j])
		simd.AddSquares(q, history[j+1], weights[j+1])
	}
	return p, q
}

// learnedRoot returns the part of the root, between lo and hi, that is not the user's.
func (w *worker) learnedRoot(lo, hi int) []float64 {
	if !w.learned {
		return w.ones[:hi-lo]
	}
	root := w.src.root[lo:hi]
	if w.src.given == nil {
		return root
	}
	part := w.root[:len(root)]
	for i, given := range w.src.given[lo:hi] {
		part[i] = root[i] / given
	}
	return part
}

// surveyPairs adds the tile's share of work.Survey.
func (w *worker) surveyPairs() {
	w.growRenewalBuffers()
	clear(w.four[:])
	for lo := w.lo; lo < w.hi; lo += renewalTile {
		hi := min(lo+renewalTile, w.hi)
		p, q := w.meanSquares(w.loadHistory(w.vectors-len(w.Survey), lo, hi), w.Survey)
		simd.Survey(&w.four, p, q, w.learnedRoot(lo, hi))
	}
	s := &w.sums.Survey
	s.Overlap, s.Peak, s.PlainP, s.PlainQ = s.Overlap+w.four[0], s.Peak+w.four[1], s.PlainP+w.four[2], s.PlainQ+w.four[3]
}

// renewTile takes s and g as combineDirection left them. It reads all of the tile
// before it writes any, since what it reads and writes may be one.
func (w *worker) renewTile(s, g []float64) {
	w.growRenewalBuffers()
	rw, n, learned := w.rewriting, len(s), w.learnedRoot(w.lo, w.hi)
	kernels.Multiply(w.spare[:n], s, learned, 1)
	w.two[1] = w.sums.PlainSS
	kernels.Store(&w.two, w.output(nil), w.spare[:n], s)
	if w.sums.PlainSS = w.two[1]; !rw.Rewrite {
		w.storeDirection(s, g)
		return
	}

	old, by := w.loadHistory(0, w.lo, w.hi), [2][]float64{w.ones[:n], w.ones[:n]} // for an s and a y
	if rw.root != nil {
		by[0], by[1] = w.changeRoot(old, learned)
		kernels.Multiply(s, s, by[0], 1)
		kernels.Multiply(w.weighted[:n], g, by[1], 1)
		g = w.weighted[:n]
	}
	for j, t := range rw.terms {
		w.combineTerms(w.fresh[j][:n], t, old, by[j%2])
	}

	w.storeDirection(s, g)
	w.list = append(w.list[:0], g)
	for j, v := range w.fresh[:len(rw.terms)] {
		w.pairs.rewrite(j, v[:n], w.lo)
		w.list = append(w.list, v[:n])
	}
	gramBlocks(len(w.list), func(lo, hi, offset int) {
		kernels.MultiDot(w.rest[offset:][:hi*(hi-lo)], w.list[lo:hi], w.list[:hi], 0, kernels.NoPrefetch)
	})
}

// combineTerms sets v to the sum of the terms, times by.
func (w *worker) combineTerms(v []float64, t terms, old [][]float64, by []float64) {
	if len(t.from) == 1 {
		kernels.Multiply(v, old[t.from[0]], by, t.coef[0])
		return
	}
	w.list = w.list[:0]
	for _, j := range t.from {
		w.list = append(w.list, old[j])
	}
	if kernels.MultiAxpy(v, 0, by, t.coef, w.list, 0, kernels.NoPrefetch); w.rewriting.root != nil {
		kernels.Multiply(v, v, by, 1)
	}
}

// changeRoot stores the new root, and returns by what it has multiplied each entry.
func (w *worker) changeRoot(history [][]float64, learned []float64) (inverse, factor []float64) {
	const floor = 0.01 // a variable that hardly moves says little of its scale
	n, fade := len(learned), w.rewriting.Fade
	p, q := w.ones[:n], w.ones[:n]
	if weights := w.rewriting.Weights; weights != nil {
		p, q = w.meanSquares(history, weights)
	}
	inverse, factor, p, q = w.inverse[:n], w.factor[:n], p[:n], q[:n]
	for i, root := range learned {
		factor[i] = roughExp((roughLog(p[i]+floor)-roughLog(q[i]+floor))/8 - fade*roughLog(root))
		inverse[i] = 1 / factor[i]
	}
	root := w.ones[:n]
	if w.src.root != nil {
		root = w.src.root[w.lo:w.hi]
	}
	kernels.Multiply(w.root[:n], root, factor, 1)
	kernels.Copy(w.output(w.dst.root), w.root[:n])
	return inverse, factor
}

// roughLog takes the bits of a positive float for its logarithm, and roughExp undoes
// that. Powers made with them are off by some percent, but any positive factor is a
// valid one, and they are quick and the same on every machine.
func roughLog(v float64) float64 { return float64(int64(math.Float64bits(v)) - bitsOfOne) }

func roughExp(log float64) float64 { return math.Float64frombits(uint64(bitsOfOne + int64(log))) }

const bitsOfOne = 0x3ff << 52
