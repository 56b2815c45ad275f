package sys

import (
	"crypto/rand"
	"io"
	"os"
	"path/filepath"
	"unsafe"

	"golang.org/x/sys/windows"
)

// TempFile creates a file in dir that the system removes when the process ends,
// however it ends.
func TempFile(dir string) (*os.File, error) {
	path := filepath.Join(dir, "hugeopt-"+rand.Text())
	return os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL|windows.O_FILE_FLAG_DELETE_ON_CLOSE, 0o600)
}

// Allocate only sets the size: NTFS then reserves the clusters.
func Allocate(f *os.File, size int64) error { return f.Truncate(size) }

// syncDir does nothing: Windows cannot flush a folder, and NTFS journals names.
func syncDir(string) error { return nil }

// Direct reports that an open file cannot be switched to unbuffered I/O.
func Direct(*os.File, bool) bool { return false }

// Unfault takes a mapping's pages out of the working set, which is the documented
// effect of unlocking pages that are not locked.
func Unfault(mapping []byte) {
	_ = windows.VirtualUnlock(uintptr(unsafe.Pointer(&mapping[0])), uintptr(len(mapping)))
}

// Revalidate does nothing: an SMB server recalls what its clients have cached.
func Revalidate(string) {}

// Hold does nothing; a reader that is overtaken sees a wrong checksum and retries.
func Hold(*os.File) {}

// Held reports false; see Hold.
func Held(*os.File) bool { return false }

// Alive reports whether a process with this id may exist.
func Alive(pid int) bool {
	process, err := windows.OpenProcess(windows.PROCESS_QUERY_LIMITED_INFORMATION, false, uint32(pid))
	if err == nil {
		_ = windows.CloseHandle(process)
	}
	return err != windows.ERROR_INVALID_PARAMETER
}

// ReadAt reads until p is full or the file ends.
func ReadAt(f *os.File, p []byte, off int64) (int, error) {
	n, err := f.ReadAt(p, off)
	if err == io.EOF {
		err = nil
	}
	return n, err
}

// Stat describes the file system of dir.
func Stat(dir string) (FileSystem, error) {
	path, err := windows.UTF16PtrFromString(dir)
	var free uint64
	if err == nil {
		err = windows.GetDiskFreeSpaceEx(path, &free, nil, nil)
	}
	if err != nil {
		return FileSystem{}, &os.PathError{Op: "statfs", Path: dir, Err: err}
	}
	fs, root := FileSystem{Free: int64(free)}, make([]uint16, windows.MAX_PATH)
	if windows.GetVolumePathName(path, &root[0], uint32(len(root))) == nil && windows.GetDriveType(&root[0]) == windows.DRIVE_REMOTE {
		fs.Network = "a network drive"
	}
	return fs, nil
}

func machineMemory() int64 {
	var status struct { // MEMORYSTATUSEX
		length, load     uint32
		total, available uint64
		_                [5]uint64
	}
	status.length = uint32(unsafe.Sizeof(status))
	call := windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")
	if ok, _, _ := call.Call(uintptr(unsafe.Pointer(&status))); ok == 0 {
		return unknownMemory
	}
	return int64(status.available)
}

// Rationed reports that private memory is capped, here by the system's commit limit.
func Rationed() bool { return true }
