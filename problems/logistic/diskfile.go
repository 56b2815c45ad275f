package logistic

import (
	"errors"
	"fmt"
	"os"
	"sync"

	"github.com/edsrzf/mmap-go"

	"github.com/hugeopt/hugeopt/vecstore/pagecache"
)

// pageSize must be the system's own, since the kernel evicts only whole pages.
var pageSize = int64(os.Getpagesize())

// diskFile leaves no more than its first keep bytes in the page cache.
type diskFile struct {
	*os.File
	keep      int64
	temporary bool      // and still has a name, which Close removes
	mapped    mmap.MMap // its start, read-only, until Close

	writing   sync.Mutex
	unflushed int // bytes written beyond keep since the last write-behind
}

const flushEvery = 8 << 20

func newTemporary(dir string, keep int64) (*diskFile, error) {
	f, err := os.CreateTemp(dir, "hugeopt-data-")
	if err != nil {
		return nil, fmt.Errorf("making a temporary file: %w", err)
	}
	// With no name, nothing is left after kill -9. Windows must wait for Close.
	return &diskFile{File: f, keep: keep, temporary: os.Remove(f.Name()) != nil}, nil
}

func (f *diskFile) ReadAt(b []byte, off int64) (int, error) {
	n, err := f.File.ReadAt(b, off)
	if start, end := max(off, f.keep)&^(pageSize-1), off+int64(n); n > 0 && end > f.keep {
		pagecache.Drop(f.File, start, (end-start+pageSize-1)&^(pageSize-1))
	}
	return n, err
}

func (f *diskFile) WriteAt(b []byte, off int64) (int, error) {
	f.writing.Lock()
	defer f.writing.Unlock()
	n, err := f.File.WriteAt(b, off)
	if err == nil && off+int64(n) > f.keep {
		if f.unflushed += n; f.unflushed >= flushEvery {
			f.unflushed, err = 0, pagecache.WriteBehind(f.File, f.keep)
		}
	}
	return n, err
}

func (f *diskFile) Close() (err error) {
	if f.mapped != nil {
		err = f.mapped.Unmap()
	}
	if err = errors.Join(err, f.File.Close()); f.temporary {
		err = errors.Join(err, os.Remove(f.Name()))
	}
	return err
}
