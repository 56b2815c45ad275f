// Package disk keeps one vector in one file: it makes, maps, checks and syncs the file,
// and moves elements to and from it past the page cache. It does not decide what is in RAM.
package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync/atomic"

	"github.com/edsrzf/mmap-go"

	"github.com/hugeopt/hugeopt/vecstore/internal/fault"
	"github.com/hugeopt/hugeopt/vecstore/internal/folder"
	"github.com/hugeopt/hugeopt/vecstore/internal/format"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
	"github.com/hugeopt/hugeopt/vecstore/pagecache"
)

// Files is what the files of one store have in common.
type Files struct {
	format.Spec
	// A Durable store names all its files in Folder. Another names its iterates if it
	// has a Folder, and has nameless files in Scratch; with no Scratch, it uses the heap.
	Durable bool
	Folder  *folder.Folder
	Scratch string
	// AllMapped says that the budget lets every file stay in the page cache.
	AllMapped bool
	// Padded says that files end with [format.Spec.Padding].
	Padded bool
	// Read and Written count the bytes of transfers.
	Read, Written atomic.Int64

	all []*File
}

// A File is a vector's place on disk. It outlives any one inode.
type File struct {
	Class    format.Class
	ID       int
	Name     string
	Encoding format.Encoding
	Bytes    int // of the elements
	// Mapped is the elements in the file's mapping, or nil while it is closed.
	Mapped []byte
	// Exposed says that another program may have the inode open, or may have changed it.
	// The next use then needs a new one.
	Exposed bool
	// Sum is the vector's checksum, if Summed says so.
	Sum    atomic.Uint64
	Summed bool

	set      *Files
	offset   int64 // of the elements
	file     *os.File
	inode    fs.FileInfo // of file, once it has been asked for
	mapping  mmap.MMap
	direct   atomic.Bool // transfers bypass the page cache
	fresh    bool        // never written, so that a page fault has nothing to read
	unsynced bool        // the vector has changed since it was last made durable
}

// New returns a file that is closed, and need not exist.
func (s *Files) New(class format.Class, id int) *File {
	f := &File{Class: class, ID: id, Name: folder.VectorName(class, id), Encoding: s.Encoding(class), Bytes: s.Bytes(class)}
	f.set, f.offset = s, int64(s.Offset(class, id))
	s.all = append(s.all, f)
	return f
}

// Named reports whether the file can be found in the store's folder.
func (f *File) Named() bool {
	return f.set.Durable || f.set.Folder != nil && f.Class == format.Iterate
}

// Path names the file for opening, if it is named, and for messages.
func (f *File) Path() string {
	if f.Named() {
		return f.set.Folder.Path(f.Name)
	}
	return "a temporary vector file in " + f.set.Scratch
}

func (f *File) header() []byte { return f.set.Header(f.Class, f.ID) }

func (f *File) size() int64 {
	if f.set.Padded {
		return f.offset + int64(f.Bytes+f.set.Padding(f.Class, f.ID))
	}
	return f.offset + int64(f.Bytes)
}

// Reuse opens the file that is there, if that is sound, or else creates one.
func (f *File) Reuse() error {
	if f.Named() && !f.Exposed {
		if err := f.Open(false); !errors.Is(err, fault.ErrDamaged) {
			f.NoticeReader()
			return err
		}
	}
	return f.Create()
}

// Create gives the vector a new inode, with all its space.
func (f *File) Create() error {
	if err := f.create(); err != nil {
		return errors.Join(fmt.Errorf("cannot make %s, of %s: %w", f.Path(), fault.Size(f.size()), fault.WithLimit(err)), f.Close())
	}
	return nil
}

