package pagecache

import (
	"os"

	"golang.org/x/sys/unix"

	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

const (
	random, willNeed, dontNeed = unix.FADV_RANDOM, unix.FADV_WILLNEED, unix.FADV_DONTNEED

	waitAndStart = unix.SYNC_FILE_RANGE_WAIT_BEFORE | unix.SYNC_FILE_RANGE_WRITE
)

func advise(f *os.File, off, size int64, advice int) {
	_ = unix.Fadvise(int(f.Fd()), off, size, advice)
}

func writeAndWait(f *os.File, off, size int64) error {
	err := unix.SyncFileRange(int(f.Fd()), off, size, waitAndStart|unix.SYNC_FILE_RANGE_WAIT_AFTER)
	if sys.Unsupported(err) {
		return unix.Fdatasync(int(f.Fd()))
	}
	return err
}

func waitAndStartWriting(f *os.File, off int64) error {
	err := unix.SyncFileRange(int(f.Fd()), off, 0, waitAndStart)
	if err == nil || sys.Unsupported(err) || err == unix.EINVAL || err == unix.EINTR || err == unix.EPERM {
		return nil // a call that is refused has lost no data
	}
	return &os.PathError{Op: "write", Path: f.Name(), Err: err}
}
