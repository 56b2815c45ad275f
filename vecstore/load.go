package vecstore

import (
	"context"
	"os"

	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// Only a few lanes load at once, each with several requests under way. If all
// shared the disk they would finish together, and leave it idle while they compute.
const (
	loadingLanes    = 2
	requestsPerLane = 4 // where there are no batches
)

// A loader is a lane's turn at the disk.
type loader struct {
	batch *sys.Batch
	reads []sys.Read
	left  []int // what the batch has not read, as indices of streamer.reads
}

// newLoaders takes any of the files that they will read.
func newLoaders(f *os.File) chan *loader {
	loaders := make(chan *loader, loadingLanes)
	for range loadingLanes {
		loaders <- &loader{batch: sys.NewBatch(f)}
	}
	return loaders
}

// load fills a lane's buffers, for the window of elements from lo to hi.
func (t *streamer) load(ctx context.Context, vecs []*Vec, buffers []view, lo, hi int) error {
	l := <-t.loaders
	defer func() { t.loaders <- l }()
	l.reads, l.left = l.reads[:0], l.left[:0]
	for _, i := range t.reads {
		l.reads = append(l.reads, vecs[i].request(t.head.unknown(vecs[i], buffers[i])))
	}
	l.batch.Read(ctx, l.reads)
	for k, i := range t.reads {
		if !vecs[i].received(l.reads[k], t.head.unknown(vecs[i], buffers[i])) {
			l.left = append(l.left, i)
		}
	}
	err := forEach(len(l.left), requestsPerLane, func(k int) error {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		v := vecs[l.left[k]]
		rest := t.head.unknown(v, buffers[l.left[k]])
		return v.readAt(rest.data, rest.start)
	})
	if err != nil {
		return err
	}
	for _, i := range t.reads {
		t.head.trade(vecs[i], buffers[i], lo, hi)
	}
	return nil
}

// request returns the read of some pages, if a batch can make it.
func (v *Vec) request(pages view) sys.Read {
	if len(pages.data) == 0 || !v.direct.Load() || sys.Refused("direct") != nil {
		return sys.Read{}
	}
	return sys.Read{File: v.file, Data: pages.data, Off: v.offset() + int64(pages.start)}
}

// received reports whether the read brought all the elements that the pages hold.
func (v *Vec) received(r sys.Read, pages view) bool {
	want := max(min(len(pages.data), v.bytes()-pages.start), 0)
	if r.Got < want {
		return false
	}
	v.store.read.Add(int64(want))
	return true
}