func (f *File) create() (err error) {
	if err := f.Close(); err != nil {
		return err
	}
	f.Exposed, f.fresh, f.unsynced = false, true, true
	switch {
	case f.Named():
		f.file, err = f.set.Folder.Create(f.Name)
	case f.set.Scratch != "":
		f.file, err = sys.TempFile(f.set.Scratch)
	default:
		f.Mapped = make([]byte, format.RoundUp(f.Bytes, 64))[:f.Bytes] // which aligns it for any element
		return nil
	}
	if err == nil {
		err = sys.Before("write", f.Path())
	}
	if err == nil { // so that a full disk is an error now, and not a fault in a sweep
		if err = sys.Allocate(f.file, f.size()); sys.Unsupported(err) {
			err = f.writeZeros(0, f.size(), !f.set.AllMapped)
		}
	}
	if err == nil {
		err = f.mapFile()
	}
	if err != nil || f.Class != format.Iterate {
		return err
	}
	if f.set.AllMapped { // through the mapping, or a small page would split the first huge one
		return f.set.Guard(func() error { copy(f.mapping, f.header()); return nil })
	}
	_, err = f.file.WriteAt(f.header(), 0)
	return err
}

func (f *File) writeZeros(off, size int64, evict bool) error {
	zeros := make([]byte, min(size, 1<<20))
	for end := off + size; off < end; off += int64(len(zeros)) {
		n, err := f.file.WriteAt(zeros[:min(int64(len(zeros)), end-off)], off)
		if err == nil && evict {
			err = pagecache.Evict(f.file, off, int64(n))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Open maps the file that is there, if it has its size and header. One that a checkpoint
// has committed is known to be synced, and may have any header, which can be mended.
func (f *File) Open(committed bool) (err error) {
	if err := f.Close(); err != nil {
		return err
	}
	if f.file, err = OpenPath(f.Path(), os.O_RDWR); err != nil {
		return err
	}
	f.fresh, f.unsynced = false, !committed
	if committed {
		err = f.Check()
	} else {
		err = f.CheckHeader()
	}
	if err == nil {
		if err = f.mapFile(); err != nil {
			err = fmt.Errorf("cannot use %s: %w", f.Path(), fault.WithLimit(err))
		}
	}
	if err != nil {
		return errors.Join(err, f.Close())
	}
	if f.set.AllMapped {
		return nil
	}
	return f.Uncache() // an earlier process may have had a larger budget
}

// OpenPath opens a vector file whose absence is damage.
func OpenPath(path string, mode int) (*os.File, error) {
	f, err := os.OpenFile(path, mode, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fault.Damaged("%s is missing", path)
	}
	return f, fault.WithLimit(err)
}

func (f *File) mapFile() (err error) {
	if f.mapping, err = sys.MapShared(f.file, int(f.size())); err == nil {
		sys.HugePages(f.mapping)
		f.Mapped = f.mapping[f.offset:][:f.Bytes]
	}
	return err
}

// Close lets go of the inode, and of its lasting link.
func (f *File) Close() (err error) {
	if f.Named() {
		f.set.Folder.Unlink(f.Name)
	}
	if f.mapping != nil {
		err = f.mapping.Unmap()
	}
	if f.file != nil {
		err = errors.Join(err, f.file.Close())
	}
	f.file, f.inode, f.mapping, f.Mapped, f.Summed = nil, nil, nil, nil, false
	f.direct.Store(false)
	return err
}

// Touch records that the vector is about to change.
func (f *File) Touch() { f.unsynced, f.fresh, f.Summed = true, false, false }

// Discard zeroes the elements, so that a page fault need not read the old ones from disk.
func (f *File) Discard() error {
	if f.fresh {
		return nil
	}
	if f.Touch(); f.Bytes == 0 {
		return nil
	}
	err := sys.ZeroRange(f.file, f.offset, int64(f.Bytes))
	if sys.Unsupported(err) {
		err = f.writeZeros(f.offset, int64(f.Bytes), false)
	}
	if err != nil {
		return fmt.Errorf("clearing %s: %w", f.Path(), err)
	}
	return nil
}

// Sync makes the vector durable. buffer, if not nil, holds it in place of the mapping.
func (f *File) Sync(buffer []byte) error {
	err := f.Check()
	if err == nil && buffer != nil {
		err = f.Save(buffer)
	}
	if err != nil || !f.unsynced {
		return err
	}
	if err = sys.Before("sync", f.Path()); err == nil {
		err = f.mapping.Flush() // only on Linux does fsync cover stores to a mapping
	}
	if err == nil {
		err = f.file.Sync()
	}
	if err != nil {
		return fmt.Errorf("syncing %s: %w", f.Path(), err)
	}
	f.unsynced = false
	return nil
}
