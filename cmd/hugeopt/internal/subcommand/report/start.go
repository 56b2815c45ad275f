package report

import (
	"cmp"
	"context"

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
	x0, ok := objective.StartFile(r.Tags)
	if !ok {
		return nil, nil
	}
	file, err := vecfile.Open(ctx, x0.Path, vecfile.Options{Format: x0.Format})
	if err != nil {
		return nil, err
	}
	defer file.Close()
	source, err := file.As(ctx, objective.Stored(r.Snapshot).Layout())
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
