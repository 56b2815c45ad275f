package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/edsrzf/mmap-go"

	"github.com/hugeopt/hugeopt/vecstore/internal/disk"
	"github.com/hugeopt/hugeopt/vecstore/internal/fault"
	"github.com/hugeopt/hugeopt/vecstore/internal/format"
	"github.com/hugeopt/hugeopt/vecstore/internal/residency"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

const (
	page = format.Page
	// Only a few lanes load at once, each with several requests under way. If all
	// shared the disk they would finish together, and leave it idle while they compute.
	loadingLanes    = 2
	requestsPerLane = 4 // where there are no batches
)

// Lanes returns enough to leave four at the disk while every worker computes.
func Lanes(threads int) int { return threads + max(4, threads/2) }

// StagingSize returns the memory for so many bytes of one vector. It allows for alignment
// at both ends, and is an odd number of pages to spread vectors over the cache's sets.
func StagingSize(bytes int) int { return (format.RoundUp(bytes, page)/page + 1 | 1) * page }

// A streamer is the part of a Sweeper that moves vectors by direct I/O. Unlike page
// faults, that never reads what is to be overwritten, and leaves nothing in the page cache.
type streamer struct {
	streaming     bool         // in the sweep under way
	reads, writes []int        // indices of the streamed vectors in its lists
	memory        mmap.MMap    // the lanes' staging memory, then the prefix cache's
	loaders       chan *loader // a lane holds one while it loads
	workers       chan int     // and one of these while it computes
	busy          atomic.Int64 // nanoseconds of computing
	seams         seams
}

type loader struct {
	batch    *sys.Batch
	requests []sys.Read
	left     []int // the vectors that the batch has not read
}

// Close frees the memory for streaming, until a sweep needs it again. What the prefix
// cache has not flushed is lost.
func (s *Sweeper) Close() (err error) {
	for len(s.loaders) > 0 {
		(<-s.loaders).batch.Close()
	}
	if s.Pool.Prefix.SetMemory(nil); s.memory != nil {
		err, s.memory = s.memory.Unmap(), nil
	}
	return err
}

func streamed(indices []int, vectors []*residency.Vector) []int {
	indices = indices[:0]
	for i, v := range vectors {
		if !v.Resident() {
			indices = append(indices, i)
		}
	}
	return indices
}

func (s *Sweeper) runStreaming(ctx context.Context, first, last int) error {
	all := slices.Concat(s.sweep.Read, s.sweep.Write)
	if err := s.allocate(all[0].File); err != nil {
		return err
	}
	lanes, window := s.shareStaging(last - first)
	if lanes == 0 {
		return errors.New("vecstore: the sweep has more vectors than were configured")
	}
	for _, i := range s.writes {
		s.sweep.Write[i].File.Sum.Store(0)
	}
	s.seams.waiting = s.seams.waiting[:0] // what a failed sweep left
	s.workers = make(chan int, s.Threads)
	for id := range s.Threads {
		s.workers <- id
	}

	start, workers := time.Now(), time.Duration(min(s.Threads, lanes))
	err := s.runLanes(ctx, first, last, lanes, window)
	s.Wait += max(time.Since(start)*workers-time.Duration(s.busy.Swap(0)), 0) / workers

	for _, i := range s.writes {
		f := s.sweep.Write[i].File
		err = cmp.Or(err, f.Trim())
		f.Summed = err == nil && s.Pool.Files.Durable
	}
	for _, v := range all {
		if !v.Resident() && !v.File.Direct() {
			err = cmp.Or(err, v.File.Uncache())
		}
	}
	if s.sweep.Hi <= 0 {
		s.Pool.Prefix.Swept(s.sweep.Read, s.sweep.Write, err == nil)
	}
	return err
}

// allocate makes the memory and the loaders, the first time. f is any of the store's files.
func (s *Sweeper) allocate(f *disk.File) (err error) {
	if s.memory != nil {
		return nil
	}
	staging, prefix := s.Pool.Streaming()
	staging = format.RoundUp(staging, page)
	if s.memory, err = sys.NewPages(staging + prefix); err != nil {
		return fmt.Errorf("allocating %s for streaming: %w", fault.Size(staging+prefix), err)
	}
	s.Pool.Prefix.SetMemory(s.memory[staging:])
	s.loaders = make(chan *loader, loadingLanes)
	for range loadingLanes {
		s.loaders <- &loader{batch: f.NewBatch()}
	}
	return nil
}

