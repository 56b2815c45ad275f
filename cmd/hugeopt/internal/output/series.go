package output

import (
	"context"
	"os"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/summary"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Series is the iterates that -save asks for. Without a Path it is empty.
type Series struct {
	File
	Every int
}

// Has reports whether an iteration is one of the series.
func (s Series) Has(iteration int) bool {
	return s.Path != "" && iteration > 0 && iteration%s.Every == 0
}

// Save writes x, unless that would eat into the reserve.
func (s Series) Save(ctx context.Context, iteration int, reserve Reserve, x Point) error {
	s.Path = paths.Numbered(s.Path, iteration)
	err := s.Ranks.OnRoot(func() error {
		if _, err := os.Stat(s.Path); err == nil {
			return nil // replacing it takes no more disk for long
		}
		return reserve.Allows(s.Path, s.PeakSize())
	})
	if err != nil {
		return err
	}
	return s.Write(ctx, x)
}

// Need gives the disk that the series takes, after some iterations and up to a
// limit on them, which is 0 if there is none.
func (s Series) Need(done, limit int) summary.Saves {
	need := summary.Saves{Each: vecfile.Size(s.Path, s.Format, s.Layout)}
	switch {
	case s.Path == "":
		return summary.Saves{}
	case !strings.Contains(s.Path, paths.Placeholder):
		need.Files = 2 // one is written while the last still stands
	case limit == 0:
		need.Files, need.Unlimited = 1, true
	default:
		need.Files = max(0, limit/s.Every-done/s.Every)
	}
	return need
}

// CheckDisk refuses a series that cannot fit beside what else is yet to be written.
func (s Series) CheckDisk(need summary.Saves, others Reserve, terms words.Terms) error {
	if need.Files == 0 {
		return nil
	}
	ours := folderOf(s.Path)
	free, err := vecstore.FreeDisk(ours)
	if err != nil {
		return nil // writing will tell
	}
	if free = max(0, free-others.beside(ours)); need.Bytes() > free {
		return terms.Errorf("-save: %v, but %s has room for %v; raise -save-every", need, ours, vecstore.Size(free))
	}
	return nil
}
