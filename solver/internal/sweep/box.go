package sweep

import (
	"fmt"
	"math"

	"github.com/hugeopt/hugeopt/solver/internal/simd"
)

// The parts of a Box.
const (
	Lower = iota
	Upper
	Weight // of the L1 term
)

// BoxRoles names the parts in a checkpoint, and BoxNames in messages.
var (
	BoxRoles = [3]string{"lower", "upper", "l1"}
	BoxNames = [3]string{"lower bound", "upper bound", "L1 weight"}
)

// Limit is one part of a Box: a stored vector, or one number for all variables.
type Limit struct {
	Vector bool
	All    float64
}

// Box is the bounds and the L1 weights. With either, the sweeps put the least-norm
// subgradient p in the place of g, and clip each trial point.
type Box [3]Limit

// Free is the Box that changes nothing.
var Free = Box{{All: math.Inf(-1)}, {All: math.Inf(1)}, {}}

// roles lists the parts that are vectors.
func (b *Box) roles() (roles []string) {
	for part, limit := range b {
		if limit.Vector {
			roles = append(roles, BoxRoles[part])
		}
	}
	return roles
}

// cut sets dst to the box of the elements from lo to hi, given pieces of its vectors.
func (b *Box) cut(dst *simd.Box, pieces *[3][]float64, lo, hi int) {
	b[Lower].cut(&dst.Lower, pieces[Lower], lo, hi)
	b[Upper].cut(&dst.Upper, pieces[Upper], lo, hi)
	b[Weight].cut(&dst.Weight, pieces[Weight], lo, hi)
}

func (l *Limit) cut(dst *simd.Values, piece []float64, lo, hi int) {
	if dst.All = l.All; l.Vector {
		dst.Each = piece[lo:hi]
	}
}

// over returns the box of a whole piece, given the pieces of [Box.roles].
func (b *Box) over(pieces [][]float64, length int) (box simd.Box) {
	var byPart [3][]float64
	for part, limit := range b {
		if limit.Vector {
			byPart[part], pieces = pieces[0], pieces[1:]
		}
	}
	b.cut(&box, &byPart, 0, length)
	return box
}

func valueAt(v simd.Values, i int) float64 {
	if v.Each != nil {
		return v.Each[i]
	}
	return v.All
}

// moveInside checks a piece of the box, whose first index is lo, and copies x into
// it. It returns how many entries had to move.
func moveInside(dst, x []float64, box simd.Box, lo int) (moved int, _ error) {
	for i, v := range x {
		lower, upper, weight := valueAt(box.Lower, i), valueAt(box.Upper, i), valueAt(box.Weight, i)
		switch {
		case !(lower <= math.MaxFloat64):
			return 0, fmt.Errorf("the lower bound is %v at index %d", lower, lo+i)
		case !(upper >= -math.MaxFloat64):
			return 0, fmt.Errorf("the upper bound is %v at index %d", upper, lo+i)
		case lower > upper:
			return 0, fmt.Errorf("the lower bound is above the upper at index %d: %v > %v", lo+i, lower, upper)
		case !(weight >= 0 && finite(weight)):
			return 0, fmt.Errorf("the L1 weight is %v at index %d; it must be finite and not negative", weight, lo+i)
		}
		if dst[i] = min(max(v, lower), upper); dst[i] != v {
			moved++
		}
	}
	return moved, nil
}

// boxOf returns the box of the chunk's elements from lo to hi.
func (w *worker) boxOf(lo, hi int) *simd.Box {
	w.cfg.Box.cut(&w.box, &w.src.box, lo, hi)
	return &w.box
}

// gradientAtX returns the tile of g with its halo or, in a box, that of p.
func (w *worker) gradientAtX() []float64 {
	if w.src.g == nil {
		return nil
	}
	g := w.src.g[w.from:w.to]
	if !w.boxed {
		return g
	}
	simd.Subgradient(w.p[:len(g)], g, w.src.x[w.from:w.to], w.boxOf(w.from, w.to))
	return w.p[:len(g)]
}

// clipPoint is formPoint in a box. x, s and p include the halo.
func (w *worker) clipPoint(xt, x, s, p []float64) {
	if p == nil || w.Checking {
		p = s // no variable is held, unless s leaves it alone
	}
	clip := func(lo, hi int, keep bool) {
		dst := w.discard(hi - lo)
		if keep {
			dst = w.output(w.dst.xt)
		}
		simd.Step(&w.three, dst, xt[lo:hi], x[lo:hi], s[lo:hi], p[lo:hi], w.Step, w.boxOf(w.from+lo, w.from+hi))
	}
	lo, hi, sums := w.lo-w.from, w.hi-w.from, &w.sums
	w.three[0], w.three[1], w.three[2] = sums.XX, sums.Promise, sums.L1
	clip(lo, hi, true)
	sums.XX, sums.Promise, sums.L1 = w.three[0], w.three[1], w.three[2]
	if w.halo > 0 {
		clip(0, lo, false)
		clip(hi, len(x), false)
	}
}

// verifyInBox sums the squares of xt in the order that clipPoint did.
func (w *worker) verifyInBox(xt []float64) {
	w.three[0] = w.sums.XX
	simd.Step(&w.three, w.discard(len(xt)), w.x[:len(xt)], xt, xt, xt, 0, w.boxOf(w.lo, w.hi))
	w.sums.XX = w.three[0]
}

// measureInBox returns the trial point's p, and takes the sums that need the box.
func (w *worker) measureInBox(gt, xt []float64) []float64 {
	pt, sums := w.pt[:len(gt)], &w.sums
	w.four[0], w.four[1], w.four[2], w.four[3] = sums.Hindsight, sums.GX, sums.AtBound, sums.AtZero
	simd.Measure(&w.four, pt, gt, xt, w.src.x[w.lo:w.hi], w.boxOf(w.lo, w.hi))
	sums.Hindsight, sums.GX, sums.AtBound, sums.AtZero = w.four[0], w.four[1], w.four[2], w.four[3]
	return pt
}
