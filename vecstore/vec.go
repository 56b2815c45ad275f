package vecstore

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"sync/atomic"

	"github.com/edsrzf/mmap-go"

	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
	"github.com/hugeopt/hugeopt/vecstore/pagecache"
)

// Class is the kind of a vector.
type Class int

const (
	// Iterate vectors have first claim on RAM, and their files are valid .npy.
	Iterate Class = iota
	// History vectors take the RAM that is left.
	History
)

// Vec is one vector of a Store.
type Vec struct {
	store *Store
	class Class
	id    int
	name  string // of its file

	file    *os.File
	inode   fs.FileInfo // of file, once it has been asked for
	mapping mmap.MMap
	room    *room
	link    string // its lasting name, once it has been published
	data    []byte // the elements, in either; nil while there is no usable file

	used   bool // by the caller
	pinned bool // by the last checkpoint
	older  bool // named by the checkpoint before it
	shared bool // another program may have it open, or may have changed it

	badHeader bool // found so by Salvage, for Adopt to mend

	resident bool        // reached through data; otherwise streamed
	direct   atomic.Bool // streaming bypasses the page cache
	stale    bool        // the disk may hold old contents, which a page fault would read
	unsynced bool
	summed   bool
	sum      atomic.Uint64
}

func fileName(class Class, id int) string {
	if class == Iterate {
		return fmt.Sprintf("iterate-%d.npy", id)
	}
	return fmt.Sprintf("history-%d.bin", id)
}

// named reports whether the file can be found in the store's folder.
func (v *Vec) named() bool {
	return v.store.durable() || v.store.folder != nil && v.class == Iterate
}

// path names the file for opening, if it is named, and for messages.
func (v *Vec) path() string {
	if v.named() {
		return v.store.folder.path(v.name)
	}
	return "a temporary vector file in " + v.store.cfg.Scratch
}

func (v *Vec) encoding() encoding { return v.store.cfg.encoding(v.class) }
func (v *Vec) bytes() int         { return v.store.cfg.bytes(v.class) }

// size is that of the file.
func (v *Vec) size() int64 {
	size := v.offset() + int64(v.bytes())
	if v.store.layout.padding > 0 {
		size += v.store.cfg.padding(v.class, v.id)
	}
	return size
}

// mapped returns the elements in the file's mapping.
func (v *Vec) mapped() []byte { return v.mapping[v.offset():][:v.bytes()] }

// offset is where the elements start in the file.
func (v *Vec) offset() int64 { return v.store.cfg.offset(v.class, v.id) }

func (c Config) offset(class Class, id int) int64 {
	switch {
	case class == Iterate:
		return page
	case c.Len == 0:
		return page // an empty file cannot be mapped
	}
	return c.stagger(id)
}

// header returns what precedes the elements.
func (v *Vec) header() []byte {
	if v.class == History {
		return make([]byte, v.offset())
	}
	cfg := v.store.cfg
	shape, order := fmt.Sprintf("%d,", cfg.Len), "False"
	if len(cfg.Shape) > 1 {
		shape = strings.ReplaceAll(strings.Trim(fmt.Sprint(cfg.Shape), "[]"), " ", ", ")
	}
	if cfg.ColumnMajor {
		order = "True"
	}
	h := binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), page-10)
	dict := fmt.Sprintf("{'descr': '<f8', 'fortran_order': %s, 'shape': (%s), }", order, shape)
	return fmt.Appendf(h, "%-*s\n", page-11, dict)
}

// attach gives v a usable file with arbitrary contents: the one that is there,
// if it is sound, or else a new one.
func (v *Vec) attach() error {
	if v.named() && !v.shared {
		if err := v.open(v.checkHeader); !errors.Is(err, ErrDamaged) {
			v.yieldToReader()
			return err
		}
	}
	if err := v.create(); err != nil {
		return errors.Join(fmt.Errorf("cannot make %s, of %v: %w", v.path(), Size(v.size()), withLimit(err)), v.detach())
	}
	return nil
}

