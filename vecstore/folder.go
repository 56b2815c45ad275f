package vecstore

import (
	"os"
	"path/filepath"

	"github.com/hugeopt/hugeopt/vecstore/internal/folder"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
	"github.com/hugeopt/hugeopt/vecstore/pagecache"
)

// DefaultScratch returns a folder for temporary vectors: the first of a batch job's
// own, the system's temporary folder, /var/tmp, the user's cache folder and the
// current one that can hold mapped files and is on a local disk. Failing that, it
// takes one on a network before one in RAM.
func DefaultScratch() string {
	cache, _ := os.UserCacheDir()
	return folder.PickScratch(os.Getenv("SLURM_TMPDIR"), os.Getenv("PBS_JOBFS"), os.Getenv("__LSF_JOB_TMPDIR__"), os.TempDir(), "/var/tmp", cache, ".")
}

// FreeDisk returns the bytes that are free in dir, which need not exist yet.
func FreeDisk(dir string) (int64, error) {
	fs, err := sys.Stat(folder.ExistingParent(dir))
	return fs.Free, err
}

// Remove deletes a store's files, and the folder if that empties it. It refuses
// a folder that is in use.
func Remove(dir string) error { return folder.Remove(dir) }

// Note leaves text for [Peek] to find while the store is open. It is not durable.
func (s *Store) Note(text []byte) { s.folder.Note(text) }

// Peek reports whether a process has the store in dir open, its last note, and
// the bytes that its files take.
func Peek(dir string) (live bool, note []byte, bytes int64) { return folder.Peek(dir) }

// Shared reports whether the file system of dir lets each machine cache files in
// its own way, as NFS and FUSE do. A program on another machine then sees a file's
// contents only if they were synced before it opened the file.
func Shared(dir string) bool { return folder.Shared(dir) }

// Refresh makes the next open of path find what another machine has put there. It
// does nothing unless the folder is [Shared].
func Refresh(path string) {
	if !Shared(filepath.Dir(path)) {
		return
	}
	folder.RefreshName(path)
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return
	}
	if f, err := os.Open(path); err == nil {
		defer f.Close()
		_ = pagecache.Evict(f, 0, 0) // what cannot be written back was written here, and is current
	}
}
