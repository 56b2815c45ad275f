package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

const (
	directBlock = 4 << 20
	maxDepth    = 16
)

// directIO returns the least time, in seconds, in which O_DIRECT reads and
// writes that many bytes: one after the other or at once, at several queue depths.
func (w *workshop) directIO(read, written int64) (float64, error) {
	reads, writes := (read+directBlock/2)/directBlock, (written+directBlock/2)/directBlock
	if err := w.needDisk((reads + writes) * directBlock); err != nil {
		return 0, err
	}
	f, err := os.OpenFile(filepath.Join(w.dir, "direct"), os.O_RDWR|os.O_CREATE|os.O_EXCL|unix.O_DIRECT, 0o600)
	if err != nil {
		return 0, fmt.Errorf("direct I/O: %w", err)
	}
	defer f.Close()
	if err := errors.Join(os.Remove(f.Name()), unix.Fallocate(int(f.Fd()), 0, 0, (reads+writes+1)*directBlock)); err != nil {
		return 0, err
	}
	// A mapping is aligned as O_DIRECT needs.
	buffers, err := unix.Mmap(-1, 0, 2*maxDepth*directBlock, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return 0, err
	}
	defer func() { _ = unix.Munmap(buffers) }()
	_ = unix.Madvise(buffers, unix.MADV_HUGEPAGE)    // fewer segments a request, where it works
	_, _ = rand.NewChaCha8([32]byte{}).Read(buffers) // a virtual disk may skip zeros
	in, out := buffers[:len(buffers)/2], buffers[len(buffers)/2:]
	// Blocks that were never written are read without the disk.
	if err := errors.Join(transfer(w.ctx, f.WriteAt, 0, reads+writes, out), f.Sync()); err != nil {
		return 0, err
	}
	best := math.Inf(1)
	for _, depth := range []int{2, 4, maxDepth} {
		for _, together := range []bool{false, true} {
			var wg sync.WaitGroup
			var writeErr error
			start := time.Now()
			wg.Go(func() { writeErr = transfer(w.ctx, f.WriteAt, reads, writes, out[:depth*directBlock]) })
			if !together {
				wg.Wait()
			}
			readErr := transfer(w.ctx, f.ReadAt, 0, reads, in[:depth*directBlock])
			wg.Wait()
			if err := errors.Join(readErr, writeErr); err != nil {
				return 0, err
			}
			seconds := time.Since(start).Seconds()
			fmt.Fprintf(os.Stderr, "direct I/O, depth %d, reads and writes together %v: %.3f s\n", depth, together, seconds)
			best = min(best, seconds)
		}
	}
	return best, nil
}

// transfer moves a range of blocks, as many at a time as fit in buffers.
func transfer(ctx context.Context, move func([]byte, int64) (int, error), first, blocks int64, buffers []byte) error {
	var next atomic.Int64
	var wg sync.WaitGroup
	errs := make([]error, len(buffers)/directBlock)
	for i := range errs {
		wg.Go(func() {
			for b := next.Add(1) - 1; b < blocks && errs[i] == nil && ctx.Err() == nil; b = next.Add(1) - 1 {
				_, errs[i] = move(buffers[i*directBlock:][:directBlock], (first+b)*directBlock)
			}
		})
	}
	wg.Wait()
	return errors.Join(append(errs, ctx.Err())...)
}
