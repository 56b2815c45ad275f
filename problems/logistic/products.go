package logistic

import (
	"math"
	mathbits "math/bits"
)

// batch is how many rows are worked on together: few enough that their entries
// stay in cache between the two products, and that loss cannot overflow.
const batch = 256

// start returns the first entry of run k.
func (e *entries) start(k int) uint32 {
	if k == 0 {
		return 0
	}
	return e.ends[k-1]
}

// dots sets z to the inner products of w with the runs from k on.
func (e *entries) dots(z []float64, k int, w *window) {
	if e.dense != nil {
		e.dense.dots(z, k, w)
		return
	}
	lo := e.start(k)
	for i, hi := range e.ends[k : k+len(z)] {
		cols := e.cols[lo:hi]
		var even, odd float64 // two sums, to overlap the additions
		j := 1
		if e.values == nil {
			for ; j < len(cols); j += 2 {
				even += w[cols[j-1]]
				odd += w[cols[j]]
			}
			if j == len(cols) {
				even += w[cols[j-1]]
			}
		} else {
			values := e.values[lo:hi][:len(cols)]
			for ; j < len(cols); j += 2 {
				even += values[j-1] * w[cols[j-1]]
				odd += values[j] * w[cols[j]]
			}
			if j == len(cols) {
				even += values[j-1] * w[cols[j-1]]
			}
		}
		z[i], lo = even+odd, hi
	}
}

// spread adds to g the runs from k on, each times its element of r.
func (e *entries) spread(g *window, k int, r []float64) {
	if e.dense != nil {
		e.dense.spread(g, k, r)
		return
	}
	lo := e.start(k)
	for i, hi := range e.ends[k : k+len(r)] {
		cols, factor := e.cols[lo:hi], r[i]
		if e.values == nil {
			for _, col := range cols {
				g[col] += factor
			}
		} else {
			values := e.values[lo:hi][:len(cols)]
			for j, col := range cols {
				g[col] += factor * values[j]
			}
		}
		lo = hi
	}
}

// eachBatch passes to use the rows of the runs from k on, and a buffer with a number for each.
func (e *entries) eachBatch(buffer *[batch]float64, use func(k int, rows []uint32, z []float64)) {
	for k := 0; k < len(e.rows); k += batch {
		rows := e.rows[k:min(k+batch, len(e.rows))]
		use(k, rows, buffer[:len(rows)])
	}
}

// times adds to z, which has an element for every row, the entries times w.
func (e *entries) times(z []float64, w *window, buffer *[batch]float64) {
	switch {
	case e.ends != nil || e.dense != nil:
		e.eachBatch(buffer, func(k int, rows []uint32, dots []float64) {
			e.dots(dots, k, w)
			for i, row := range rows {
				z[row] += dots[i]
			}
		})
	case e.values == nil:
		cols := e.cols[:len(e.rows)]
		for j, row := range e.rows {
			z[row] += w[cols[j]]
		}
	default:
		cols, values := e.cols[:len(e.rows)], e.values[:len(e.rows)]
		for j, row := range e.rows {
			z[row] += values[j] * w[cols[j]]
		}
	}
}

// transposeTimes adds to g the transposed entries times r.
func (e *entries) transposeTimes(g *window, r []float64, buffer *[batch]float64) {
	switch {
	case e.ends != nil || e.dense != nil:
		e.eachBatch(buffer, func(k int, rows []uint32, factors []float64) {
			for i, row := range rows {
				factors[i] = r[row]
			}
			e.spread(g, k, factors)
		})
	case e.values == nil:
		cols := e.cols[:len(e.rows)]
		for j, row := range e.rows {
			g[cols[j]] += r[row]
		}
	default:
		cols, values := e.cols[:len(e.rows)], e.values[:len(e.rows)]
		for j, row := range e.rows {
			g[cols[j]] += values[j] * r[row]
		}
	}
}

// bits has a bit for each row.
type bits []uint64

func (b bits) at(row uint32) uint64 { return b[row/64] >> (row % 64) & 1 }

func (b bits) count() (n int) {
	for _, word := range b {
		n += mathbits.OnesCount64(word)
	}
	return n
}

// loss returns c times the sum of log(1 + exp(-y z)) over one batch of rows, and
// replaces each z by its term's derivative. The signs are unpredictable, so it
// has no branch on them.
func loss(z []float64, rows []uint32, positive bits, c float64) float64 {
	// excess is the product of all 1 + e, less 1. That takes one logarithm for
	// the batch, and loses nothing when e is tiny.
	var excess, linear float64
	for i, row := range rows {
		y := float64(2*int(positive.at(row)) - 1)
		margin := y * z[i]
		e := math.Exp(-math.Abs(margin))
		excess += e + e*excess
		linear += math.Abs(margin) - margin
		numerator := [2]float64{e, 1}
		z[i] = -c * y * numerator[math.Float64bits(margin)>>63] / (1 + e)
	}
	return c * (math.Log1p(excess) + linear/2)
}
