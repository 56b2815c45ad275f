package sweep

import (
	"math"

	"github.com/hugeopt/hugeopt/kernels"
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
	w.list = w.list[:0]
	for j, v := range history { // the new history is yet to be made, so its buffers are free
		w.list = append(w.list, w.fresh[j][:len(v)])
		kernels.Multiply(w.list[j], v, v, weights[j])
	}
	copy(p, w.list[0])
	copy(q, w.list[1])
	for j := 2; j < len(history); j += 2 {
		kernels.MultiAxpy(p, 1, p, w.ones[:1], w.list[j:j+1], 0, kernels.NoPrefetch)
		kernels.MultiAxpy(q, 1, q, w.ones[:1], w.list[j+1:j+2], 0, kernels.NoPrefetch)
	}
	return p, q
}

// learnedPart returns the part of a root, from lo on, that is not the user's.
func (w *worker) learnedPart(root []float64, lo int) []float64 {
	if w.src.given == nil {
		return root
	}
	part := w.inverse[:len(root)]
	for i, given := range w.src.given[lo:][:len(root)] {
		part[i] = root[i] / given
	}
	return part
}

// learnedRoot is learnedPart for the stored root.
func (w *worker) learnedRoot(lo, hi int) []float64 {
	if !w.learned {
		return w.ones[:hi-lo]
	}
	return w.learnedPart(w.src.root[lo:hi], lo)
}

// surveyPairs adds the tile's share of work.Survey.
func (w *worker) surveyPairs() {
	w.growRenewalBuffers()
	sums := w.sums.Survey
	for lo := w.lo; lo < w.hi; lo += renewalTile {
		hi := min(lo+renewalTile, w.hi)
		p, q := w.meanSquares(w.loadHistory(w.vectors-len(w.Survey), lo, hi), w.Survey)
		for i, root := range w.learnedRoot(lo, hi) {
			sums.Overlap += math.Sqrt(p[i] * q[i])
			sums.Peak += p[i] * p[i]
			sums.PlainP += p[i] * (root * root)
			sums.PlainQ += q[i] / (root * root)
		}
	}
	w.sums.Survey = sums
}

// renewTile reads all of the tile before it writes any, since they may be one.
func (w *worker) renewTile(s, g []float64) {
	w.growRenewalBuffers()
	rw, n := w.rewriting, w.hi-w.lo
	var old [][]float64
	if rw.Rewrite {
		old = w.loadHistory(0, w.lo, w.hi)
	}
	learned, rescales := w.learnedRoot(w.lo, w.hi), rw.root != nil
	kernels.Multiply(w.spare[:n], s, learned, 1)
	w.two[1] = w.sums.PlainSS
	kernels.Store(&w.two, w.output(nil), w.spare[:n], s)
	w.sums.PlainSS = w.two[1]

	by := [2][]float64{w.inverse[:n], w.factor[:n]} // for an s and a y
	if rescales {
		w.chooseFactors(old, learned)
		w.changeRoot(g)
		g = w.weighted[:n]
		kernels.Multiply(s, s, by[0], 1)
	}
	for j, t := range rw.terms {
		w.list = w.list[:0]
		for _, from := range t.from {
			w.list = append(w.list, old[from])
		}
		v := w.fresh[j][:n]
		if kernels.MultiAxpy(v, 0, w.ones[:n], t.coef, w.list, 0, kernels.NoPrefetch); rescales {
			kernels.Multiply(v, v, by[j%2], 1)
		}
	}

	w.storeDirection(s, g)
	if !rw.Rewrite {
		return
	}
	w.list = append(w.list[:0], g)
	for j, v := range w.fresh[:len(rw.terms)] {
		w.pairs.rewrite(j, v[:n], w.lo)
		w.list = append(w.list, v[:n])
	}
	gramBlocks(len(w.list), func(lo, hi, offset int) {
		kernels.MultiDot(w.rest[offset:][:hi*(hi-lo)], w.list[lo:hi], w.list[:hi], 0, kernels.NoPrefetch)
	})
}

// chooseFactors works out by what each entry of the root is multiplied.
func (w *worker) chooseFactors(history [][]float64, learned []float64) {
	factor := w.factor[:len(learned)]
	for i, root := range learned {
		factor[i] = roughPower(root, -w.rewriting.Fade)
	}
	if weights := w.rewriting.Weights; weights != nil {
		const floor = 0.01 // a variable that hardly moves says little of its scale
		p, q := w.meanSquares(history, weights)
		for i := range factor {
			factor[i] *= roughPower((p[i]+floor)/(q[i]+floor), 1.0/8)
		}
	}
	for i, f := range factor {
		w.inverse[i] = 1 / f
	}
}

// changeRoot applies the factors to the root and to the weighted gradient.
func (w *worker) changeRoot(g []float64) {
	n := len(g)
	root := w.ones[:n]
	if w.src.root != nil {
		root = w.src.root[w.lo:w.hi]
	}
	kernels.Multiply(w.root[:n], root, w.factor[:n], 1)
	kernels.Multiply(w.weighted[:n], g, w.factor[:n], 1)
	kernels.Copy(w.output(w.dst.root), w.root[:n])
}

// roughPower is v^power within some percent, and exact at v = 1. It takes the bits
// of a positive float for its logarithm. Any positive factor is a valid one, and this
// is quick, and the same on every machine.
func roughPower(v, power float64) float64 {
	const one = 0x3ff << 52
	return math.Float64frombits(uint64(one + int64(power*float64(int64(math.Float64bits(v))-one))))
}
