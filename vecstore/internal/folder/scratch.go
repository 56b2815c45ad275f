package folder

import (
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/hugeopt/hugeopt/vecstore/internal/format"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// PickScratch returns the first of the best kind of folder that can hold vectors.
func PickScratch(candidates ...string) string {
	const local, network, inRAM = 3, 2, 1
	best, bestRank := os.TempDir(), 0
	for _, dir := range candidates {
		fs, err := sys.Stat(dir)
		rank := local
		if fs.InRAM {
			rank = inRAM
		} else if fs.Network != "" {
			rank = network
		}
		if err == nil && rank > bestRank && holdsVectors(dir) {
			best, bestRank = dir, rank
		}
	}
	return best
}

// holdsVectors reports whether a file can be made and mapped in dir.
func holdsVectors(dir string) bool {
	f, err := sys.TempFile(dir)
	if err != nil {
		return false
	}
	defer f.Close()
	if f.Truncate(format.Page) != nil {
		return false
	}
	mapping, err := sys.MapShared(f, format.Page)
	return err == nil && mapping.Unmap() == nil
}

const tempPrefix = "hugeopt-vectors-"

// OpenTemporary makes a folder for temporary files that need names. Those outlive a
// killed process, so it first clears away the folders of such processes.
func OpenTemporary(scratch string) (*Folder, error) {
	entries, _ := os.ReadDir(scratch)
	for _, e := range entries {
		if !e.IsDir() || !strings.HasPrefix(e.Name(), tempPrefix) {
			continue
		}
		dir := filepath.Join(scratch, e.Name())
		// A lock file this young may be about to be locked.
		if info, err := os.Stat(filepath.Join(dir, lockName)); err == nil && time.Since(info.ModTime()) > time.Minute {
			if f, err := lockFolder(dir, 5*time.Millisecond); err == nil {
				_ = f.Close(true)
			}
		} else if info, err := e.Info(); err == nil && time.Since(info.ModTime()) > time.Minute {
			_ = os.Remove(dir) // if empty: on NFS or FUSE, a program's open file outlasted its run
		}
	}
	dir, err := os.MkdirTemp(scratch, tempPrefix)
	if err != nil {
		return nil, err
	}
	return lockFolder(dir, LockPatience)
}
