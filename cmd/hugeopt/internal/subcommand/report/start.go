package report

import (
	"cmp"
	"context"
	"fmt"
	"os"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/journal"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/objective"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/sample"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
)

// start samples the run's start as the view says, or returns nil if nothing has it.
func (r *run) start(ctx context.Context, v view) (*sample.Sample, error) {
	if v.shape == nil {
		if kept, err := journal.Start(r.dir, r.Snapshot); kept != nil || err != nil {
			return kept, err
		}
	}
	// The stamp is the file's size and time when the run began.
	path := r.Tags["-x0"]
	info, err := os.Stat(path)
	if err != nil || r.Tags["x0 stamp"] != fmt.Sprintf("%d bytes, modified %d", info.Size(), info.ModTime().UnixNano()) {
		return nil, nil
	}
	format := func(tag string) vecfile.Format {
		f, _ := vecfile.ParseFormat(r.Tags[tag]) // a missing one is Auto
		return f
	}
	file, err := vecfile.Open(ctx, path, vecfile.Options{Format: cmp.Or(format("-x0-format"), format("x0 type"))})
	if err != nil {
		return nil, err
	}
	defer file.Close()
	source, err := file.As(ctx, objective.LayoutOf(r.Shape, r.ColumnMajor, r.N))
	s, piece := v.sample(r), make([]float64, 1<<16)
	for lo := 0; lo < r.N && err == nil; lo += len(piece) {
		x := piece[:min(len(piece), r.N-lo)]
		err = cmp.Or(source(lo, x), s.Take(lo, x), context.Cause(ctx))
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}
