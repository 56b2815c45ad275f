package vecfile

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/hugeopt/hugeopt/vecstore"
	"github.com/hugeopt/hugeopt/vecstore/pagecache"
)

const (
	piece       = 1 << 15   // values per system call
	smallFile   = 512 << 10 // bytes that may stay mapped; a run has up to five inputs open
	smallRecent = 16 << 20  // bytes of a recent file that may stay in the page cache
	writeBehind = 4 << 20   // bytes written between flushes
	smallSpool  = 1 << 20   // bytes that a spool keeps in memory
)

var buffers = sync.Pool{New: func() any { return new([8 * piece]byte) }}

// stream is a file that keeps little of itself in the page cache, which counts against
// a job's memory limit.
type stream struct {
	file *os.File
	big  bool // pages are dropped from the cache once they have been read

	mu    sync.Mutex
	dirty int // bytes written since the last flush
}

// openStream opens a file for reading. recent is as in [Options].
func openStream(path string, recent bool) (*stream, os.FileInfo, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	info, err := f.Stat()
	if err != nil {
		f.Close()
		return nil, nil, err
	}
	s := &stream{file: f}
	if !recent || info.Size() > smallRecent {
		s.willRead(info.Size())
	}
	return s, info, nil
}

// willRead prepares for reading a file of the given size.
func (s *stream) willRead(size int64) {
	if s.big = size > smallFile; s.big {
		pagecache.NoReadAhead(s.file)
	}
}

func (s *stream) ReadAt(b []byte, off int64) (int, error) {
	n, err := s.file.ReadAt(b, off)
	if s.big && n > 0 {
		// A page that the read only began is left for the next read to finish.
		start := off - off%int64(os.Getpagesize())
		pagecache.Drop(s.file, start, off+int64(n)-start)
	}
	return n, err
}

func (s *stream) WriteAt(b []byte, off int64) (int, error) {
	n, err := s.file.WriteAt(b, off)
	if err != nil {
		return n, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.dirty += n; s.dirty >= writeBehind {
		s.dirty = 0
		err = pagecache.WriteBehind(s.file, 0)
	}
	return n, err
}

func (s *stream) Close() error {
	if s.big {
		pagecache.Drop(s.file, 0, 0)
	}
	return s.file.Close()
}

// Digest identifies a regular file by its bytes.
func Digest(ctx context.Context, path string) (string, error) {
	file, info, err := openStream(path, true) // its values are read next
	if err != nil {
		return "", inFile(path, err)
	}
	defer file.Close()
	sum := xxhash.New()
	_, err = io.CopyBuffer(sum, &cancellable{ctx: ctx, in: io.NewSectionReader(file, 0, info.Size())}, make([]byte, 8*piece))
	return fmt.Sprintf("%016x", sum.Sum64()), inFile(path, err)
}

// spool holds values that had to be converted before they could be read at
// random: in memory while they are few, then in a file without a name.
type spool struct {
	dir    string
	memory []byte
	disk   *stream
	size   int64
}

func (s *spool) WriteAt(b []byte, off int64) (n int, err error) {
	s.size = max(s.size, off+int64(len(b)))
	if s.disk == nil && s.size <= smallSpool {
		s.memory = append(s.memory, make([]byte, int(s.size)-len(s.memory))...)
		return copy(s.memory[off:], b), nil
	}
	if s.disk == nil {
		err = s.spill()
	}
	if err == nil {
		n, err = s.disk.WriteAt(b, off)
	}
	if err != nil {
		err = fmt.Errorf("making a temporary copy in %s: %w", s.dir, cause(err))
	}
	return n, err
}

func (s *spool) Write(b []byte) (int, error) { return s.WriteAt(b, s.size) }

// spill moves the contents from memory to a temporary file.
func (s *spool) spill() error {
	if s.dir == "" {
		s.dir = vecstore.DefaultScratch()
	}
	f, err := os.CreateTemp(s.dir, "hugeopt-vector-")
	if err != nil {
		return err
	}
	_ = os.Remove(f.Name()) // fails on Windows, where Close removes it
	s.disk = &stream{file: f}
	s.disk.willRead(maxValues)
	_, err = s.disk.WriteAt(s.memory, 0)
	s.memory = nil
	return err
}

func (s *spool) ReadAt(b []byte, off int64) (int, error) {
	if s.disk != nil {
		return s.disk.ReadAt(b, off)
	}
	return bytes.NewReader(s.memory).ReadAt(b, off)
}

func (s *spool) Close() error {
	if s.disk == nil {
		return nil
	}
	err := s.disk.file.Close()
	_ = os.Remove(s.disk.file.Name())
	return err
}
