package deblur

import (
	"math"
	"sync"

	"github.com/hugeopt/hugeopt/solver"
)

// trustPower sets how fast a pixel loses its say as its blur reaches out of the
// frame. The photograph there holds light from a scene that x does not cover, and
// fitting it all the same sends ripples across the image.
const trustPower = 32

// hiddenTrust ties hidden pixels loosely to the colours painted in for them. Left
// free, they take several times the evaluations to settle where nobody sees them.
const hiddenTrust = 0.001

// objective is the function that the package's comment gives.
type objective struct {
	geometry
	photo             *raster
	filters           []filter
	reach             int // of the blur, in rows
	weight, smoothing float64
	borders           []border
	evaluators        sync.Pool
}

// border describes each entry of a row. With m the share of its blur that lies
// in the frame, scale is 1/m and trust is m to the trustPower.
type border struct{ scale, trust []float64 }

func newObjective(photo *raster, filters []filter, weight, smoothing float64) *objective {
	o := &objective{geometry: photo.geometry, photo: photo, filters: filters, weight: weight, smoothing: smoothing}
	for _, f := range filters {
		o.margin, o.reach = max(o.margin, f.rx*o.channels), o.reach+f.ry
	}
	// Rows further than reach from both edges are all alike, so a short image has every kind.
	short := pipeline{geometry: geometry{o.width, min(o.height, 2*o.reach+1), o.channels, o.margin}}
	inFrame := short.filtered(func(_ int, row []float64) {
		for i := range row {
			row[i] = 1
		}
	}, filters)
	for y := range short.height {
		b := border{make([]float64, o.rowLen()), make([]float64, o.rowLen())}
		inFrame(y, b.scale)
		for i, m := range b.scale {
			b.scale[i], b.trust[i] = 1/m, math.Pow(m, trustPower)
		}
		o.borders = append(o.borders, b)
	}
	o.evaluators.New = func() any { return newEvaluator(o) }
	return o
}

func (o *objective) border(y int) border {
	return o.borders[max(min(y, o.reach), len(o.borders)-(o.height-y))]
}

// halo covers the rest of a block's first and last rows, and then the blur
// and its adjoint or, with no blur, the differences.
func (o *objective) halo() int { return (1 + max(2*o.reach, 1)) * o.rowLen() }

// memory is what the objective holds with so many evaluations under way.
func (o *objective) memory(threads int) int64 {
	rows := 2*(min(2*o.reach, o.height)+len(o.filters)) + 4
	return 8 * int64(threads*rows+2*len(o.borders)) * int64(o.rowLen()+2*o.margin)
}

func (o *objective) eval(b *solver.Block) (float64, error) {
	e := o.evaluators.Get().(*evaluator)
	defer o.evaluators.Put(e)
	return e.run(b), nil
}

// evaluator is one goroutine's scratch. It works on whole rows, and keeps of f
// and g only what belongs to the block.
type evaluator struct {
	*objective
	stages pipeline
	// fit fills a row of the gradient of the first term.
	fit func(y int, row []float64)

	block           *solver.Block
	f               float64
	g, shown, trust []float64
	// above is the penalty's derivative by the last row's downward differences.
	above []float64
}

func newEvaluator(o *objective) *evaluator {
	e := &evaluator{objective: o, stages: pipeline{geometry: o.geometry}}
	for _, row := range []*[]float64{&e.g, &e.shown, &e.trust, &e.above} {
		*row = make([]float64, o.rowLen())
	}
	blurred := e.stages.filtered(func(y int, row []float64) { copy(row, e.x(y)) }, o.filters)
	e.fit = e.stages.filtered(func(y int, row []float64) {
		blurred(y, row)
		e.misfit(y, row)
	}, o.filters)
	return e
}

func (e *evaluator) x(y int) []float64 {
	return e.block.Wide[y*e.rowLen()-e.block.WideLo:][:e.rowLen()]
}

// owned returns the part of row y that lies in the block, which may be empty.
func (e *evaluator) owned(y int) (lo, hi int) {
	lo = e.block.Lo - y*e.rowLen()
	return min(max(lo, 0), e.rowLen()), min(max(lo+len(e.block.X), 0), e.rowLen())
}

func (e *evaluator) run(b *solver.Block) float64 {
	e.block, e.f = b, 0
	defer func() { e.block = nil }()
	e.stages.forget()
	top := b.Lo / e.rowLen()
	if clear(e.above); top > 0 {
		e.vary(top - 1)
	}
	for y, out := top, b.G; len(out) > 0; y++ {
		e.fit(y, e.g)
		e.vary(y)
		lo, hi := e.owned(y)
		out = out[copy(out, e.g[lo:hi]):]
	}
	return e.f
}

// misfit turns a row of the blurred x into the first term's derivative by it.
func (e *evaluator) misfit(y int, row []float64) {
	e.photo.read(y*e.rowLen(), e.shown)
	b := e.border(y)
	shown, scale, trust := e.shown[:len(row)], b.scale[:len(row)], b.trust[:len(row)]
	if e.photo.cutOut {
		e.photo.markHidden(y, e.trust)
		for i, hidden := range e.trust {
			e.trust[i] = (1 - hidden*(1-hiddenTrust)) * trust[i]
		}
		trust = e.trust[:len(row)]
	}
	lo, hi := e.owned(y)
	sum := 0.0
	for i, blurred := range row {
		r := blurred*scale[i] - shown[i]
		row[i] = trust[i] * r * scale[i]
		if i >= lo && i < hi {
			sum += trust[i] * r * r
		}
	}
	e.f += sum / 2
}

// vary adds the penalty of row y to e.f and its gradient to e.g. A pixel's term
// belongs to the block that holds its first channel.
func (e *evaluator) vary(y int) {
	x := e.x(y)
	below, above, g := e.x(min(y+1, e.height-1))[:len(x)], e.above[:len(x)], e.g[:len(x)]
	lo, hi := e.owned(y)
	weight, smoothing, sum := e.weight, e.smoothing, 0.0
	// penalise returns the factor that turns a pixel's differences into derivatives.
	penalise := func(i int, squares float64) float64 {
		length := math.Sqrt(squares + smoothing*smoothing)
		if i >= lo && i < hi {
			sum += length - smoothing
		}
		return weight / length
	}
	// pass updates entry i from its own two derivatives and those of its
	// neighbours to the left and above.
	pass := func(i int, left, right, down float64) float64 {
		g[i] += (left - right) + (above[i] - down)
		above[i] = down
		return right
	}
	var left0, left1, left2 float64
	if e.channels == 1 {
		for i := range x {
			right, down := x[min(i+1, len(x)-1)]-x[i], below[i]-x[i]
			factor := penalise(i, right*right+down*down)
			left0 = pass(i, left0, factor*right, factor*down)
		}
	} else {
		for i := 0; i < len(x)-2; i += 3 {
			next := x[min(i+3, len(x)-3):][:3]
			r0, r1, r2 := next[0]-x[i], next[1]-x[i+1], next[2]-x[i+2]
			d0, d1, d2 := below[i]-x[i], below[i+1]-x[i+1], below[i+2]-x[i+2]
			factor := penalise(i, (r0*r0+d0*d0)+(r1*r1+d1*d1)+(r2*r2+d2*d2))
			left0 = pass(i, left0, factor*r0, factor*d0)
			left1 = pass(i+1, left1, factor*r1, factor*d1)
			left2 = pass(i+2, left2, factor*r2, factor*d2)
		}
	}
	e.f += weight * sum
}