// shareStaging chooses the number of lanes and of chunks to a window, and gives each lane
// its part of the staging memory.
func (s *Sweeper) shareStaging(chunks int) (lanes, window int) {
	need := func(window int) (bytes int) {
		length := min(window*s.ChunkLen+2*s.sweep.Halo, s.Pool.Files.Len)
		for _, i := range s.reads {
			bytes += StagingSize(s.sweep.Read[i].File.Encoding.Size(length))
		}
		for _, i := range s.writes {
			bytes += StagingSize(s.sweep.Write[i].File.Encoding.Size(length))
		}
		return bytes
	}
	staging, _ := s.Pool.Streaming()
	if lanes = min(Lanes(s.Threads), chunks, staging/need(1)); lanes == 0 {
		return 0, 0
	}
	// Several windows per lane, or there would be nothing to overlap.
	window = max(min(64, chunks/(4*lanes)), 1)
	for lanes*need(window) > staging {
		window--
	}
	for id, size := 0, need(window); id < lanes; id++ {
		s.lanes[id].staging = s.memory[id*size:][:size]
	}
	return lanes, window
}

// streamWindow loads, computes and stores the chunks from first up to last.
func (s *Sweeper) streamWindow(ctx context.Context, l *lane, first, last int) error {
	free := l.staging
	stage := func(v *residency.Vector, lo, hi int) format.View {
		e := v.File.Encoding
		start, end := e.Size(lo)&^(page-1), format.RoundUp(e.Size(hi), page)
		pages := format.View{Data: free[:end-start], Start: start}
		free = free[StagingSize(e.Size(hi-lo)):]
		return pages
	}
	lo, hi := s.span(first, last, 0)
	from, to := s.span(first, last, s.sweep.Halo)
	for _, i := range s.reads {
		l.chunk.In[i] = stage(s.sweep.Read[i], from, to)
	}
	for _, i := range s.writes {
		l.chunk.Out[i] = stage(s.sweep.Write[i], lo, hi)
	}

	if err := s.load(ctx, l.chunk.In, lo, hi); err != nil {
		return err
	}
	if err := s.computeAsWorker(ctx, &l.chunk, first, last); err != nil {
		return err
	}
	return sys.ForEach(len(s.writes), requestsPerLane, func(k int) error {
		return s.store(s.sweep.Write[s.writes[k]], l.chunk.Out[s.writes[k]], lo, hi)
	})
}

// load fills the streamed vectors' views, for the window of elements from lo to hi. It
// tries one batch, and makes a plain read of whatever that has not brought.
func (s *Sweeper) load(ctx context.Context, views []format.View, lo, hi int) error {
	l, vectors, prefix := <-s.loaders, s.sweep.Read, &s.Pool.Prefix
	defer func() { s.loaders <- l }()
	l.requests, l.left = l.requests[:0], l.left[:0]
	for _, i := range s.reads {
		l.requests = append(l.requests, vectors[i].File.Request(prefix.ToRead(vectors[i], views[i])))
	}
	l.batch.Read(ctx, l.requests)
	for k, i := range s.reads {
		if !vectors[i].File.Received(l.requests[k], prefix.ToRead(vectors[i], views[i])) {
			l.left = append(l.left, i)
		}
	}
	err := sys.ForEach(len(l.left), requestsPerLane, func(k int) error {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		i := l.left[k]
		return vectors[i].File.Read(prefix.ToRead(vectors[i], views[i]))
	})
	if err != nil {
		return err
	}
	for _, i := range s.reads {
		prefix.Complete(vectors[i], views[i], lo, hi)
	}
	return nil
}

func (s *Sweeper) computeAsWorker(ctx context.Context, c *Chunk, first, last int) error {
	c.Worker = <-s.workers
	defer func(start time.Time) {
		s.busy.Add(int64(time.Since(start)))
		s.workers <- c.Worker
	}(time.Now())
	return s.compute(ctx, c, first, last)
}

// store writes v's elements from lo to hi.
func (s *Sweeper) store(v *residency.Vector, pages format.View, lo, hi int) error {
	f, e := v.File, v.File.Encoding
	s.Pool.Prefix.Keep(v, pages, lo, hi)
	if s.Pool.Files.Durable { // summed now, so that a checkpoint need not read it back
		f.Sum.Add(e.Checksum(pages.Part(e, lo, hi), e.Size(lo)))
	}
	if pages = s.Pool.Prefix.ToWrite(v, s.seams.trim(f, pages, e.Size(lo), e.Size(hi))); len(pages.Data) == 0 {
		return nil
	}
	return f.Write(pages)
}
