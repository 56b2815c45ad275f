package logistic

import (
	"context"
	"sync/atomic"
)

// Correct counts the rows that the weights classify correctly. Pass a run's
// Solution method as weights.
func (d *Data) Correct(ctx context.Context, weights func(context.Context, func(lo int, w []float64) error) error) (int, error) {
	s, err := d.collect(ctx, weights)
	if err != nil {
		return 0, err
	}
	defer s.Close()
	buffer := new(window)
	bandWeights := func(band int) (*window, error) {
		clear(buffer[:]) // features that training never saw weigh nothing
		lo, hi, at := d.cols.of(band)
		return buffer, s.read(lo, buffer[at:at+hi-lo])
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	m := d.matrix
	if m == nil {
		return 0, errClosed
	}
	right := func(row uint32, z float64) int {
		if (z+s.intercept > 0) == (m.positive.at(row) == 1) {
			return 1
		}
		return 0
	}
	// Start as if every row were empty, since segments leave those out, and amend.
	correct := 0
	for row := range m.Rows {
		correct += right(uint32(row), 0)
	}
	amend := func(row uint32, z float64) int { return right(row, z) - right(row, 0) }
	if !m.narrow {
		var z []float64
		if d.objective != nil {
			z = d.objective.z
		} else {
			z = make([]float64, m.Rows)
		}
		err := m.multiply(ctx, z, d.cols.bands(), bandWeights)
		for row := range z {
			correct += amend(uint32(row), z[row])
		}
		return correct, err
	}
	w, err := bandWeights(0)
	if err != nil {
		return 0, err
	}
	m.startPass()
	defer m.endPass()
	var amended atomic.Int64
	err = m.parallel(ctx, 0, len(m.segments), func(i, worker int) error {
		e, err := m.load(i, &m.workers[worker])
		e.eachBatch(&m.workers[worker].buffer, func(k int, rows []uint32, z []float64) {
			e.dots(z, k, w)
			sum := 0
			for j, row := range rows {
				sum += amend(row, z[j])
			}
			amended.Add(int64(sum))
		})
		return err
	})
	return correct + int(amended.Load()), err
}
