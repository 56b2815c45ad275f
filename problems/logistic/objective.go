package logistic

import (
	"context"
	"fmt"
	"math"
	"runtime/debug"
)

const (
	// taskEntries is the entries that a task has for each feature of its band,
	// so that clearing and adding its partial gradient costs little.
	taskEntries       = 4
	partialsPerWorker = 4
	rowsPerLoss       = 16 * batch
)

// columns maps the file's indices to weights.
type columns struct {
	n    int // weights
	base int // the index of the first: 0 or 1
}

func (c columns) bands() int { return (c.n + c.base + bandWidth - 1) / bandWidth }

// of returns the weights of a band, lo to hi, and where they start in its window.
func (c columns) of(band int) (lo, hi, at int) {
	first := band*bandWidth - c.base
	lo = max(first, 0)
	return lo, min(first+bandWidth, c.n), lo - first
}

// task is the part of the gradient that some segments of one band give. Tasks
// depend on the data alone and are added in order, which fixes every bit.
type task struct {
	band, lo, hi int
	// partial is where in objective.partials the result waits to be added, or
	// -1 in a band's first task, which writes the gradient itself.
	partial int
	rowSums
}

// objective is the smooth part of f.
type objective struct {
	*matrix
	columns
	c, l2     float64
	intercept bool
	b         float64 // the intercept's value in this evaluation

	tasks []task
	// waves are the indices in tasks at which partials is full, and is added to the
	// gradient before more tasks start.
	waves    []int
	partials []float64
	own      []window // each worker's partial gradient, for a band's first task
	edge     *window  // the weights of a band that w does not fill
	z        []float64
	losses   []rowSums
	// emptyRows counts those that the segments of narrow data leave out.
	emptyRows int
}

// rowSums is the loss of some rows, its derivative by the intercept, and how many are positive.
type rowSums struct {
	f float64
	// These are kept only with an intercept.
	slope     float64
	positives int
}

func (s *rowSums) add(t rowSums) {
	s.f, s.slope, s.positives = s.f+t.f, s.slope+t.slope, s.positives+t.positives
}

func newObjective(m *matrix, cols columns, opts Options) *objective {
	o := &objective{
		matrix: m, columns: cols, c: opts.C, l2: opts.l2(), intercept: opts.Intercept,
		own: make([]window, len(m.workers)), edge: new(window),
	}
	capacity := partialsPerWorker * len(m.workers) * bandWidth
	used, most := 0, 0
	for band, i := 0, 0; band < cols.bands(); band++ {
		lo, hi, at := cols.of(band)
		width := at + hi - lo
		for end, first := m.bandEnd(i, band), true; first || i < end; first = false {
			t := task{band: band, lo: i, partial: -1}
			for entries := 0; i < end && entries < taskEntries*width; i++ {
				entries += int(m.segments[i].Entries)
			}
			t.hi = i
			if !first {
				if used+width > capacity {
					o.waves, used = append(o.waves, len(o.tasks)), 0
				}
				t.partial, most = used, max(most, used)
				used += padded(width) + 8 // no two share a cache line, even with dense rows
			}
			o.tasks = append(o.tasks, t)
		}
	}
	o.waves = append(o.waves, len(o.tasks))
	o.partials = make([]float64, most+bandWidth)
	if !m.narrow {
		o.z, o.losses = make([]float64, m.Rows), make([]rowSums, (m.Rows+rowsPerLoss-1)/rowsPerLoss)
		return o
	}
	o.emptyRows = m.Rows
	for _, s := range m.segments {
		o.emptyRows -= int(s.Runs)
	}
	return o
}

func (o *objective) evaluate(ctx context.Context, w, g []float64) (f float64, err error) {
	n := o.n
	if o.intercept {
		n++
	}
	if len(w) != n || len(g) != n {
		return 0, fmt.Errorf("logistic regression needs all %d weights in one process, and was given %d", n, len(w))
	}
	if o.intercept {
		o.b = w[o.n]
	}
	var total rowSums
	defer survive(&err)
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	if o.narrow {
		// The tasks do it all, reading the data once.
		o.window(w, 0)
		if !o.intercept {
			total.f = o.c * math.Ln2 * float64(o.emptyRows)
		}
	} else if total, err = o.lossOfRows(ctx, w); err != nil {
		return 0, err
	}
	o.startPass()
	defer o.endPass()
	start := 0
	for _, end := range o.waves {
		err := o.parallel(ctx, start, end, func(i, worker int) error { return o.run(&o.tasks[i], worker, w, g) })
		if err != nil {
			return 0, err
		}
		for _, t := range o.tasks[start:end] {
			total.add(t.rowSums)
			if lo, hi, at := o.of(t.band); t.partial >= 0 {
				add(g[lo:hi], o.partials[t.partial+at:])
			}
		}
		start = end
	}
	if o.intercept {
		o.addEmptyRows(&total)
		g[o.n] = total.slope
	}
	return total.f, nil
}

