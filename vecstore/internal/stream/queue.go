package stream

import (
	"math"
	"sync"

	"github.com/hugeopt/hugeopt/vecstore/internal/format"
)

// A queue hands out windows of chunks in order, and merges their results in
// order however they finish. Results wait in a ring, so memory does not grow
// with the length of the vectors.
type queue struct {
	mu    sync.Mutex
	freed sync.Cond
	err   error

	chunks, lanes, window int
	taper                 bool // windows shrink towards the end
	taken, merged         int

	sums, width, stride int
	ring                []float64
	done                []bool
	total, lost         []float64 // lost is what rounding took from each sum
}

func (q *queue) reset(first, chunks, lanes, window int, taper bool, sums, maxima int) {
	q.freed.L = &q.mu
	q.err, q.taken, q.merged = nil, first, first
	q.sums, q.width = sums, sums+maxima
	q.stride = format.RoundUp(q.width, 8) // workers share no cache line
	// A long history makes results wide, and the ring is not in the budget.
	window = min(window, max(1<<13/max(q.width, 1), 1))
	q.chunks, q.lanes, q.window, q.taper = chunks, lanes, window, taper
	slots := max(min(4*lanes*window, chunks-first), 1)
	q.ring, q.done = zeroed(q.ring, slots*q.stride), zeroed(q.done, slots)
	q.total, q.lost = zeroed(q.total, q.width), zeroed(q.lost, q.width)
}

func zeroed[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+n/4)
	}
	clear(s[:n])
	return s[:n]
}

// take returns the next window, which is empty when there is no more to do.
func (q *queue) take() (first, last int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for q.err == nil {
		size := min(q.window, q.chunks-q.taken)
		if q.taper { // so that all workers end together
			size = min(size, max((q.chunks-q.taken)/(2*q.lanes), 1))
		}
		if q.taken+size-q.merged <= len(q.done) {
			q.taken += size
			return q.taken - size, q.taken
		}
		q.freed.Wait()
	}
	return 0, 0
}

func (q *queue) slot(chunk int) []float64 {
	return q.ring[chunk%len(q.done)*q.stride:][:q.width:q.width]
}

func (q *queue) finish(first, last int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for i := first; i < last; i++ {
		q.done[i%len(q.done)] = true
	}
	for ; q.merged < q.taken && q.done[q.merged%len(q.done)]; q.merged++ {
		q.done[q.merged%len(q.done)] = false
		q.merge(q.slot(q.merged))
	}
	q.freed.Broadcast()
}

// merge keeps what each addition rounds away (Knuth's two-sum), so a sum of 1e9
// terms is as accurate as that of one chunk.
func (q *queue) merge(results []float64) {
	for i, v := range results[:q.sums] {
		sum := q.total[i] + v
		part := sum - q.total[i]
		q.lost[i] += (q.total[i] - (sum - part)) + (v - part)
		q.total[i] = sum
	}
	for i := q.sums; i < q.width; i++ {
		q.total[i] = max(q.total[i], results[i])
	}
}

// fail stops the sweep with its first error. It ignores nil.
func (q *queue) fail(err error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.err == nil {
		q.err = err
		q.freed.Broadcast()
	}
}

func (q *queue) results() []float64 {
	for i, lost := range q.lost[:q.sums] {
		if !math.IsNaN(lost) { // as it is when the total is infinite
			q.total[i] += lost
		}
	}
	return q.total
}
