//go:build unix

package sys

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// TempFile creates a file in dir that the system removes when the process ends,
// however it ends.
func TempFile(dir string) (*os.File, error) {
	if f, err := namelessFile(dir); err == nil {
		return f, nil
	}
	f, err := os.CreateTemp(dir, "hugeopt-*")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(f.Name()); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

func syncDir(dir string) error {
	d, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer d.Close()
	// Some network file systems have no such call, and need none.
	if err := d.Sync(); !errors.Is(err, unix.EINVAL) && !Unsupported(err) {
		return err
	}
	return nil
}

// reopen makes NFS check a file against its server, as it does at every open.
func reopen(path string) {
	if fd, err := unix.Open(path, unix.O_RDONLY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0); err == nil {
		_ = unix.Close(fd)
	}
}

// Hold marks a file as being read by another process, until f is closed.
func Hold(f *os.File) { _ = unix.Flock(int(f.Fd()), unix.LOCK_SH) }

// Held reports whether some process holds the file.
func Held(f *os.File) bool {
	if Refused("flock") != nil {
		return false
	}
	fd := int(f.Fd())
	err := unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB)
	if err == nil {
		_ = unix.Flock(fd, unix.LOCK_UN)
	}
	return errors.Is(err, unix.EWOULDBLOCK)
}

// Alive reports whether a process with this id exists.
func Alive(pid int) bool { return !errors.Is(unix.Kill(pid, 0), unix.ESRCH) }

// ReadAt is one positioned read. Unlike File.ReadAt it does not go on after a
// short one, at an offset that direct I/O would refuse.
func ReadAt(f *os.File, p []byte, off int64) (int, error) {
	for {
		n, err := unix.Pread(int(f.Fd()), p, off)
		if !errors.Is(err, unix.EINTR) {
			return max(n, 0), err
		}
	}
}

// Rationed reports whether ulimit -d or -v caps the process's private memory. The
// Go runtime cannot survive reaching such a cap.
func Rationed() bool {
	var data, space unix.Rlimit
	err := errors.Join(unix.Getrlimit(unix.RLIMIT_DATA, &data), unix.Getrlimit(unix.RLIMIT_AS, &space))
	return err != nil || min(data.Cur, space.Cur) < unix.RLIM_INFINITY
}
