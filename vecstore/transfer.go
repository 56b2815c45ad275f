package vecstore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"syscall"

	"github.com/edsrzf/mmap-go"

	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
	"github.com/hugeopt/hugeopt/vecstore/pagecache"
)

// newPages allocates memory that is fit for direct I/O.
func newPages(size int) (mmap.MMap, error) {
	memory, err := mmap.MapRegion(nil, size, mmap.COPY, mmap.ANON, 0)
	if err == nil {
		sys.HugePages(memory)
		sys.KeepFromChildren(memory)
	}
	return memory, err
}

// useLocalDisk is the remedy for a file system that lacks what a store needs.
const useLocalDisk = "put the run's folder, or its scratch folder, on a node's local disk"

// mapShared maps the start of a file for reading and writing.
func mapShared(f *os.File, size int) (mapping mmap.MMap, err error) {
	if err = sys.Refused("mmap"); err == nil {
		mapping, err = mmap.MapRegion(f, size, mmap.RDWR, 0, 0)
	}
	// FUSE without a page cache gives ENODEV, and 9p and VirtualBox give EINVAL.
	if sys.Unsupported(err) || errors.Is(err, syscall.ENODEV) || errors.Is(err, syscall.EINVAL) {
		err = fmt.Errorf("its file system cannot map files into memory (mmap: %w); %s", err, useLocalDisk)
	}
	return mapping, err
}

func (v *Vec) setDirect(on bool) { v.direct.Store(sys.Direct(v.file, on)) }

// transfer calls move, and says whether the file is set to direct I/O. A disk or
// kernel that wants more alignment than a page refuses that with EINVAL, and from
// then on the file goes through the cache.
func (v *Vec) transfer(move func(direct bool) error) error {
	if v.direct.Load() {
		err := sys.Refused("direct")
		if err == nil {
			err = move(true)
		}
		if !errors.Is(err, syscall.EINVAL) && !sys.Unsupported(err) {
			return err
		}
		v.setDirect(false)
		pagecache.NoReadAhead(v.file)
	}
	return move(false)
}

// These move a vector's elements between its file and whole, aligned pages of
// memory, and leave nothing in the page cache. start counts bytes of elements.

var errShortRead = errors.New("it ended early")

func (v *Vec) readAt(pages []byte, start int) error {
	off, want := v.offset()+int64(start), min(len(pages), v.bytes()-start)
	if want <= 0 {
		return nil
	}
	err := v.transfer(func(direct bool) error {
		for got := 0; got < want; {
			n, err := sys.ReadAt(v.file, pages[got:], off+int64(got))
			if got += n; err != nil || n == 0 {
				return cmp.Or(err, errShortRead)
			}
		}
		if direct {
			return nil
		}
		return pagecache.Evict(v.file, off, int64(len(pages)))
	})
	if err != nil {
		return cmp.Or(v.checkFile(), fmt.Errorf("reading %s: %w", v.path(), err))
	}
	v.store.read.Add(int64(want))
	return nil
}

// writeAt must be followed by settle, once the last page has been written.
func (v *Vec) writeAt(pages []byte, start int) error {
	// Writing would silently put a hole where the file had been cut.
	if info, err := v.file.Stat(); err == nil && info.Size() < v.size() {
		return v.checkFile()
	}
	off := v.offset() + int64(start)
	err := v.transfer(func(direct bool) error {
		if !direct {
			pages = pages[:min(len(pages), v.bytes()-start)]
		}
		if _, err := v.file.WriteAt(pages, off); err != nil || direct {
			return err
		}
		return pagecache.Evict(v.file, off, int64(len(pages)))
	})
	if err != nil {
		return fmt.Errorf("writing %s: %w", v.path(), err)
	}
	v.store.written.Add(int64(len(pages)))
	return nil
}

// settle cuts off the rest of the last page, which direct I/O writes whole. A file
// that is too short was cut by someone else, and must stay so to be noticed.
func (v *Vec) settle() error {
	if info, err := v.file.Stat(); err == nil && info.Size() > v.size() {
		return v.file.Truncate(v.size())
	}
	return nil
}

// writePages writes the first pages of v's elements, or all of them.
func (v *Vec) writePages(data []byte) error {
	if err := v.inPieces(context.Background(), data, v.writeAt); err != nil {
		return err
	}
	return v.settle()
}

func (v *Vec) inPieces(ctx context.Context, data []byte, move func(pages []byte, start int) error) error {
	// A piece that passes through the cache is outside the budget, and the first
	// shows whether it does.
	for start, piece := 0, 0; start < len(data); start += piece {
		if piece = 256 << 10; start > 0 && v.direct.Load() {
			piece = 16 << 20
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := move(data[start:min(start+piece, len(data))], start); err != nil {
			return err
		}
	}
	return nil
}
