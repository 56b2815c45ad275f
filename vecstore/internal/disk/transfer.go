package disk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"syscall"

	"github.com/hugeopt/hugeopt/vecstore/internal/format"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
	"github.com/hugeopt/hugeopt/vecstore/pagecache"
)

// A transfer moves elements between a file and whole, aligned pages of private memory, and
// leaves nothing in the page cache: it uses direct I/O, or else evicts what it has touched.

// SetDirect readies the file for transfers or, with false, for use through its mapping.
func (f *File) SetDirect(on bool) { f.direct.Store(f.file != nil && sys.Direct(f.file, on)) }

// Direct reports whether transfers bypass the page cache.
func (f *File) Direct() bool { return f.direct.Load() }

// Uncache takes out of the page cache all of the file that is not in the page tables.
func (f *File) Uncache() error { return pagecache.Evict(f.file, 0, 0) }

// Evict takes a file that was used through its mapping out of RAM.
func (f *File) Evict() error {
	sys.Unfault(f.mapping)
	if err := f.Uncache(); err != nil {
		return fmt.Errorf("writing %s: %w", f.Path(), err)
	}
	f.SetDirect(true)
	return nil
}

// transfer calls move, and tells it whether the file is set to direct I/O. A disk or
// kernel that wants more alignment than a page refuses that with EINVAL, and from
// then on the file goes through the cache.
func (f *File) transfer(move func(direct bool) error) error {
	if f.Direct() {
		err := sys.Refused("direct")
		if err == nil {
			err = move(true)
		}
		if !errors.Is(err, syscall.EINVAL) && !sys.Unsupported(err) {
			return err
		}
		f.SetDirect(false)
		pagecache.NoReadAhead(f.file)
	}
	return move(false)
}

// held returns how many bytes of the pages are elements.
func (f *File) held(pages format.View) int { return max(min(len(pages.Data), f.Bytes-pages.Start), 0) }

// Read fills pages from the file.
func (f *File) Read(pages format.View) error {
	off, want := f.offset+int64(pages.Start), f.held(pages)
	if want == 0 {
		return nil
	}
	err := f.transfer(func(direct bool) error {
		for got := 0; got < want; {
			n, err := sys.ReadAt(f.file, pages.Data[got:], off+int64(got))
			if got += n; err != nil || n == 0 {
				return cmp.Or(err, errors.New("it ended early"))
			}
		}
		if direct {
			return nil
		}
		return pagecache.Evict(f.file, off, int64(len(pages.Data)))
	})
	if err != nil {
		return cmp.Or(f.Check(), fmt.Errorf("reading %s: %w", f.Path(), err))
	}
	f.set.Read.Add(int64(want))
	return nil
}

// NewBatch returns a batch for this store's files, or nil if the system has none.
func (f *File) NewBatch() *sys.Batch { return sys.NewBatch(f.file) }

// Request returns Read as a part of a batch, or nothing if a batch cannot make it.
func (f *File) Request(pages format.View) sys.Read {
	if len(pages.Data) == 0 || !f.Direct() || sys.Refused("direct") != nil {
		return sys.Read{}
	}
	return sys.Read{File: f.file, Data: pages.Data, Off: f.offset + int64(pages.Start)}
}

// Received reports whether the request for pages brought all their elements.
func (f *File) Received(r sys.Read, pages format.View) bool {
	if r.Got < f.held(pages) {
		return false
	}
	f.set.Read.Add(int64(f.held(pages)))
	return true
}

// Write stores pages in the file. Trim must follow, once the last has been written.
func (f *File) Write(pages format.View) error {
	// Writing would silently put a hole where the file had been cut.
	if length := f.Length(); length >= 0 && length < f.size() {
		return f.Check()
	}
	data, off := pages.Data, f.offset+int64(pages.Start)
	err := f.transfer(func(direct bool) error {
		if !direct {
			data = data[:f.held(pages)]
		}
		if _, err := f.file.WriteAt(data, off); err != nil || direct {
			return err
		}
		return pagecache.Evict(f.file, off, int64(len(data)))
	})
	if err != nil {
		return fmt.Errorf("writing %s: %w", f.Path(), err)
	}
	f.set.Written.Add(int64(len(data)))
	return nil
}

// Trim cuts off the rest of the last page, which direct I/O writes whole. A file
// that is too short was cut by someone else, and must stay so to be noticed.
func (f *File) Trim() error {
	if f.Length() > f.size() {
		return f.file.Truncate(f.size())
	}
	return nil
}

// Length returns the size that the system gives for the file, or -1.
func (f *File) Length() int64 {
	if info, err := f.file.Stat(); err == nil {
		return info.Size()
	}
	return -1
}

// DropPadding cuts the files of a store that has outgrown its padding.
func (s *Files) DropPadding() (err error) {
	s.Padded = false
	for _, f := range s.all {
		err = errors.Join(err, f.Trim())
	}
	return err
}

// Load reads the whole vector into a buffer.
func (f *File) Load(ctx context.Context, buffer []byte) error { return f.inPieces(ctx, buffer, f.Read) }

// Save writes the vector's first pages, or all, unless it is unchanged since its last Sync.
func (f *File) Save(pages []byte) error {
	if !f.unsynced {
		return nil
	}
	if err := f.inPieces(context.Background(), pages, f.Write); err != nil {
		return err
	}
	return f.Trim()
}

func (f *File) inPieces(ctx context.Context, data []byte, move func(format.View) error) error {
	// Pieces that pass through the cache are outside the budget, so they are small. The
	// first is small too, since it shows whether direct I/O is refused.
	for start, piece := 0, 0; start < len(data); start += piece {
		if piece = 256 << 10; start > 0 && f.Direct() {
			piece = 16 << 20
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := move(format.View{Data: data[start:min(start+piece, len(data))], Start: start}); err != nil {
			return err
		}
	}
	return nil
}
