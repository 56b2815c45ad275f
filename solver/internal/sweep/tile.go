package sweep

import (
	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/solver/internal/fault"
	"github.com/hugeopt/hugeopt/solver/internal/simd"
)

// doTile runs the stages of the pass. s, x and the old gradient include the halo, if
// there is one.
func (w *worker) doTile() (err error) {
	var s, x, g []float64
	if w.has(catchUp) {
		w.catchUp()
	}
	old := w.gradientAtX()
	if w.has(survey) {
		w.surveyPairs()
	}
	if w.has(renew) {
		w.renewTile(w.combineDirection(old))
		return nil
	}
	if w.has(combine) {
		s = w.storeDirection(w.combineDirection(old))
	} else if w.OnLine {
		s = w.pairs.loadS(w.s[:w.to-w.from], w.from)
	}
	if w.has(step) {
		x = w.formPoint(s, old)
	} else if w.src.xt != nil {
		x = w.src.xt[w.from:w.to:w.to]
	}
	switch {
	case w.has(keepEdges):
		copyOverlap(w.halos.First, 0, x, w.origin+w.lo)
		copyOverlap(w.halos.Last, w.cfg.Store.Len-len(w.halos.Last), x, w.origin+w.lo)
	case w.has(addSums):
		err = w.cfg.Sum(w.cfg.Lo+w.origin+w.lo, x, w.rest)
	case w.has(evaluate):
		g, err = w.evaluateBlock(x)
	case w.has(measure):
		g = w.src.gt[w.lo:w.hi]
	}
	if err != nil {
		return fault.New(fault.Objective, err)
	}
	if w.has(verify) && w.boxed {
		w.verifyInBox(x)
	} else if w.has(verify) { // with Step, which sums in the order that it did when it stored x
		w.sums.XX += kernels.Step(w.output(nil), w.x[:len(x)], x, x, 0)
	}
	if !w.has(measure) {
		return nil
	}
	if w.boxed {
		g = w.measureInBox(g, w.core(x))
	} else if x != nil {
		w.sums.GX += simd.AbsDot(g, w.core(x))
	}
	w.measureGradient(g, w.core(old), w.core(s))
	return nil
}

// core returns a tile without its halo.
func (w *worker) core(v []float64) []float64 {
	if v == nil {
		return nil
	}
	return v[w.lo-w.from : w.hi-w.from]
}

// combineDirection combines g and the history into s. It returns g as weighed.
func (w *worker) combineDirection(raw []float64) (s, g []float64) {
	s, g = w.s[:w.to-w.from], w.weigh(w.weighted, raw, w.from)
	w.pairs.combine(s, g, w.Coef, w.from)
	if w.boxed {
		simd.Mask(s, raw, w.src.x[w.from:w.to], w.boxOf(w.from, w.to))
	}
	return s, g
}

// storeDirection returns s as stored.
func (w *worker) storeDirection(s, g []float64) []float64 {
	lo, hi := w.lo-w.from, w.hi-w.from
	w.two[0], w.two[1] = w.sums.GS, w.sums.SS
	w.pairs.storeS(&w.two, s[lo:hi], g[lo:hi], w.lo)
	w.sums.GS, w.sums.SS = w.two[0], w.two[1]
	if w.halo > 0 {
		w.pairs.round(s[:lo])
		w.pairs.round(s[hi:])
	}
	return s
}

// formPoint forms and stores the trial point: the start itself, if there is no s.
func (w *worker) formPoint(s, g []float64) []float64 {
	from := w.src.x[w.from:w.to]
	if w.has(catchUp) {
		from = w.dst.x[w.from:w.to]
	}
	x := w.x[:len(from):len(from)]
	if !w.OnLine {
		s = from
	} else {
		s = w.unweigh(s, w.from)
	}
	if w.boxed {
		w.clipPoint(x, from, s, g)
		return x
	}
	lo, hi := w.lo-w.from, w.hi-w.from
	w.sums.XX += kernels.Step(w.output(w.dst.xt), x[lo:hi], from[lo:hi], s[lo:hi], w.Step)
	if w.halo > 0 {
		kernels.Step(kernels.Output[float64]{Data: x[:lo]}, x[:lo], from[:lo], s[:lo], w.Step)
		kernels.Step(kernels.Output[float64]{Data: x[hi:]}, x[hi:], from[hi:], s[hi:], w.Step)
	}
	return x
}

