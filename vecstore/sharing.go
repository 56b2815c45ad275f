package vecstore

import (
	"os"
	"path/filepath"

	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
	"github.com/hugeopt/hugeopt/vecstore/pagecache"
)

// Shared reports whether the file system of dir lets each machine cache files in
// its own way, as NFS and FUSE do. A program on another machine then sees a file's
// contents only if they were synced before it opened the file.
func Shared(dir string) bool {
	fs, _ := sys.Stat(dir) // whoever uses the folder gets the error
	return fs.Incoherent
}

// Refresh makes the next open of path find what another machine has put there. It
// does nothing unless the folder is [Shared].
func Refresh(path string) {
	if !Shared(filepath.Dir(path)) {
		return
	}
	refreshName(path)
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return
	}
	if f, err := os.Open(path); err == nil {
		defer f.Close()
		_ = pagecache.Evict(f, 0, 0) // what cannot be written back was written here, and is current
	}
}

// refreshName discards what this machine remembers of path: which file it names, or
// that it names none, and that file's size. NFS remembers those for up to a minute.
func refreshName(path string) {
	sys.Revalidate(filepath.Dir(path))
	sys.Revalidate(path)
}

// refresh discards this machine's copy of a published vector. Opening the file again
// would not do: NFS takes any change to a file that is open for writing for its own.
func (v *Vec) refresh() error {
	sys.Revalidate(v.path())
	sys.Unfault(v.mapping)
	return pagecache.Evict(v.file, 0, 0)
}
