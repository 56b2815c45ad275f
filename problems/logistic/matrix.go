package logistic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/edsrzf/mmap-go"
	"golang.org/x/sync/errgroup"

	"github.com/hugeopt/hugeopt/vecstore"
	"github.com/hugeopt/hugeopt/vecstore/pagecache"
)

// readAhead is how many bytes of streamed segments are requested before their turn.
const readAhead = 8 << 20

// matrix gives workers the segments of a store, band after band. A fixed first
// part of the file is mapped and stays in RAM. The rest is read and dropped on
// every pass, since a cache would evict just what a cyclic pass needs next.
type matrix struct {
	*contents
	file    *diskFile
	streams bool
	workers []worker
	// narrow data has band 0 alone, so a row's entries are all in one segment.
	narrow bool
	memory int64

	mu        sync.Mutex
	requested int     // segments prefetched in this pass
	before    []int64 // streamed bytes before each segment
}

// worker is one goroutine's scratch.
type worker struct {
	segment []uint64
	buffer  [batch]float64
	singles denseOf[float32]
	doubles denseOf[float64]
}

// newMatrix divides opts.Mem between workers and the mapped start of the file. Without
// resident, data that are too large for the streaming buffers are streamed whole.
func newMatrix(file *diskFile, c *contents, opts Options, resident bool) (*matrix, error) {
	m := &matrix{contents: c, file: file, narrow: true}
	var size, largest int64
	for _, s := range c.segments {
		size, largest = max(size, s.end()), max(largest, s.size())
		m.narrow = m.narrow && s.Band == 0
	}
	slices.SortStableFunc(c.segments, func(a, b segment) int { return cmp.Compare(a.Band, b.Band) })

	const windowSize = 8 * bandWidth
	fixed := 8*int64(len(c.positive)) + 88*int64(len(c.segments)) + 3*windowSize
	if !m.narrow {
		fixed += 8 * int64(c.Rows)
	}
	perWorker := int64((1 + partialsPerWorker) * windowSize)
	threads := int64(min(opts.Threads, max(len(c.segments), int(c.Span.End/bandWidth), 1)))
	// A streaming worker has a buffer, and the rest of its task in the cache.
	streaming := 2*largest + min(size, 14*taskEntries*bandWidth)
	ahead := min(size, readAhead)
	if least := fixed + perWorker + min(size, streaming+ahead); opts.Mem < least {
		return nil, fmt.Errorf("these data need %v of memory, and their share of the budget is %v", vecstore.Size(least), vecstore.Size(opts.Mem))
	}
	keep := size
	if size > streaming+ahead && (!resident || fixed+size+threads*perWorker > opts.Mem) {
		fixed, perWorker, keep = fixed+ahead, perWorker+streaming, 0
	}
	threads = min(threads, (opts.Mem-fixed-keep)/perWorker)
	m.workers = make([]worker, threads)
	if resident {
		keep = min(size, opts.Mem-fixed-threads*perWorker)
	}
	m.memory = fixed + threads*perWorker + keep
	return m, m.settle(keep, size)
}

// settle maps the first keep bytes and evicts the others.
func (m *matrix) settle(keep, size int64) (err error) {
	if m.streams = keep < size; m.streams {
		keep -= keep % pageSize
		pagecache.NoReadAhead(m.file.File)
		// Twice, to wait for the writes that the first call starts.
		if err := errors.Join(pagecache.WriteBehind(m.file.File, keep), pagecache.WriteBehind(m.file.File, keep)); err != nil {
			return err
		}
	}
	m.file.keep = keep
	m.before = make([]int64, len(m.segments)+1)
	for i, s := range m.segments {
		m.before[i+1] = m.before[i]
		if s.end() > keep {
			m.before[i+1] += s.size()
		}
	}
	if keep > 0 {
		if m.file.mapped, err = mmap.MapRegion(m.file.File, int(keep), mmap.RDONLY, 0, 0); err != nil {
			return fmt.Errorf("mapping the converted data: %w; if its file system cannot map files, put the cache or scratch folder on a local disk", err)
		}
	}
	return nil
}

// startPass must come before each traversal of the segments, and endPass after.
func (m *matrix) startPass() { m.requested = 0 }

func (m *matrix) endPass() {
	if m.streams {
		pagecache.Drop(m.file.File, m.file.keep, 0) // what page faults read ahead
	}
}

// load gives segment i, until the worker's next call.
func (m *matrix) load(i int, w *worker) (entries, error) {
	s := m.segments[i]
	if m.streams {
		m.prefetchFrom(i)
	}
	if s.end() <= int64(len(m.file.mapped)) {
		return s.view(m.file.mapped[s.Offset:s.end()], w), nil
	}
	w.segment = slices.Grow(w.segment[:0], int(s.size()/8)+1)
	b := asBytes(w.segment[:cap(w.segment)])[:s.size()]
	if _, err := m.file.ReadAt(b, s.Offset); err == io.EOF {
		return entries{}, errors.New("the converted data were cut short during the run")
	} else if err != nil {
		return entries{}, err
	}
	return s.view(b, w), nil
}

func (m *matrix) prefetchFrom(i int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for ; m.requested < len(m.segments) && m.before[m.requested] < m.before[i]+readAhead; m.requested++ {
		if s := m.segments[m.requested]; s.end() > m.file.keep {
			pagecache.Prefetch(m.file.File, s.Offset, s.size())
		}
	}
}

// parallel calls do for lo <= i < hi, starting them in order.
func (m *matrix) parallel(ctx context.Context, lo, hi int, do func(i, worker int) error) error {
	var started atomic.Int64
	work := func(worker int) (err error) {
		defer func() {
			if err != nil {
				started.Store(int64(hi))
			}
		}()
		defer survive(&err)
		defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
		for err == nil {
			i := lo + int(started.Add(1)) - 1
			if i >= hi {
				break
			}
			if err = context.Cause(ctx); err == nil {
				err = do(i, worker)
			}
		}
		return err
	}
	var others errgroup.Group
	for worker := 1; worker < min(len(m.workers), hi-lo); worker++ {
		others.Go(func() error { return work(worker) })
	}
	return cmp.Or(work(0), others.Wait())
}

// survive, when deferred, turns a fault in a mapped file into an error.
func survive(err *error) {
	switch p := recover().(type) {
	case nil:
	case interface{ Addr() uintptr }:
		*err = errors.New("a mapped file failed under the logistic objective: it was cut short, or its disk is full")
	case error:
		*err = fmt.Errorf("the converted data were changed during the run (%w)", p)
	default:
		panic(p)
	}
}

// bandEnd returns the first segment from i on that is not in the band.
func (m *matrix) bandEnd(i, band int) int {
	for i < len(m.segments) && int(m.segments[i].Band) == band {
		i++
	}
	return i
}

// multiply sets z to the matrix times the weights, which it asks for in order.
// A band's segments share no row, so the order of every sum is fixed.
func (m *matrix) multiply(ctx context.Context, z []float64, bands int, weights func(band int) (*window, error)) error {
	m.startPass()
	defer m.endPass()
	clear(z)
	for lo := 0; lo < len(m.segments) && int(m.segments[lo].Band) < bands; {
		band := int(m.segments[lo].Band)
		hi := m.bandEnd(lo, band)
		w, err := weights(band)
		if err == nil {
			err = m.parallel(ctx, lo, hi, func(i, worker int) error {
				e, err := m.load(i, &m.workers[worker])
				e.times(z, w, &m.workers[worker].buffer)
				return err
			})
		}
		if err != nil {
			return err
		}
		lo = hi
	}
	return nil
}
