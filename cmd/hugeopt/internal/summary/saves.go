package summary

import (
	"fmt"
	"math"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Saves is the disk that saved iterates need.
type Saves struct {
	Files int
	Each  int64
	// Unlimited says that the run has no limit, so that more files may follow.
	Unlimited bool
}

// Bytes is the size of all the files, or the largest int64.
func (s Saves) Bytes() int64 {
	if s.Each > 0 && int64(s.Files) > math.MaxInt64/s.Each {
		return math.MaxInt64
	}
	return int64(s.Files) * s.Each
}

func (s Saves) String() string {
	if s.Unlimited {
		return fmt.Sprintf("each saved iterate adds %v", vecstore.Size(s.Each))
	}
	return fmt.Sprintf("%s will add %v", words.Plural(s.Files, "saved iterate"), vecstore.Size(s.Bytes()))
}
