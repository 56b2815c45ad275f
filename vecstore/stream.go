package vecstore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/edsrzf/mmap-go"

	"github.com/hugeopt/hugeopt/vecstore/pagecache"
)

// residentWindow is the chunks that a worker takes at a time in RAM: enough for
// prefetching to pay, and few enough that others can cover for a slow worker.
const residentWindow = 32

// lanesFor leaves four lanes at the disk while every worker computes.
func lanesFor(threads int) int { return threads + max(4, threads/2) }

// bufferSize allows for alignment at both ends. An odd number of pages spreads
// the buffers over the cache's sets.
func bufferSize(bytes int) int { return (roundUp(bytes, page)/page + 1 | 1) * page }

// A streamer moves the vectors that are not resident through buffers of its own,
// by direct I/O. Unlike page faults, that never reads what is to be overwritten,
// and it leaves nothing in the page cache.
type streamer struct {
	memory        mmap.MMap // the buffers, then the head
	active        bool      // in the sweep under way
	reads, writes []int     // indices of the streamed vectors in its lists
	loaders       chan *loader
	seams         seams
	head          head
}

func (t *streamer) close() (err error) {
	if t.memory != nil {
		err = t.memory.Unmap()
	}
	for len(t.loaders) > 0 {
		(<-t.loaders).batch.Close()
	}
	t.memory, t.head = nil, head{owner: t.head.owner}
	return err
}

func streamed(indices []int, vecs []*Vec) []int {
	indices = indices[:0]
	for i, v := range vecs {
		if !v.resident {
			indices = append(indices, i)
		}
	}
	return indices
}

// begin chooses the number of lanes and the chunks per window for s.sweep.
func (t *streamer) begin(s *Store, chunks int) (lanes, window int, err error) {
	w := &s.sweep
	t.reads, t.writes = streamed(t.reads, w.Read), streamed(t.writes, w.Write)
	if t.active = len(t.reads)+len(t.writes) > 0 && chunks > 0; !t.active {
		return max(min(s.cfg.Threads, chunks/2), 1), residentWindow, nil
	}
	if t.memory == nil {
		buffers := roundUp(s.layout.buffers, page)
		if t.memory, err = newPages(buffers + s.layout.head); err != nil {
			return 0, 0, fmt.Errorf("allocating %v for streaming: %w", Size(buffers+s.layout.head), err)
		}
		t.head.data, t.loaders = t.memory[buffers:], newLoaders(slices.Concat(w.Read, w.Write)[0].file)
	}
	need := func(window int) (bytes int) {
		length := min(window*s.layout.Chunk+2*w.Halo, s.cfg.Len)
		for _, i := range t.reads {
			bytes += bufferSize(w.Read[i].encoding().size(length))
		}
		for _, i := range t.writes {
			bytes += bufferSize(w.Write[i].encoding().size(length))
		}
		return bytes
	}
	lanes = min(lanesFor(s.cfg.Threads), chunks, s.layout.buffers/need(1))
	if lanes == 0 {
		return 0, 0, errors.New("vecstore: the sweep has more vectors than were configured")
	}
	// Several windows per lane, or there would be nothing to overlap.
	window = max(min(64, chunks/(4*lanes)), 1)
	for lanes*need(window) > s.layout.buffers {
		window--
	}
	for len(w.lanes) < lanes {
		w.lanes = append(w.lanes, lane{})
	}
	for id, size := 0, need(window); id < lanes; id++ {
		w.lanes[id].buffer = t.memory[id*size:][:size]
	}
	for _, i := range t.writes {
		w.Write[i].sum.Store(0)
	}
	t.seams.waiting = t.seams.waiting[:0] // what a failed sweep left
	return lanes, window, nil
}

// end completes a sweep that ended with err.
func (t *streamer) end(s *Store, err error) error {
	if !t.active {
		return err
	}
	w := &s.sweep
	for _, i := range t.writes {
		v := w.Write[i]
		err = cmp.Or(err, v.settle())
		v.summed = err == nil && s.durable()
	}
	for _, v := range slices.Concat(w.Read, w.Write) {
		if !v.resident && !v.direct.Load() {
			err = cmp.Or(err, pagecache.Evict(v.file, 0, 0))
		}
	}
	if h := &t.head; slices.Contains(w.Write, h.owner) {
		h.valid, h.dirty = err == nil, err == nil
	} else if !h.valid && w.Hi == 0 && slices.Contains(w.Read, h.owner) {
		h.valid = err == nil
	}
	return err
}

func (s *Store) streamWindow(ctx context.Context, id, first, last int) error {
	t, w := &s.stream, &s.sweep
	l := &w.lanes[id]
	free := l.buffer
	carve := func(v *Vec, lo, hi int) view {
		e := v.encoding()
		start, end := e.size(lo)&^(page-1), roundUp(e.size(hi), page)
		buffer := view{free[:end-start], start}
		free = free[bufferSize(e.size(hi-lo)):]
		return buffer
	}
	lo, hi := s.span(first, last, 0)
	from, to := s.span(first, last, w.Halo)
	for _, i := range t.reads {
		l.chunk.in[i] = carve(w.Read[i], from, to)
	}
	for _, i := range t.writes {
		l.chunk.out[i] = carve(w.Write[i], lo, hi)
	}

	err := t.load(ctx, w.Read, l.chunk.in, lo, hi)
	if err == nil {
		err = s.computeInTurn(ctx, l, first, last)
	}
	if err != nil {
		return err
	}
	return forEach(len(t.writes), requestsPerLane, func(k int) error {
		return t.store(w.Write[t.writes[k]], l.chunk.out[t.writes[k]], lo, hi)
	})
}

func (s *Store) computeInTurn(ctx context.Context, l *lane, first, last int) error {
	l.chunk.Worker = <-s.sweep.workers
	defer func(start time.Time) {
		s.sweep.busy.Add(int64(time.Since(start)))
		s.sweep.workers <- l.chunk.Worker
	}(time.Now())
	return s.compute(ctx, l, first, last)
}

// store writes the window of elements from lo to hi.
func (t *streamer) store(v *Vec, from view, lo, hi int) error {
	e := v.encoding()
	start, data := e.size(lo), from.part(e, lo, hi)
	if t.head.reaches(v, start) {
		copy(t.head.data[start:], data)
	}
	if v.store.durable() {
		v.sum.Add(e.checksum(data, start)) // now, so that a checkpoint need not read it back
	}
	if from = t.head.skip(v, t.seams.trim(v, from, start, start+len(data))); len(from.data) == 0 {
		return nil
	}
	return v.writeAt(from.data, from.start)
}
