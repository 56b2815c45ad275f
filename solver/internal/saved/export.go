package saved

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hugeopt/hugeopt/solver/internal/sweep"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Export is solver.Export. It returns the record of the point that it wrote.
func Export(ctx context.Context, dir string, write sweep.Source) (*Record, error) {
	dirs := rankFolders(dir)
	var first error
	for range 20 {
		list, err := checkpoints(dirs[0])
		if err != nil {
			return nil, err
		}
		if list[0].Superseded {
			_, damage, _ := vecstore.Checkpoints(dirs[0])
			return nil, errSuperseded(dirs[0], damage, func(string, string) string { return "its start" })
		}
		live := isLive(dirs[0])
		for _, c := range list {
			rec, err := exportPoint(ctx, dirs, c, true, write)
			if rec != nil && rec.Best().Step != 0 && errors.Is(err, vecstore.ErrDamaged) && !live {
				rec, err = exportPoint(ctx, dirs, c, false, write) // x is nearly as good as the search's best trial
			}
			if !errors.Is(err, vecstore.ErrDamaged) && !errors.Is(err, errOtherGeneration) {
				return rec, err
			}
			first = cmp.Or(first, err)
		}
		if !live && !isLive(dirs[0]) { // or its files were reused, and are not damaged
			break
		}
	}
	return nil, first
}

func isLive(dir string) bool {
	live, _, _ := vecstore.Peek(dir)
	return live
}

var errOtherGeneration = errors.New("lacks the checkpoint of the first rank")

// exportPoint writes the best point, or else x, of the first rank's checkpoint and its fellows.
func exportPoint(ctx context.Context, dirs []string, first *vecstore.Checkpoint, best bool, write sweep.Source) (rec *Record, err error) {
	for rank, dir := range slices.Backward(dirs) {
		list := []*vecstore.Checkpoint{first}
		if rank > 0 {
			if list, err = checkpoints(dir); err != nil {
				return nil, err
			}
		}
		i := slices.IndexFunc(list, func(c *vecstore.Checkpoint) bool { return c.Generation == first.Generation })
		if i < 0 {
			return nil, fmt.Errorf("%s %w", dir, errOtherGeneration)
		}
		if rec, err = decodeRecord(list[i], dir); err != nil {
			return nil, err
		}
		id := rec.Identity
		if id.Ranks != len(dirs) {
			return nil, fmt.Errorf("only %d of the run's %d rank folders are here; resume it on its nodes to write the solution", len(dirs), id.Ranks)
		}
		if !best {
			rec.State.Line = nil
		}
		start, _ := id.Owners.Range(id.Rank)
		recipe := rec.Best()
		err = list[i].Read(ctx, recipe.Roles(), func(lo int, pieces [][]float64) error {
			return write(start+lo, recipe.Point(pieces))
		})
		if err != nil {
			return rec, err
		}
	}
	return rec, nil
}
