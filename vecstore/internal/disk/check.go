package disk

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strings"
	"unsafe"

	"github.com/hugeopt/hugeopt/vecstore/internal/fault"
	"github.com/hugeopt/hugeopt/vecstore/internal/folder"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
	"github.com/hugeopt/hugeopt/vecstore/pagecache"
)

// Check detects a file that was truncated, deleted or replaced.
func (f *File) Check() error {
	info, err := f.file.Stat()
	if err != nil {
		return err
	}
	if info.Size() != f.size() {
		return fault.Damaged("%s has %d bytes where it should have %d: it was truncated or rewritten", f.Path(), info.Size(), f.size())
	}
	if f.Named() {
		if now, err := os.Stat(f.Path()); err != nil || !os.SameFile(info, now) {
			return fmt.Errorf("%s was deleted or replaced under the run", f.Path())
		}
	}
	return nil
}

// CheckHeader is Check, and also detects a changed header.
func (f *File) CheckHeader() error {
	if err := f.Check(); err != nil {
		return err
	}
	file, err := OpenPath(f.Path(), os.O_RDONLY) // f.file may be set to direct I/O
	if err != nil {
		return err
	}
	defer file.Close()
	pagecache.NoReadAhead(file)
	got := make([]byte, f.offset)
	if _, err := file.ReadAt(got, 0); err != nil {
		return err
	}
	if !bytes.Equal(got, f.header()) {
		return fault.Damaged("%s is damaged: its header has changed", f.Path())
	}
	return nil
}

// MendHeader writes the header again, durably.
func (f *File) MendHeader() error {
	file, err := os.OpenFile(f.Path(), os.O_WRONLY, 0) // f.file may be set to direct I/O
	if err != nil {
		return err
	}
	_, err = file.Write(f.header())
	return errors.Join(err, sys.Sync(file), file.Close())
}

// IsAt reports whether path leads to this file, and whether that also has its size.
func (f *File) IsAt(path string) (same, whole bool) {
	there, err := os.Stat(path)
	if err == nil && f.inode == nil {
		f.inode, err = f.file.Stat()
	}
	same = err == nil && os.SameFile(f.inode, there)
	return same, same && there.Size() == f.size()
}

// Intact reports whether a published file has survived its program and, unless path is
// empty, whether path still leads to it. One that has not survived becomes Exposed.
func (f *File) Intact(path string) (whole bool) {
	link, shared := "", false
	if f.set.Folder != nil {
		link, shared = f.set.Folder.Lasting(f.Name), f.set.Folder.Shared()
	}
	if name := cmp.Or(path, link); shared && name != "" {
		folder.RefreshName(name)
	}
	switch {
	case f.Mapped == nil, shared && f.refresh() != nil:
	case link != "": // numpy.save would shorten the header, so the size tells
		_, whole = f.IsAt(link)
	default:
		whole = f.CheckHeader() == nil
	}
	if !whole {
		f.Exposed = true
	} else if path != "" && path != link {
		whole, _ = f.IsAt(path)
	}
	return whole
}

// refresh discards this machine's copy of the file. Opening it again would not do: NFS
// takes any change to a file that is open for writing for this machine's own.
func (f *File) refresh() error {
	sys.Revalidate(f.Path())
	sys.Unfault(f.mapping)
	return f.Uncache()
}

// NoticeReader marks the file as Exposed if another process is reading it as part of a
// checkpoint. It takes a lock, which on NFS flushes the file, so it is called when that
// checkpoint is superseded and not each time that the vector is taken.
func (f *File) NoticeReader() {
	f.Exposed = f.file != nil && sys.Held(f.file) || f.Exposed
}

// Guard calls fn, and turns a panic or a fault in a mapping into an error.
func (s *Files) Guard(fn func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		r := recover()
		if r == nil {
			return
		}
		if access, ok := r.(interface{ Addr() uintptr }); ok {
			for _, f := range s.all {
				if access.Addr()-uintptr(unsafe.Pointer(unsafe.SliceData(f.mapping))) < uintptr(len(f.mapping)) {
					err = cmp.Or(f.Check(), fmt.Errorf("cannot reach %s: the disk is full or failing", f.Path()))
					return
				}
			}
		}
		err = fault.Errorf(fault.ErrPanicked, "unexpected failure%s: %v", panicSite(), r)
	}()
	return fn()
}

// panicSite names the line that panicked, for a deferred function.
func panicSite() string {
	pcs := make([]uintptr, 16)
	frames := runtime.CallersFrames(pcs[:runtime.Callers(3, pcs)])
	for {
		frame, more := frames.Next()
		if !strings.HasPrefix(frame.Function, "runtime.") {
			return fmt.Sprintf(" at %s:%d", frame.File, frame.Line)
		}
		if !more {
			return ""
		}
	}
}
