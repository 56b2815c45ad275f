package saved

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"sync"
	"syscall"

	"github.com/hugeopt/hugeopt/vecstore"
)

// rankFolders returns those of the run's ranks that can be seen from here, in order.
func rankFolders(dir string) (list []string) {
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		var rank int
		if _, err := fmt.Sscanf(e.Name(), "rank-%d", &rank); err == nil && rankDir("", rank) == e.Name() {
			list = append(list, rankDir(dir, rank))
		}
	}
	if len(list) == 0 {
		return []string{dir}
	}
	if _, _, err := vecstore.Checkpoints(dir); !errors.Is(err, fs.ErrNotExist) {
		return []string{dir}
	}
	return list
}

// checkpoints returns those of a folder that hold a point, newest first.
func checkpoints(dir string) ([]*vecstore.Checkpoint, error) {
	list, damage, err := vecstore.Checkpoints(dir)
	list = slices.DeleteFunc(list, func(c *vecstore.Checkpoint) bool { return c.Generation == 0 })
	switch {
	case err != nil || len(list) > 0:
		return list, err
	case len(damage) > 0:
		return nil, errors.New(describe(damage))
	}
	return nil, unsavedError(dir)
}

type unsavedError string

func (e unsavedError) Error() string      { return "the run in " + string(e) + " has no checkpoint yet" }
func (unsavedError) Is(target error) bool { return target == fs.ErrNotExist }

// Folder is what another process can see of a run.
type Folder struct {
	*Record // of the last checkpoint
	Live    bool
	// Notes are each rank's latest [Keeper.Note], and Disk the bytes of their files.
	Notes [][]byte
	Disk  int64

	// parts give each rank's last checkpoint, read at most once.
	parts []func() (*vecstore.Checkpoint, error)
}

// Read looks at the run in dir without disturbing it.
func Read(dir string) (f Folder, err error) {
	dirs := rankFolders(dir)
	list, err := checkpoints(dirs[0])
	if err != nil {
		return f, err
	}
	f.Record, err = decodeRecord(list[0], dirs[0])
	for rank, dir := range dirs {
		f.parts = append(f.parts, sync.OnceValues(func() (_ *vecstore.Checkpoint, err error) {
			list := list
			if rank > 0 {
				if list, err = checkpoints(dir); err != nil {
					return nil, err
				}
			}
			return list[0], nil
		}))
		live, note, bytes := vecstore.Peek(dir)
		f.Live, f.Notes, f.Disk = f.Live || live, append(f.Notes, note), f.Disk+bytes
	}
	return f, err
}

// Remove is solver.Remove.
func Remove(dir string) error {
	dirs := rankFolders(dir)
	for _, folder := range dirs {
		if err := vecstore.Remove(folder); err != nil {
			return err
		}
	}
	if dirs[0] != dir {
		_ = syscall.Rmdir(dir) // fails, rightly, if it holds anything else
	}
	return nil
}
