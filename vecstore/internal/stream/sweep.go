// Package stream runs sweeps. It hands out chunks in order, merges their results in
// order, and streams the vectors that are not resident while the workers compute.
//
// A lane takes one window of consecutive chunks after another: it loads what is streamed
// into its staging memory, computes, and stores. With more lanes than workers, some wait
// on the disk while the others compute. If all is resident, each lane is a worker.
package stream

import (
	"context"
	"runtime"
	"time"

	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/vecstore/internal/format"
	"github.com/hugeopt/hugeopt/vecstore/internal/residency"
)

// residentWindow is the chunks that a worker takes at a time in RAM: enough for
// prefetching to pay, and few enough that others can cover for a slow worker.
const residentWindow = 32

// Sweep is a vecstore.Sweep that has been checked.
type Sweep struct {
	Read, Write                []*residency.Vector
	Halo, Lo, Hi, Sums, Maxima int
	Do                         func(*Chunk) error
}

// A Chunk is the elements from Lo to Hi, and with the halo those from From to To.
type Chunk struct {
	Lo, Hi, From, To, Worker int
	Results                  []float64
	In, Out                  []format.View // in the order of Read and Write
}

type lane struct {
	chunk   Chunk
	staging []byte
}

// A Sweeper runs one sweep at a time, and keeps its memory for the next.
type Sweeper struct {
	Pool              *residency.Pool
	ChunkLen, Threads int
	// Swept and Wait are totals, as in vecstore.Counters.
	Swept int64
	Wait  time.Duration

	sweep Sweep
	queue queue
	lanes []lane
	crew  crew
	streamer
}

// Run returns the sweep's sums and maxima.
func (s *Sweeper) Run(ctx context.Context, sw Sweep) ([]float64, error) {
	first, last := 0, format.RoundUp(s.Pool.Files.Len, s.ChunkLen)/s.ChunkLen
	if sw.Hi > 0 {
		first, last = sw.Lo/s.ChunkLen, min(last, (sw.Hi-1)/s.ChunkLen+1)
	}
	if s.sweep = sw; s.lanes == nil {
		s.lanes = make([]lane, Lanes(s.Threads))
	}
	s.reads, s.writes = streamed(s.reads, sw.Read), streamed(s.writes, sw.Write)
	var err error
	if s.streaming = len(s.reads)+len(s.writes) > 0 && last > first; s.streaming {
		err = s.runStreaming(ctx, first, last)
	} else {
		err = s.runLanes(ctx, first, last, max(min(s.Threads, (last-first)/2), 1), residentWindow)
	}
	if err != nil {
		return nil, err
	}
	return s.queue.results(), nil
}

// runLanes visits the chunks from first up to last. Each lane takes up to window chunks at a time.
func (s *Sweeper) runLanes(ctx context.Context, first, last, lanes, window int) error {
	s.queue.reset(first, last, lanes, window, !s.streaming, s.sweep.Sums, s.sweep.Maxima)
	s.crew.run(lanes, func(id int) {
		s.queue.fail(s.Pool.Files.Guard(func() error { return s.runLane(ctx, id) }))
	})
	lo, hi := s.span(first, last, 0)
	for _, list := range [][]*residency.Vector{s.sweep.Read, s.sweep.Write} {
		for _, v := range list {
			s.Swept += int64(v.File.Encoding.Size(hi - lo))
		}
	}
	return s.queue.err
}

func (s *Sweeper) runLane(ctx context.Context, id int) (err error) {
	l := &s.lanes[id]
	l.chunk.Worker = id
	l.chunk.In, l.chunk.Out = wholeViews(l.chunk.In, s.sweep.Read), wholeViews(l.chunk.Out, s.sweep.Write)
	for first, last := s.queue.take(); first < last; first, last = s.queue.take() {
		if s.streaming {
			err = s.streamWindow(ctx, l, first, last)
		} else {
			err = s.compute(ctx, &l.chunk, first, last)
		}
		if err != nil {
			return err
		}
		s.queue.finish(first, last)
	}
	return nil
}

func wholeViews(views []format.View, vectors []*residency.Vector) []format.View {
	views = views[:0]
	for _, v := range vectors {
		views = append(views, format.View{Data: v.Elements()})
	}
	return views
}

// compute runs the chunks from first up to last.
func (s *Sweeper) compute(ctx context.Context, c *Chunk, first, last int) error {
	defer kernels.Fence()
	for i := first; i < last; i++ {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		c.Lo, c.Hi = s.span(i, i+1, 0)
		c.From, c.To = s.span(i, i+1, s.sweep.Halo)
		c.Results = s.queue.slot(i)
		clear(c.Results)
		if err := s.sweep.Do(c); err != nil {
			return err
		}
		if s.streaming {
			kernels.Fence()
			runtime.Gosched() // a lane that is back from the disk needs a moment of CPU
		}
	}
	return nil
}

// span returns the elements of the chunks from first up to last, with a halo.
func (s *Sweeper) span(first, last, halo int) (lo, hi int) {
	return max(first*s.ChunkLen-halo, 0), min(last*s.ChunkLen+halo, s.Pool.Files.Len)
}

// Sum brings the vectors' checksums up to date.
func (s *Sweeper) Sum(ctx context.Context, vectors ...*residency.Vector) error {
	var todo []*residency.Vector
	for _, v := range vectors {
		if !v.File.Summed {
			v.File.Sum.Store(0)
			todo = append(todo, v)
		}
	}
	if len(todo) == 0 {
		return nil
	}
	swept := s.Swept
	_, err := s.Run(ctx, Sweep{Read: todo, Do: func(c *Chunk) error {
		for i, v := range todo {
			e := v.File.Encoding
			v.File.Sum.Add(e.Checksum(c.In[i].Part(e, c.Lo, c.Hi), e.Size(c.Lo)))
		}
		return nil
	}})
	s.Swept = swept // bookkeeping, not the caller's work
	for _, v := range todo {
		v.File.Summed = err == nil
	}
	return err
}
