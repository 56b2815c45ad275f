package report

import (
	"errors"
	"fmt"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/exit"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flags"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/sample"
)

// view says how to picture x.
type view struct {
	none bool
	// shape, if set, stands in for the run's, which bare files do not give.
	shape   []int
	fortran bool
}

func (v *view) setShape(text string) error {
	v.shape = nil
	for item := range strings.SplitSeq(strings.ReplaceAll(text, "x", ","), ",") {
		var length int
		if flags.Count(&length)(strings.TrimSpace(item)) != nil {
			return errors.New("must be two or three lengths, such as 200,300")
		}
		v.shape = append(v.shape, length)
	}
	return nil
}

func (v view) check(fs *flags.Set, n int) error {
	count := 1.0
	for _, length := range v.shape {
		count *= float64(length)
	}
	switch {
	case v.shape == nil && v.fortran:
		return exit.Usagef("-fortran needs -shape")
	case v.shape == nil:
		return nil
	case count != float64(n):
		return fs.Refuse("shape", fmt.Sprintf("has %.0f entries, and the run has %d", count, n))
	case sample.New(v.shape, false) == nil:
		return fs.Refuse("shape", "must have two or three lengths above 1")
	}
	return nil
}

func (v view) shapeOf(r *run) []int {
	if v.shape == nil {
		return r.Shape
	}
	return v.shape
}

func (v view) sample(r *run) *sample.Sample {
	return sample.New(v.shapeOf(r), v.fortran || v.shape == nil && r.ColumnMajor)
}
