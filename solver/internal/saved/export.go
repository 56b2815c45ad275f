package saved

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/hugeopt/hugeopt/solver/internal/ranks"
	"github.com/hugeopt/hugeopt/solver/internal/sweep"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Export is solver.Export. It returns the record of the checkpoint that it read.
func Export(ctx context.Context, dir string, write sweep.Source) (*Record, error) {
	var failure error
	watched := func(lo int, x []float64) error {
		failure = write(lo, x)
		return failure
	}
	dirs := rankFolders(dir)
	var first error
	for range 20 {
		list, err := checkpoints(dirs[0])
		if err != nil {
			return nil, err
		}
		for _, c := range list {
			rec, err := exportGeneration(ctx, dirs, c.Generation, watched)
			if err == nil || failure != nil || ctx.Err() != nil {
				return rec, err
			}
			first = cmp.Or(first, err)
		}
		if live, _, _ := vecstore.Peek(dirs[0]); !live {
			break
		}
	}
	return nil, first
}

func exportGeneration(ctx context.Context, dirs []string, generation int, write sweep.Source) (rec *Record, _ error) {
	for _, dir := range slices.Backward(dirs) {
		list, err := checkpoints(dir)
		if err != nil {
			return nil, err
		}
		i := slices.IndexFunc(list, func(c *vecstore.Checkpoint) bool { return c.Generation == generation })
		if i < 0 {
			return nil, fmt.Errorf("%s lacks checkpoint %d", dir, generation)
		}
		if rec, err = decodeRecord(list[i], dir); err != nil {
			return nil, err
		}
		id := rec.Identity
		if id.Ranks != len(dirs) {
			return nil, fmt.Errorf("only %d of the run's %d rank folders are here; resume it on its nodes to write the solution", len(dirs), id.Ranks)
		}
		start, _ := ranks.Partition(id.N, id.Halo, id.Rank, id.Ranks)
		recipe := rec.Best()
		err = list[i].Read(ctx, recipe.Roles(), func(lo int, pieces [][]float64) error {
			return write(start+lo, recipe.Point(pieces))
		})
		if err != nil {
			return nil, err
		}
	}
	return rec, nil
}
