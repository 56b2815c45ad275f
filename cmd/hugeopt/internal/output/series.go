package output

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/summary"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/vecstore"
)

const placeholder = "{iteration}"

// numbered pads the number, so that the names sort.
func numbered(path string, iteration int) string {
	return strings.ReplaceAll(path, placeholder, fmt.Sprintf("%06d", iteration))
}

// Series is the iterates that -save asks for. Without a Path it is empty.
type Series struct {
	File
	Every int
}

// Save writes x if this iteration is one of the series.
func (s Series) Save(ctx context.Context, iteration int, x Point) error {
	if s.Path == "" || iteration == 0 || iteration%s.Every != 0 {
		return nil
	}
	s.Path = numbered(s.Path, iteration)
	return s.Write(ctx, x)
}

// Need gives the disk that the series takes, after some iterations and up to a
// limit on them, which is 0 if there is none.
func (s Series) Need(done, limit int) summary.Saves {
	need := summary.Saves{Each: vecfile.Size(s.Path, s.Format, s.Layout)}
	switch {
	case s.Path == "":
		return summary.Saves{}
	case !strings.Contains(s.Path, placeholder):
		need.Files = 2 // one is written while the last still stands
	case limit == 0:
		need.Files, need.Unlimited = 1, true
	default:
		need.Files = max(0, limit/s.Every-done/s.Every)
	}
	return need
}

// CheckRoom refuses a series that cannot fit beside other bytes yet to be written in a folder.
func (s Series) CheckRoom(need summary.Saves, folder string, other int64) error {
	if need.Files == 0 {
		return nil
	}
	ours := existing(filepath.Dir(s.Path))
	free, err := vecstore.FreeDisk(ours)
	if err != nil {
		return nil // writing will tell
	}
	if other > 0 && sameDisk(ours, existing(folder)) {
		free = max(0, free-other)
	}
	if need.Bytes() > free {
		return fmt.Errorf("-save: %v, but %s has room for %v; raise -save-every", need, ours, vecstore.Size(free))
	}
	return nil
}

// existing returns the nearest folder, from dir upwards, that is there.
func existing(dir string) string {
	for {
		if _, err := os.Stat(dir); err == nil || dir == filepath.Dir(dir) {
			return dir
		}
		dir = filepath.Dir(dir)
	}
}
