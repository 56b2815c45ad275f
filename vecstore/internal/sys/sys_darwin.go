package sys

import (
	"errors"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

func namelessFile(string) (*os.File, error) { return nil, errors.ErrUnsupported }

// Allocate reserves size bytes for an empty file, unless that is [Unsupported].
func Allocate(f *os.File, size int64) error {
	store := unix.Fstore_t{Flags: unix.F_ALLOCATEALL, Posmode: unix.F_PEOFPOSMODE, Length: size}
	if err := unix.FcntlFstore(f.Fd(), unix.F_PREALLOCATE, &store); err != nil {
		return err
	}
	return f.Truncate(size)
}

// Direct switches a file's reads and writes to go past the cache, or back.
func Direct(f *os.File, on bool) bool {
	arg := 0
	if on {
		arg = 1
	}
	_, err := unix.FcntlInt(f.Fd(), unix.F_NOCACHE, arg)
	return on && err == nil
}

// Revalidate fetches the attributes of a file or folder from its server.
func Revalidate(path string) { reopen(path) }

// Unfault writes a shared mapping back and lets the system drop its pages.
func Unfault(mapping []byte) { _ = unix.Msync(mapping, unix.MS_SYNC|unix.MS_INVALIDATE) }

// Stat describes the file system of dir.
func Stat(dir string) (FileSystem, error) {
	var st unix.Statfs_t
	if err := unix.Statfs(dir, &st); err != nil {
		return FileSystem{}, &os.PathError{Op: "statfs", Path: dir, Err: err}
	}
	fs := FileSystem{Free: int64(st.Bavail) * int64(st.Bsize)}
	if st.Flags&unix.MNT_LOCAL == 0 {
		fs.Network = unix.ByteSliceToString(st.Fstypename[:])
		fs.Incoherent, fs.CachesByName = true, strings.Contains(fs.Network, "fuse")
	}
	return fs, nil
}

// machineMemory takes half of RAM as free, since macOS does not say what is.
func machineMemory() int64 {
	total, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return unknownMemory
	}
	return int64(total / 2)
}