// addEmptyRows completes the sums with the rows whose score is the intercept alone.
func (o *objective) addEmptyRows(total *rowSums) {
	if o.emptyRows == 0 {
		return
	}
	positives := o.positive.count() - total.positives
	for class, rows := range []int{o.emptyRows - positives, positives} {
		z := []float64{o.b}
		total.f += loss(z, []uint32{0}, bits{uint64(class)}, o.c*float64(rows))
		total.slope += z[0]
	}
}

// addLoss adds a batch of rows to sums, and replaces each w.x by its term's derivative.
func (o *objective) addLoss(sums *rowSums, z []float64, rows []uint32) {
	if !o.intercept {
		sums.f += loss(z, rows, o.positive, o.c)
		return
	}
	for i := range rows {
		z[i] += o.b
	}
	sums.f += loss(z, rows, o.positive, o.c)
	for i, row := range rows {
		sums.slope += z[i]
		sums.positives += int(o.positive.at(row))
	}
}

func add(dst, v []float64) {
	for i, x := range v[:len(dst)] {
		dst[i] += x
	}
}

// window gives a band's weights. Band 0 is always copied, to o.edge.
func (o *objective) window(w []float64, band int) *window {
	lo, hi, at := o.of(band)
	if band > 0 && hi-lo == bandWidth {
		return (*window)(w[lo:hi])
	}
	clear(o.edge[:at]) // dense rows multiply it, if only by zero
	copy(o.edge[at:], w[lo:hi])
	return o.edge
}

// lossOfRows returns the loss, and leaves its derivative for each row in o.z.
func (o *objective) lossOfRows(ctx context.Context, w []float64) (total rowSums, err error) {
	err = o.multiply(ctx, o.z, o.bands(), func(band int) (*window, error) { return o.window(w, band), nil })
	if err != nil {
		return total, err
	}
	err = o.parallel(ctx, 0, len(o.losses), func(i, _ int) error {
		var rows [batch]uint32
		var sum rowSums
		for lo := i * rowsPerLoss; lo < min((i+1)*rowsPerLoss, o.Rows); lo += batch {
			for k := range rows {
				rows[k] = uint32(lo + k)
			}
			o.addLoss(&sum, o.z[lo:], rows[:min(batch, o.Rows-lo)])
		}
		o.losses[i] = sum
		return nil
	})
	for _, sum := range o.losses {
		total.add(sum)
	}
	return total, err
}

func (o *objective) run(t *task, id int, w, g []float64) error {
	worker, partial := &o.workers[id], &o.own[id]
	if t.partial >= 0 {
		partial = (*window)(o.partials[t.partial:])
	}
	lo, hi, at := o.of(t.band)
	clear(partial[:padded(at+hi-lo)])
	var sums rowSums
	for i := t.lo; i < t.hi; i++ {
		e, err := o.load(i, worker)
		if err != nil {
			return err
		}
		if !o.narrow {
			e.transposeTimes(partial, o.z, &worker.buffer)
			continue
		}
		e.eachBatch(&worker.buffer, func(k int, rows []uint32, z []float64) {
			e.dots(z, k, o.edge)
			o.addLoss(&sums, z, rows)
			e.spread(partial, k, z)
		})
	}
	if t.partial < 0 {
		sums.f += addPenalty(g[lo:hi], w[lo:hi], partial[at:], o.l2)
	}
	t.rowSums = sums
	return nil
}

// addPenalty sets g = l2 w + partial and returns 0.5 l2 w'w.
func addPenalty(g, w, partial []float64, l2 float64) float64 {
	g, partial = g[:len(w)], partial[:len(w)]
	squares := 0.0
	for i, x := range w {
		g[i] = l2*x + partial[i]
		squares += x * x
	}
	return l2 * squares / 2
}
