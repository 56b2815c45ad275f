package vecstore

import (
	"context"
	"errors"
	"runtime"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// Sweep is one pass over some vectors.
type Sweep struct {
	// Read and Write list the vectors. Do must set every element of those in
	// Write. With no Halo, a vector may be in both lists.
	Read, Write []*Vec
	// Halo is how many elements beyond each chunk Do reads.
	Halo int
	// If Hi is positive, only the chunks that reach into the range from Lo to Hi
	// are visited. Write must then be empty.
	Lo, Hi int
	// Sums and Maxima are the numbers of results to add and to maximise.
	Sums, Maxima int
	// Do is called for each chunk, on up to Config.Threads goroutines at once.
	Do func(*Chunk) error
}

// Chunk is a range of elements. The ranges depend only on Config.Len and
// Config.Halo, and their results are merged in order, so neither the number of
// threads nor the budget changes one bit of a sweep's outcome.
type Chunk struct {
	// Lo and Hi bound the range. From is Lo less the halo, but at least zero.
	Lo, Hi, From int
	// Worker, below Config.Threads, is unique among the calls under way.
	Worker int
	// Results starts as zeros: the sums, then the maxima.
	Results []float64

	to      int
	in, out []view
}

// In returns the elements of Sweep.Read[i] from c.From to the end of the halo.
// T must be the vector's type.
func In[T kernels.Float](c *Chunk, i int) []T { return elements[T](c.in[i], c.From, c.to) }

// Out returns the elements of Sweep.Write[i] from c.Lo to c.Hi.
func Out[T kernels.Float](c *Chunk, i int) []T { return elements[T](c.out[i], c.Lo, c.Hi) }

func elements[T kernels.Float](v view, lo, hi int) []T {
	return cast[T](v.part(encoding{1, int(unsafe.Sizeof(T(0)))}, lo, hi))
}

// InPacked is [In] for an int16 vector. The first run starts at c.From.
func InPacked(c *Chunk, i int) []Packed { return cast[Packed](c.in[i].part(asPacked, c.From, c.to)) }

// OutPacked is [Out] for an int16 vector. The first run starts at c.Lo.
func OutPacked(c *Chunk, i int) []Packed { return cast[Packed](c.out[i].part(asPacked, c.Lo, c.Hi)) }

// A sweeper is the state of the sweep under way, kept to be used again.
type sweeper struct {
	Sweep
	queue   queue
	lanes   []lane
	crew    crew
	busy    atomic.Int64 // nanoseconds of computing, while streaming
	workers chan int     // who may compute, when lanes outnumber them
}

// A lane takes one window of chunks after another: it loads what is streamed,
// computes, and stores. With more lanes than workers, some wait on the disk while
// the others compute.
type lane struct {
	chunk  Chunk
	buffer []byte
}

// Sweep runs sw and returns its results, which are valid until the next sweep.
// After an error, the vectors in sw.Write have arbitrary contents.
func (s *Store) Sweep(ctx context.Context, sw Sweep) ([]float64, error) {
	if sw.Halo > s.cfg.Halo || !s.cfg.suitsHalo(sw.Halo) || sw.Hi > 0 && (len(sw.Write) > 0 || sw.Lo < 0 || sw.Lo > min(sw.Hi, s.cfg.Len)) {
		return nil, errors.New("vecstore: the sweep's halo or range is not valid")
	}
	if err := s.yieldRoom(); err != nil {
		return nil, err
	}
	for _, v := range sw.Write {
		if v.pinned {
			return nil, errors.New("vecstore: a vector of the last checkpoint cannot be written")
		}
		if err := sys.Before("write", v.name); err != nil {
			return nil, err
		}
		v.touch()
	}
	w := &s.sweep
	w.Sweep = sw
	first, last := 0, roundUp(s.cfg.Len, s.layout.Chunk)/s.layout.Chunk
	if sw.Hi > 0 {
		first, last = sw.Lo/s.layout.Chunk, min(last, (sw.Hi-1)/s.layout.Chunk+1)
	}
	lanes, window, err := s.stream.begin(s, last-first)
	if err != nil {
		return nil, err
	}
	w.queue.reset(first, last, lanes, window, !s.stream.active, sw.Sums, sw.Maxima)
	for len(w.lanes) < lanes {
		w.lanes = append(w.lanes, lane{})
	}
	if s.stream.active {
		s.runStreaming(ctx, lanes)
	} else {
		s.runLanes(ctx, lanes)
	}
	lo, hi := s.span(first, last, 0)
	for _, list := range [][]*Vec{sw.Read, sw.Write} {
		for _, v := range list {
			s.counters.Swept += int64(v.encoding().size(hi - lo))
		}
	}
	if err := s.stream.end(s, w.queue.err); err != nil {
		return nil, err
	}
	return w.queue.results(), nil
}

func (s *Store) runLanes(ctx context.Context, lanes int) {
	work := func(id int) { s.sweep.queue.fail(s.Guard(func() error { return s.runLane(ctx, id) })) }
	s.sweep.crew.run(lanes, work)
}

// runStreaming lets the lanes take turns as workers, and counts the time that
// workers spend waiting for the disk.
func (s *Store) runStreaming(ctx context.Context, lanes int) {
	w := &s.sweep
	w.workers = make(chan int, s.cfg.Threads)
	for id := range s.cfg.Threads {
		w.workers <- id
	}
	start, workers := time.Now(), time.Duration(min(s.cfg.Threads, lanes))
	s.runLanes(ctx, lanes)
	idle := time.Since(start)*workers - time.Duration(w.busy.Swap(0))
	s.counters.Wait += max(idle, 0) / workers
}

func (s *Store) runLane(ctx context.Context, id int) error {
	w := &s.sweep
	l := &w.lanes[id]
	l.chunk.Worker = id
	l.chunk.in, l.chunk.out = mapped(l.chunk.in, w.Read), mapped(l.chunk.out, w.Write)
	for {
		first, last := w.queue.take()
		if first == last {
			return nil
		}
		var err error
		if s.stream.active {
			err = s.streamWindow(ctx, id, first, last)
		} else {
			err = s.compute(ctx, l, first, last)
		}
		if err != nil {
			return err
		}
		w.queue.finish(first, last)
	}
}

func mapped(views []view, vecs []*Vec) []view {
	views = views[:0]
	for _, v := range vecs {
		views = append(views, view{data: v.data})
	}
	return views
}

// compute runs the chunks from first up to last.
func (s *Store) compute(ctx context.Context, l *lane, first, last int) error {
	defer kernels.Fence()
	w, c := &s.sweep, &l.chunk
	for i := first; i < last; i++ {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		c.Lo, c.Hi = s.span(i, i+1, 0)
		c.From, c.to = s.span(i, i+1, w.Halo)
		c.Results = w.queue.slot(i)
		clear(c.Results)
		if err := w.Do(c); err != nil {
			return err
		}
		if s.stream.active {
			kernels.Fence()
			runtime.Gosched() // a lane that is back from the disk needs a moment of CPU
		}
	}
	return nil
}

// span returns the elements of the chunks from first up to last, with a halo.
func (s *Store) span(first, last, halo int) (lo, hi int) {
	return max(first*s.layout.Chunk-halo, 0), min(last*s.layout.Chunk+halo, s.cfg.Len)
}
