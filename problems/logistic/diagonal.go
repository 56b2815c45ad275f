package logistic

import (
	"cmp"
	"context"

	"github.com/hugeopt/hugeopt/solver"
)

// typicalCurvature stands for p(1 - p) near the minimum: a tenth of its value at zero.
const typicalCurvature = 0.025

// Diagonal returns a Problem.Diagonal: the inverse of an estimate of the Hessian's
// diagonal. It helps when features differ widely in size or frequency, and can
// hinder when they do not. It takes one pass over the data, and lasts until Close.
func (d *Data) Diagonal(ctx context.Context) (solver.Source, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	m := d.matrix
	if m == nil {
		return nil, errClosed
	}
	if d.diagonal != nil {
		return d.diagonal.read, nil
	}
	file, err := newVectorFile(d.opts.Scratch)
	if err != nil {
		return nil, err
	}
	inverse := func(squares float64) float64 {
		// Squares may overflow, and a diagonal must stay positive.
		return 1 / min(cmp.Or(d.opts.l2(), 1)+typicalCurvature*d.opts.C*squares, 1e300)
	}
	m.startPass()
	defer m.endPass()
	sums := new(window)
	for band, i := 0, 0; band < d.cols.bands() && err == nil; band++ {
		clear(sums[:])
		end := m.bandEnd(i, band)
		for ; i < end && err == nil; i++ {
			err = m.parallel(ctx, i, i+1, func(i, worker int) error { // one at a time, for the order of the sums
				e, err := m.load(i, &m.workers[worker])
				e.addSquares(sums)
				return err
			})
		}
		lo, hi, at := d.cols.of(band)
		for j := range sums[:at+hi-lo] {
			sums[j] = inverse(sums[j])
		}
		err = cmp.Or(err, file.write(lo, sums[at:at+hi-lo]))
	}
	if err == nil && d.opts.Intercept {
		err = file.write(d.cols.n, []float64{inverse(float64(d.Rows))})
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	d.diagonal = file
	return file.read, nil
}

func (e *entries) addSquares(sums *window) {
	if e.dense != nil {
		e.dense.addSquares(sums)
	}
	for i, col := range e.cols {
		if e.values == nil {
			sums[col]++
		} else {
			sums[col] += e.values[i] * e.values[i]
		}
	}
}
