package vecfile

import (
	"os"

	"golang.org/x/sys/unix"
)

// noReadAhead makes reads cache only the pages asked for, so that drop can
// take out exactly those.
func noReadAhead(f *os.File) { _ = unix.Fadvise(int(f.Fd()), 0, 0, unix.FADV_RANDOM) }

// drop evicts the clean pages of a range, or with n = 0 of the rest of the
// file, and starts writing the dirty ones.
func drop(f *os.File, off, n int64) { _ = unix.Fadvise(int(f.Fd()), off, n, unix.FADV_DONTNEED) }

// awaitWrites waits for the writes that drop started. It consumes their errors,
// which a later Sync would therefore miss.
func awaitWrites(f *os.File) error {
	return unlessUnsupported(unix.SyncFileRange(int(f.Fd()), 0, 0, unix.SYNC_FILE_RANGE_WAIT_BEFORE))
}

// reserve claims the file's space, so that a full disk shows at once.
func reserve(f *os.File, size int64) error {
	return unlessUnsupported(unix.Fallocate(int(f.Fd()), 0, 0, size))
}

func unlessUnsupported(err error) error {
	const notSupported = unix.Errno(524) // the kernel's own ENOTSUPP, which Cray's DVS lets out
	switch err {
	case unix.ENOSYS, unix.EOPNOTSUPP, unix.EINVAL, unix.EINTR, notSupported:
		return nil
	}
	return err
}