// evaluateBlock calls the objective, and stores and returns the gradient.
func (w *worker) evaluateBlock(x []float64) ([]float64, error) {
	b, n := &w.block, w.hi-w.lo
	b.Lo, b.G, b.Sums = w.cfg.Lo+w.origin+w.lo, w.g[:n:n], w.globalSums
	b.Wide, b.WideLo = x, b.Lo
	if w.halo > 0 {
		b.Wide, b.WideLo = w.withHalo(x)
	}
	b.X = b.Wide[b.Lo-b.WideLo:][:n:n]
	f, err := w.cfg.Eval(b)
	w.sums.F += f
	kernels.Copy(w.output(w.dst.gt), w.g[:n])
	return w.g[:n], err
}

// withHalo returns the tile of x with just the halo that the objective asked for,
// and the index of its first entry among all the variables.
func (w *worker) withHalo(x []float64) (wide []float64, lo int) {
	c := w.cfg
	base := c.Lo + w.origin
	lo, hi, from := max(base+w.lo-c.Halo, 0), min(base+w.hi+c.Halo, c.N), base+w.from
	if lo >= from && hi <= base+w.to {
		return x[lo-from : hi-from : hi-from], lo
	}
	wide = w.spare[: hi-lo : hi-lo] // the halo reaches onto another rank
	copyOverlap(wide, lo, w.halos.Before, c.Lo-len(w.halos.Before))
	copyOverlap(wide, lo, x, from)
	copyOverlap(wide, lo, w.halos.After, c.Hi)
	return wide, lo
}

// measureGradient finds the norms and slope of the new gradient and, if the pass
// projects, makes y and all inner products.
func (w *worker) measureGradient(raw, rawOld, s []float64) {
	g, y, sums := w.weigh(w.weightedNew, raw, w.lo), w.y[:len(raw)], &w.sums
	old, scale := g, 1.0
	if w.has(project) {
		old, scale = w.weigh(w.weighted, rawOld, w.lo), 1/w.YScale
	}
	if s == nil {
		s = g // at the start, where nobody asks for a slope
	}
	// Without project, y is zero and is not kept, and only the first two sums matter.
	w.five[0], w.five[1], w.five[2], w.five[3], w.five[4] = sums.GG, sums.Slope, sums.GY, sums.SY, sums.YY
	largest := w.pairs.storeY(&w.five, y, g, old, s, scale, w.lo)
	sums.GG, sums.Slope, sums.GY, sums.SY, sums.YY = w.five[0], w.five[1], w.five[2], w.five[3], w.five[4]
	if w.has(project) {
		w.operands[0], w.operands[1], w.operands[2] = g, y, s
		w.pairs.multiDot(w.rest, w.operands[:w.Operands], w.outgoing, w.lo, w.projectPF)
	}
	if w.src.root != nil { // the stop rules want the norms without the diagonal
		plain := w.inUnits(w.spare, raw)
		w.five[0] = 0
		largest = kernels.Difference(&w.five, w.output(nil), y, plain, plain, plain, 1)
		sums.PlainGG += w.five[0]
	}
	if largest > sums.GMax {
		sums.GMax = largest
	}
}

// weigh returns part of a gradient, from element lo on, in the method's units: times Unit and
// the root of the diagonal.
func (w *worker) weigh(buffer, g []float64, lo int) []float64 {
	if w.src.root == nil {
		return w.inUnits(buffer, g)
	}
	kernels.Multiply(buffer[:len(g)], g, w.src.root[lo:lo+len(g)], w.Unit)
	return buffer[:len(g)]
}

// unweigh returns part of a step, from element lo on, in the user's units.
func (w *worker) unweigh(s []float64, lo int) []float64 {
	if w.src.root == nil {
		return s
	}
	kernels.Multiply(w.spare[:len(s)], s, w.src.root[lo:lo+len(s)], 1)
	return w.spare[:len(s)]
}

func (w *worker) inUnits(buffer, g []float64) []float64 {
	unit := w.Unit
	if unit == 1 {
		return g
	}
	for i, v := range g {
		buffer[i] = unit * v
	}
	return buffer[:len(g)]
}

// copyOverlap copies what two ranges of one vector share, given where each starts.
func copyOverlap(dst []float64, dstLo int, src []float64, srcLo int) {
	if lo, hi := max(dstLo, srcLo), min(dstLo+len(dst), srcLo+len(src)); lo < hi {
		copy(dst[lo-dstLo:], src[lo-srcLo:hi-srcLo])
	}
}
