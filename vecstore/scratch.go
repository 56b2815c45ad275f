package vecstore

import (
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// DefaultScratch returns a folder for temporary vectors: the first of a batch job's
// own, the system's temporary folder, /var/tmp, the user's cache folder and the
// current one that can hold mapped files and is on a local disk. Failing that, it
// takes one on a network before one in RAM.
func DefaultScratch() string {
	cache, _ := os.UserCacheDir()
	return pickScratch([]string{
		os.Getenv("SLURM_TMPDIR"), os.Getenv("PBS_JOBFS"), os.Getenv("__LSF_JOB_TMPDIR__"),
		os.TempDir(), "/var/tmp", cache, ".",
	})
}

func pickScratch(candidates []string) string {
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
		if err != nil || rank <= bestRank {
			continue
		}
		if holdsVectors(dir) {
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
	if f.Truncate(page) != nil {
		return false
	}
	mapping, err := mapShared(f, page)
	return err == nil && mapping.Unmap() == nil
}

const tempPrefix = "hugeopt-vectors-"

// tempFolder is for temporary files that need names. Those would outlive a
// killed process, so it first clears away what such processes left.
func tempFolder(scratch string) (*folder, error) {
	entries, _ := os.ReadDir(scratch)
	for _, e := range entries {
		if !e.IsDir() || !strings.HasPrefix(e.Name(), tempPrefix) {
			continue
		}
		dir := filepath.Join(scratch, e.Name())
		// A lock file this young may be about to be locked.
		if info, err := os.Stat(filepath.Join(dir, lockName)); err == nil && time.Since(info.ModTime()) > time.Minute {
			if f, err := lockFolder(dir, 5*time.Millisecond); err == nil {
				_ = f.close(true)
			}
		} else if info, err := e.Info(); err == nil && time.Since(info.ModTime()) > time.Minute {
			_ = os.Remove(dir) // if empty: on NFS or FUSE, a program's open file outlasted its run
		}
	}
	dir, err := os.MkdirTemp(scratch, tempPrefix)
	if err != nil {
		return nil, err
	}
	return lockFolder(dir, lockPatience)
}

// FreeDisk returns the bytes that are free in dir, which need not exist yet.
func FreeDisk(dir string) (int64, error) {
	fs, err := sys.Stat(existingParent(dir))
	return fs.Free, err
}
