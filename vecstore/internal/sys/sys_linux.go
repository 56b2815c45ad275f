package sys

import (
	"errors"
	"math"
	"os"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
)

func namelessFile(dir string) (*os.File, error) {
	if Legacy {
		return nil, errors.ErrUnsupported
	}
	return os.OpenFile(dir, os.O_RDWR|unix.O_TMPFILE, 0o600)
}

func fallocate(f *os.File, mode uint32, off, size int64) error {
	if Legacy {
		return errors.ErrUnsupported
	}
	for {
		switch err := unix.Fallocate(int(f.Fd()), mode, off, size); err {
		case unix.EINTR:
		case unix.EINVAL: // the arguments are valid, so this is a refusal too
			return errors.ErrUnsupported
		default:
			return err
		}
	}
}

// Allocate reserves size bytes for an empty file, unless that is [Unsupported].
func Allocate(f *os.File, size int64) error { return fallocate(f, 0, 0, size) }

// ZeroRange zeroes a range without reading or writing it, unless that is [Unsupported].
func ZeroRange(f *os.File, off, size int64) error {
	return fallocate(f, unix.FALLOC_FL_ZERO_RANGE, off, size)
}

// Direct switches a file's reads and writes to go past the page cache, or back.
// It reports whether they now do; if not, the caller must evict their pages.
func Direct(f *os.File, on bool) bool {
	flags, advice := 0, unix.FADV_NORMAL
	if on {
		flags, advice = unix.O_DIRECT, unix.FADV_RANDOM // no read-ahead past the budget
	}
	_ = unix.Fadvise(int(f.Fd()), 0, 0, advice)
	if Legacy {
		return false
	}
	_, err := unix.FcntlInt(f.Fd(), unix.F_SETFL, flags)
	return on && err == nil
}

// Revalidate fetches the attributes of a file, link or folder from its server. For a
// folder that has changed, NFS then forgets the names that it had looked up.
func Revalidate(path string) {
	var st unix.Statx_t
	const flags = unix.AT_STATX_FORCE_SYNC | unix.AT_SYMLINK_NOFOLLOW
	if unix.Statx(unix.AT_FDCWD, path, flags, unix.STATX_BASIC_STATS, &st) != nil || st.Mode&unix.S_IFMT == unix.S_IFLNK {
		reopen(path) // statx came with Linux 4.11
	}
}

// Unfault removes a shared mapping's pages from the page tables. The mapping and
// its contents stay valid.
func Unfault(mapping []byte) { _ = unix.Madvise(mapping, unix.MADV_DONTNEED) }

// HugePages asks for them; kernels that cannot give them to files ignore it.
func HugePages(mapping []byte) {
	if !Legacy {
		_ = unix.Madvise(mapping, unix.MADV_HUGEPAGE)
	}
}

// keepFromChildren spares private memory the copy-on-write of a fork, which open(2)
// forbids during direct I/O. Go's own exec makes no such copy, but C code may.
func keepFromChildren(memory []byte) { _ = unix.Madvise(memory, unix.MADV_DONTFORK) }

// trafficFile stays open, since it is read at every iteration.
var trafficFile = sync.OnceValues(func() (*os.File, error) { return os.Open("/proc/self/io") })

// Traffic returns the bytes that the process has moved to and from storage.
func Traffic() (read, written int64, ok bool) {
	f, err := trafficFile()
	if err != nil {
		return 0, 0, false
	}
	var buffer [512]byte
	n, _ := ReadAt(f, buffer[:], 0)
	read, ok = field(buffer[:n], "read_bytes:")
	written, _ = field(buffer[:n], "write_bytes:")
	return read, written, ok
}

func machineMemory() int64 { return linuxMemory(os.DirFS("/")) }

// residentLimit returns ulimit -m in bytes, or math.MaxInt64.
func residentLimit() int64 {
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_RSS, &limit) != nil || limit.Cur == 0 {
		return math.MaxInt64
	}
	return int64(min(limit.Cur, math.MaxInt64))
}

// processSpace tells this boot, and this container's process ids, from any other.
func processSpace() string {
	boot, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	namespace, _ := os.Readlink("/proc/self/ns/pid")
	return strings.TrimSpace(string(boot)) + "/" + namespace
}