func (v *Vec) create() (err error) {
	if err := v.detach(); err != nil {
		return err
	}
	v.shared, v.stale, v.unsynced = false, false, true
	switch {
	case !v.store.onDisk():
		v.data = make([]byte, roundUp(v.bytes(), 64))[:v.bytes()] // which aligns it for any element
		return nil
	case v.named():
		// A new inode, so that whoever has the old one open cannot reach us.
		if err := removeIfThere(v.path()); err != nil {
			return err
		}
		v.store.folder.unsynced = true
		v.file, err = os.OpenFile(v.path(), os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	default:
		v.file, err = sys.TempFile(v.store.cfg.Scratch)
	}
	if err != nil {
		return err
	}
	if err := sys.Before("write", v.path()); err != nil {
		return err
	}
	if err := allocate(v.file, v.size(), !v.store.layout.allMapped()); err != nil {
		return err
	}
	if err := v.mapFile(); err != nil {
		return err
	}
	if v.class == Iterate {
		// Through the mapping, or the first huge page would be split by a small one.
		if v.store.layout.allMapped() {
			return v.store.Guard(func() error { copy(v.mapping, v.header()); return nil })
		}
		_, err = v.file.WriteAt(v.header(), 0)
	}
	return err
}

// open maps the file that is there, if it passes the check.
func (v *Vec) open(check func() error) (err error) {
	if err := v.detach(); err != nil {
		return err
	}
	if v.file, err = openVector(v.path(), os.O_RDWR); err != nil {
		return err
	}
	v.stale, v.unsynced = true, true
	if err = check(); err == nil {
		if err = v.mapFile(); err != nil {
			err = fmt.Errorf("cannot use %s: %w", v.path(), withLimit(err))
		}
	}
	if err != nil {
		return errors.Join(err, v.detach())
	}
	if !v.store.layout.allMapped() {
		return pagecache.Evict(v.file, 0, 0) // an earlier process may have had a larger budget
	}
	return nil
}

// openVector opens a file that should be there.
func openVector(path string, mode int) (*os.File, error) {
	f, err := os.OpenFile(path, mode, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, damaged("%s is missing", path)
	}
	return f, withLimit(err)
}

func (v *Vec) mapFile() (err error) {
	if v.mapping, err = mapShared(v.file, int(v.size())); err != nil {
		return err
	}
	sys.HugePages(v.mapping)
	v.data = v.mapped()
	return nil
}

func (v *Vec) detach() (err error) {
	v.unlink()
	if v.moveOut(); v.mapping != nil {
		err = v.mapping.Unmap()
	}
	if v.file != nil {
		err = errors.Join(err, v.file.Close())
	}
	v.file, v.inode, v.mapping, v.data = nil, nil, nil, nil
	v.resident, v.summed = false, false
	v.direct.Store(false)
	return err
}

// checkFile detects a file that was truncated, deleted or replaced.
func (v *Vec) checkFile() error {
	info, err := v.file.Stat()
	if err != nil {
		return err
	}
	if info.Size() != v.size() {
		return damaged("%s has %d bytes where it should have %d: it was truncated or rewritten", v.path(), info.Size(), v.size())
	}
	if v.named() {
		if now, err := os.Stat(v.path()); err != nil || !os.SameFile(info, now) {
			return fmt.Errorf("%s was deleted or replaced under the run", v.path())
		}
	}
	return nil
}

// isAt reports whether path leads to v's file, and whether that has its size.
func (v *Vec) isAt(path string) (same, whole bool) {
	there, err := os.Stat(path)
	if err == nil && v.inode == nil {
		v.inode, err = v.file.Stat()
	}
	same = err == nil && os.SameFile(v.inode, there)
	return same, same && there.Size() == v.size()
}

func (v *Vec) checkHeader() error {
	if err := v.checkFile(); err != nil {
		return err
	}
	// Opened afresh, since v.file may be set to direct I/O.
	f, err := openVector(v.path(), os.O_RDONLY)
	if err != nil {
		return err
	}
	defer f.Close()
	pagecache.NoReadAhead(f)
	want := v.header()
	got := make([]byte, len(want))
	if _, err := f.ReadAt(got, 0); err != nil {
		return err
	}
	if !bytes.Equal(got, want) {
		return damaged("%s is damaged: its header has changed", v.path())
	}
	return nil
}

func (v *Vec) sync() error {
	if err := v.checkFile(); err != nil || !v.unsynced {
		return err
	}
	if v.room != nil {
		if err := v.writePages(v.room.data); err != nil {
			return err
		}
	}
	err := sys.Before("sync", v.path())
	if err == nil {
		err = v.mapping.Flush() // only on Linux does fsync cover stores to a mapping
	}
	if err == nil {
		err = v.file.Sync()
	}
	if err != nil {
		return fmt.Errorf("syncing %s: %w", v.path(), err)
	}
	v.unsynced = false
	return nil
}

// touch records that the contents are about to change.
func (v *Vec) touch() {
	v.unsynced, v.stale, v.summed = true, true, false
}

// allocate reserves size bytes for an empty file, so that a full disk is an error now and
// not a fault in the middle of a sweep. With uncached, it leaves nothing in the page cache.
func allocate(f *os.File, size int64, uncached bool) error {
	if err := sys.Allocate(f, size); !sys.Unsupported(err) {
		return err
	}
	return writeZeros(f, 0, size, uncached)
}

func zero(f *os.File, off, size int64) error {
	if err := sys.ZeroRange(f, off, size); !sys.Unsupported(err) {
		return err
	}
	return writeZeros(f, off, size, false)
}

func writeZeros(f *os.File, off, size int64, uncached bool) error {
	zeros := make([]byte, min(size, 1<<20))
	for end := off + size; off < end; off += int64(len(zeros)) {
		n, err := f.WriteAt(zeros[:min(int64(len(zeros)), end-off)], off)
		if err == nil && uncached {
			err = pagecache.Evict(f, off, int64(n))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
