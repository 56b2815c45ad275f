package logistic

import (
	"slices"

	"github.com/hugeopt/hugeopt/kernels"
)

// Rows that are well filled, as those of images are, are stored whole. SIMD
// then makes up for their zeros several times over.
const (
	leastDenseWidth = 32
	mostPerEntry    = 14 // bytes, as in the largest sparse form
)

// stride is the length of a stored row, padded so that the kernels have no scalar tail.
func (s segment) stride() int { return padded(int(s.Width)) }

func padded(width int) int { return (width + 31) &^ 31 }

// place returns where run k is stored. The kernels take four rows at once, and
// this makes each of the four follow its predecessor, for the sake of prefetching.
func (s segment) place(k int) int {
	const streams = 4
	stream, runs := k%streams, int(s.Runs)
	return (stream*(runs/streams) + min(stream, runs%streams) + k/streams) * s.stride()
}

// asDense describes e, of band 0 and so many rows, as dense rows if that pays.
func (e *entries) asDense(rows int) (s segment, ok bool) {
	s = segment{Width: uint32(slices.Max(e.cols)) + 1, ValueSize: 4}
	s.Entries, s.Runs = uint32(len(e.cols)), uint32(rows)
	if slices.ContainsFunc(e.values, func(v float64) bool { return float64(float32(v)) != v }) {
		s.ValueSize = 8
	}
	return s, s.Width >= leastDenseWidth && s.size() <= mostPerEntry*int64(s.Entries)
}

// appendDense appends the values of e as rows, with their zeros.
func appendDense[T kernels.Float](dst []byte, e *entries, s segment) []byte {
	start, size := len(dst), int(s.Runs)*s.stride()
	dst = append(dst, make([]byte, size*int(s.ValueSize))...)
	values, _ := take[T](dst[start:], size)
	row, run := values, 0
	for i, col := range e.cols {
		if i > 0 && e.rows[i] != e.rows[i-1] {
			run++
			row = values[s.place(run):]
		}
		row[col] = T(e.values[i])
	}
	return dst
}

// denseRows is the runs of a dense segment, in either precision.
type denseRows interface {
	dots(z []float64, k int, w *window)
	spread(g *window, k int, r []float64)
	addSquares(sums *window)
}

type denseOf[T kernels.Float] [][]T

// view makes d the rows at the front of b, and returns the rest.
func (d *denseOf[T]) view(s segment, b []byte) (denseRows, []byte) {
	values, rest := take[T](b, int(s.Runs)*s.stride())
	*d = (*d)[:0]
	for k := range int(s.Runs) {
		*d = append(*d, values[s.place(k):][:s.stride()])
	}
	return d, rest
}

func (d denseOf[T]) dots(z []float64, k int, w *window) {
	clear(z)
	kernels.MultiDot(z, [][]float64{w[:len(d[0])]}, d[k:k+len(z)], 0, kernels.WholeTile)
}

func (d denseOf[T]) spread(g *window, k int, r []float64) {
	sum := g[:len(d[0])]
	kernels.MultiAxpy(sum, 1, sum, r, d[k:k+len(r)], 0, kernels.NoPrefetch)
}

func (d denseOf[T]) addSquares(sums *window) {
	for _, row := range d {
		for j, v := range row {
			sums[j] += float64(v) * float64(v)
		}
	}
}
