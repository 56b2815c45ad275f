// Package sys holds what vecstore needs from each operating system.
package sys

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"syscall"
)

// Legacy makes Linux behave as on a kernel or file system that has no direct
// I/O, fallocate, O_TMPFILE or huge pages. Tests set it.
var Legacy bool

// Hook, if a test sets it, is called before each step that durability rests on,
// and can make it fail. The steps are "write", "sync", "syncdir" and "rename".
var Hook func(op, path string) error

// Before runs the test hook, if there is one.
func Before(op, path string) error {
	if Hook == nil {
		return nil
	}
	return Hook(op, path)
}

// Refuse, if a test sets it, gives the error with which the file system answers a
// call that not all have: "flock", "mmap", a "direct" transfer, or a "batch" of those.
var Refuse func(call string) error

// Refused runs that hook, if there is one.
func Refused(call string) error {
	if Refuse == nil {
		return nil
	}
	return Refuse(call)
}

// Machine returns the host's name, and after a space whatever else must be the same
// for two processes to see each other's ids.
func Machine() string {
	host, _ := os.Hostname()
	return cmp.Or(host, "unknown") + " " + processSpace()
}

// FileSystem describes the one that holds a folder.
type FileSystem struct {
	Free    int64
	InRAM   bool
	Network string // its name, if it is reached over a network or through a program
	// Incoherent says that machines do not see each other's writes to an open file.
	Incoherent bool
	// CachesByName says that two hard links to a file may each have their own pages.
	CachesByName bool
}

// Unsupported reports whether err says that a file system lacks a call.
func Unsupported(err error) bool {
	// ENOTSUPP is meant to stay inside Linux, but Cray's DVS and NFS let it out.
	const enotsupp = syscall.Errno(524)
	return errors.Is(err, errors.ErrUnsupported) || runtime.GOOS == "linux" && errors.Is(err, enotsupp)
}

// Sync makes a file's contents durable.
func Sync(f *os.File) error {
	if err := Before("sync", f.Name()); err != nil {
		return err
	}
	return f.Sync()
}

// SyncDir makes the names in a folder durable.
func SyncDir(dir string) error {
	if err := Before("syncdir", dir); err != nil {
		return err
	}
	return syncDir(dir)
}

// Replace gives path new contents, atomically and durably.
func Replace(path string, data []byte) error {
	temp := path + ".tmp"
	if err := Before("write", temp); err != nil {
		return err
	}
	f, err := os.Create(temp)
	if err != nil {
		return err
	}
	if _, err = f.Write(data); err == nil {
		err = Sync(f)
	}
	if err := errors.Join(err, f.Close()); err != nil {
		return err
	}
	if err := Before("rename", path); err != nil {
		return err
	}
	if err := os.Rename(temp, path); err != nil {
		return err
	}
	return SyncDir(filepath.Dir(path))
}

// RemoveIfThere is os.Remove, with no error for a path that is already gone.
func RemoveIfThere(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// ForEach calls fn(0) to fn(n-1) on some goroutines, and returns the first error.
func ForEach(n, workers int, fn func(i int) error) error {
	workers = max(min(workers, n), 1)
	errs := make([]error, workers)
	share := func(w int) {
		for i := w; i < n; i += workers {
			if err := fn(i); errs[w] == nil {
				errs[w] = err
			}
		}
	}
	var wg sync.WaitGroup
	for w := 1; w < workers; w++ {
		wg.Go(func() { share(w) })
	}
	share(0)
	wg.Wait()
	return cmp.Or(errs...)
}

// A Read is one request of a [Batch], on a file that is set to direct I/O. Data must
// not be Go's own memory.
type Read struct {
	File *os.File // nil if there is nothing to do
	Data []byte
	Off  int64
	// Got is the bytes that arrived. A batch reports no errors: what it has left
	// undone is for ReadAt to do, or to explain.
	Got int
}
