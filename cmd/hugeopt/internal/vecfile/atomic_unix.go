//go:build unix

package vecfile

import (
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// errKernelNotSupported is Linux's internal ENOTSUPP, which Cray's DVS passes on to programs.
const errKernelNotSupported = unix.Errno(524)

// hold tries to lock f, and reports whether it did so and f still has its name. Only
// the holder may rename or remove a draft. If the file system has no locks, it succeeds.
func hold(f *os.File) bool {
	if unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB) == unix.EWOULDBLOCK {
		return false
	}
	return named(f)
}

// named reports whether the name that f was opened by still leads to it.
func named(f *os.File) bool {
	opened, err1 := f.Stat()
	listed, err2 := os.Lstat(f.Name())
	return err1 == nil && err2 == nil && os.SameFile(opened, listed)
}

func removeAbandoned(name string) error {
	f, err := os.OpenFile(name, os.O_RDWR|unix.O_NOFOLLOW, 0)
	if err != nil {
		return err
	}
	if !hold(f) {
		return f.Close()
	}
	return removeHeld(f)
}

func removeHeld(f *os.File) error {
	defer f.Close()
	if !named(f) {
		return nil
	}
	return os.Remove(f.Name())
}

func publish(f *os.File, target string) error {
	if !named(f) {
		return errors.New("the temporary file was removed or replaced while it was being written")
	}
	return os.Rename(f.Name(), target)
}

func mayCreateIn(dir string) error { return unix.Access(dir, unix.W_OK|unix.X_OK) }

// SyncFolder makes a rename durable, where the folder allows that.
func SyncFolder(dir string) error {
	f, err := os.Open(dir)
	if err == nil {
		defer f.Close()
		err = f.Sync()
	}
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, unix.EINVAL) || errors.Is(err, errors.ErrUnsupported) || errors.Is(err, errKernelNotSupported) {
		return nil
	}
	return err
}
