package output

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Reserve is the disk that a run still needs to end well, in bytes by folder. Saved
// iterates and the trace, which grow without end, give way to it.
type Reserve map[string]int64

// Keep adds the bytes of a file, if it has a path.
func (r Reserve) Keep(path string, bytes int64) {
	if path != "" {
		r[folderOf(path)] += bytes
	}
}

// KeepIn adds bytes in a folder, which need not exist yet.
func (r Reserve) KeepIn(folder string, bytes int64) { r[existing(folder)] += bytes }

// beside returns the part that is on the same disk as a folder.
func (r Reserve) beside(folder string) (bytes int64) {
	for other, need := range r {
		if sameDisk(folder, other) {
			bytes += need
		}
	}
	return bytes
}

// Allows returns an error if more bytes at path would eat into the reserve.
func (r Reserve) Allows(path string, bytes int64) error {
	folder := folderOf(path)
	kept := r.beside(folder)
	if free, err := vecstore.FreeDisk(folder); kept == 0 || (err != nil || free >= bytes+kept) && vecfile.Fits(folder, bytes+kept) {
		return nil
	}
	return fmt.Errorf("no space left in %s, but for %v that is kept for the result and the last checkpoint", folder, vecstore.Size(kept))
}

func folderOf(path string) string { return existing(filepath.Dir(paths.Resolve(path))) }

// existing returns the nearest folder, from dir upwards, that is there.
func existing(dir string) string {
	for {
		if _, err := os.Stat(dir); err == nil || dir == filepath.Dir(dir) {
			return dir
		}
		dir = filepath.Dir(dir)
	}
}
