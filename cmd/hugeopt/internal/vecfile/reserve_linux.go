package vecfile

import (
	"os"

	"golang.org/x/sys/unix"
)

// reserve claims the file's space if the system can, so that a full disk shows at once.
func reserve(f *os.File, size int64) error {
	err := unix.Fallocate(int(f.Fd()), 0, 0, size)
	switch err {
	case unix.ENOSYS, unix.EOPNOTSUPP, unix.EINVAL, unix.EINTR, errKernelNotSupported:
		return nil
	}
	return err
}
