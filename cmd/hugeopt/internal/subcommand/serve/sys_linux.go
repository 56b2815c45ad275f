package serve

import (
	"os"

	"golang.org/x/sys/unix"
)

// poll reports, without waiting, whether f can be read. If not, it offers the
// processor to the program, which may have no other.
func poll(f *os.File) (ready, known bool) {
	n, err := unix.Poll([]unix.PollFd{{Fd: int32(f.Fd()), Events: unix.POLLIN}}, 0)
	if n <= 0 {
		_, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0)
	}
	return n > 0, err == nil
}
