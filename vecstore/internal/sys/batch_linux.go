package sys

import (
	"context"
	"os"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"
)

// depth is the most requests that a batch has at the disk.
const depth = 32

// A Batch makes many reads at once, by Linux's native asynchronous I/O. A goroutine for
// each would keep the workers from Go's processors, as each blocks and wakes. Unlike
// io_uring, this is allowed in containers. A nil Batch leaves all undone.
type Batch struct {
	id       uintptr // of the kernel's context
	blocks   [depth]controlBlock
	pointers [depth]*controlBlock
	events   [depth]event
}

// These are struct iocb and struct io_event. The fields left out stay zero, which
// makes a request a read, and the byte order of no account.
type (
	controlBlock struct {
		index  uint64
		_      [3]uint32
		fd     uint32
		buffer uint64
		size   uint64
		offset int64
		_      [2]uint64
	}
	event struct {
		index  uint64
		_      uint64
		result int64
		_      int64
	}
)

// Other file systems may serve a batch one request after another.
var asynchronous = []uint32{unix.EXT4_SUPER_MAGIC, unix.XFS_SUPER_MAGIC, unix.BTRFS_SUPER_MAGIC, unix.F2FS_SUPER_MAGIC, unix.OVERLAYFS_SUPER_MAGIC}

// NewBatch returns one for the files beside f, or nil if the system has none to give.
func NewBatch(f *os.File) *Batch {
	var st unix.Statfs_t
	if Legacy || Refused("batch") != nil || unix.Fstatfs(int(f.Fd()), &st) != nil || !slices.Contains(asynchronous, uint32(st.Type)) {
		return nil
	}
	b := &Batch{}
	if _, _, errno := unix.Syscall(unix.SYS_IO_SETUP, depth, uintptr(unsafe.Pointer(&b.id)), 0); errno != 0 {
		return nil
	}
	for i := range b.blocks {
		b.pointers[i] = &b.blocks[i]
	}
	return b
}

// Read returns once none of the reads is under way. It starts no more after ctx ends.
func (b *Batch) Read(ctx context.Context, reads []Read) {
	for next, flying := 0, 0; b != nil && b.id != 0 && (next < len(reads) || flying > 0); {
		if ctx.Err() != nil {
			next = len(reads)
		}
		count := 0
		for ; next < len(reads) && flying+count < depth; next++ {
			if r := &reads[next]; r.File != nil {
				buffer := uintptr(unsafe.Pointer(unsafe.SliceData(r.Data)))
				b.blocks[count] = controlBlock{index: uint64(next), fd: uint32(r.File.Fd()), buffer: uint64(buffer), size: uint64(len(r.Data)), offset: r.Off}
				count++
			}
		}
		flying += b.submit(count)
		least := flying
		if next < len(reads) {
			least = (flying + 1) / 2
		}
		for _, e := range b.wait(least) {
			reads[e.index].Got = int(max(e.result, 0))
			flying--
		}
	}
}

// submit returns how many of the first count blocks the kernel has taken.
func (b *Batch) submit(count int) int {
	taken, _, errno := unix.Syscall(unix.SYS_IO_SUBMIT, b.id, uintptr(count), uintptr(unsafe.Pointer(&b.pointers)))
	if errno != 0 {
		return 0
	}
	return int(taken)
}

// wait returns the reads that have ended, which are fewer than least after a signal.
func (b *Batch) wait(least int) []event {
	if least == 0 {
		return nil
	}
	count, _, errno := unix.Syscall6(unix.SYS_IO_GETEVENTS, b.id, uintptr(least), depth, uintptr(unsafe.Pointer(&b.events)), 0, 0)
	if errno == 0 {
		return b.events[:count]
	}
	if errno != unix.EINTR {
		b.destroy() // which waits for the reads, so that their buffers are free
	}
	return nil
}

func (b *Batch) destroy() {
	_, _, _ = unix.Syscall(unix.SYS_IO_DESTROY, b.id, 0, 0)
	b.id = 0
}

// Close frees the batch in the background, since the kernel takes tens of milliseconds.
func (b *Batch) Close() {
	if b != nil {
		go b.destroy()
	}
}
