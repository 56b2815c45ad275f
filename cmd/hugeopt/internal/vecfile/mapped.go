package vecfile

import (
	"errors"
	"io"
	"os"
	"runtime/debug"

	"golang.org/x/exp/mmap"
)

// mapped reads a small file through a mapping. A large one is a stream instead,
// because pages that are mapped cannot be dropped from the cache.
type mapped struct {
	pages *mmap.ReaderAt
	file  *os.File
}

// mapSmall maps an open regular file, or returns nil if it must be streamed.
func mapSmall(f *os.File, info os.FileInfo) *mapped {
	if info.Size() > smallFile {
		return nil
	}
	pages, err := mmap.Open(f.Name())
	if err != nil { // some file systems have no mappings
		return nil
	}
	// The package opens by name, which may have passed to another file.
	if now, err := os.Stat(f.Name()); err != nil || !os.SameFile(info, now) {
		pages.Close()
		return nil
	}
	return &mapped{pages, f}
}

// ReadAt gives io.EOF for bytes that the file has lost. Reading those faults if
// their whole page is gone, and yields zeros if not.
func (m *mapped) ReadAt(b []byte, off int64) (n int, err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case interface{ Addr() uintptr }:
			err = errors.New("its disk or server failed while it was being read")
		default:
			panic(fault)
		}
		if info, statErr := m.file.Stat(); statErr != nil {
			n, err = 0, statErr
		} else if info.Size() < off+int64(len(b)) {
			n, err = min(n, int(max(info.Size()-off, 0))), io.EOF
		}
	}()
	return m.pages.ReadAt(b, off)
}

func (m *mapped) Close() error { return m.pages.Close() }
