package saved

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/solver/internal/fault"
	"github.com/hugeopt/hugeopt/solver/internal/sweep"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Resume restores the vectors of the newest checkpoint that is whole on every rank,
// and returns its record. It returns nil if the run must start from its inputs.
func (k *Keeper) Resume(ctx context.Context, in sweep.Inputs) (*Record, error) {
	list, damage, err := vecstore.Checkpoints(k.folder())
	if errors.Is(err, fs.ErrNotExist) {
		list, err = []*vecstore.Checkpoint{nil}, nil // as good as generation 0
	}
	if err := k.Team.Agree(err); err != nil {
		return nil, err
	}
	for {
		// Starting over is no fallback if the start was in the checkpoint alone.
		if len(damage) > 0 && generation(list) == 0 && (in.Start == nil || !k.hasConstants(in, Identity{})) {
			list = nil
		}
		newest, oldest, err := k.Team.Span(float64(generation(list)))
		switch {
		case err != nil:
			return nil, err
		case oldest < 0:
			return nil, k.noCheckpoint(list, damage)
		case oldest < newest: // some ranks were killed before they had saved
			list = slices.DeleteFunc(list, func(c *vecstore.Checkpoint) bool { return c != nil && c.Generation > int(oldest) })
			continue
		case oldest == 0:
			k.warnOf(damage, "starting from the beginning")
			k.Store.Abandon()
			k.Vectors.Restore(nil, 0, false)
			if list[0] != nil {
				k.Team.Hold(k.Store.Adopt(list[0]))
			}
			return nil, k.Team.Agree(nil)
		}
		rec, err := k.restore(ctx, list[0], in)
		if err = k.Team.Agree(fault.InterruptedOr(ctx, err)); err == nil {
			k.warnOf(damage, fmt.Sprintf("going on from the checkpoint at iteration %d", rec.State.Iterations))
			if !k.Restart {
				k.Vectors.Compare(ctx, in, k.Dir)
			}
			return rec, k.adopt(list[0], rec)
		} else if fault.LevelOf(err) == fault.Interruption {
			return nil, err
		}
		list, damage = list[1:], append(damage, err)
	}
}

func (k *Keeper) folder() string { return k.Identity.Folder(k.Dir) }

// hasConstants reports whether the inputs or a stored run supply all that this run needs.
func (k *Keeper) hasConstants(in sweep.Inputs, stored Identity) bool {
	for part, text := range k.Identity.Box {
		if text == vector && in.Box[part] == nil && stored.Box[part] != vector {
			return false
		}
	}
	return !k.Identity.Diagonal || in.Diagonal != nil || stored.Diagonal
}

func generation(list []*vecstore.Checkpoint) int {
	switch {
	case len(list) == 0:
		return -1
	case list[0] == nil:
		return 0
	}
	return list[0].Generation
}

func describe(damage []error) string {
	var lines []string
	for _, err := range damage {
		if !slices.Contains(lines, err.Error()) {
			lines = append(lines, err.Error())
		}
	}
	return strings.Join(lines, "; ")
}

func (k *Keeper) warnOf(damage []error, outcome string) {
	if len(damage) > 0 {
		k.Warn(describe(damage) + "; " + outcome)
	}
}

func (k *Keeper) noCheckpoint(list []*vecstore.Checkpoint, damage []error) error {
	if len(list) == 1 && list[0] == nil {
		damage = append(damage, fmt.Errorf("%s is missing or empty", k.folder()))
	}
	if len(damage) > 0 {
		k.Team.Hold(fmt.Errorf("no checkpoint of the run is whole: %s", describe(damage)))
	}
	if err := k.Team.Agree(nil); err != nil {
		return err
	}
	return fmt.Errorf("the ranks' folders in %s have no checkpoint in common", k.Dir)
}

func (k *Keeper) restore(ctx context.Context, c *vecstore.Checkpoint, in sweep.Inputs) (*Record, error) {
	rec, err := decodeRecord(c, k.folder())
	if err != nil {
		return nil, err
	}
	if err := rec.Identity.admit(k.Identity, k.Dir, k.Restart); err != nil {
		return nil, err
	}
	if !k.hasConstants(in, rec.Identity) {
		return nil, fmt.Errorf("the checkpoint in %s is from before a restart; give again the vectors that the restart brought", k.folder())
	}
	vecs, err := k.Store.Restore(ctx, c)
	if err != nil {
		return nil, err
	}
	for _, role := range slices.Concat(rec.roles()) {
		if vecs[role] == nil {
			return nil, fmt.Errorf("the checkpoint in %s lacks the vector %s", k.folder(), role)
		}
	}
	k.Vectors.Restore(vecs, len(rec.State.History.Pairs), rec.State.Adaptation.Learned)
	if t := rec.State.Trial; t.Asked {
		k.Vectors.AwaitAnswer(rec.State.Evaluations+1, t.XSum)
	}
	return rec, nil
}

// adopt makes the restored checkpoint the run's own, once nothing speaks against it.
func (k *Keeper) adopt(c *vecstore.Checkpoint, rec *Record) error {
	if same, err := k.Team.Same(fmt.Sprint(rec.State.Evaluations, rec.State.At)); err != nil {
		return err
	} else if !same {
		return fmt.Errorf("the ranks' folders in %s belong to different runs", k.Dir)
	}
	var err error
	if k.Vectors.OtherKernels, err = k.Team.Any(rec.Kernels != kernels.Name()); err != nil {
		return err
	}
	if rec.Kernels != kernels.Name() {
		k.Warn(fmt.Sprintf("the run was on the %s kernels and is now on %s, so the last bits may differ from an unbroken run's", rec.Kernels, kernels.Name()))
	}
	k.Identity.Shape, k.Identity.ColumnMajor = rec.Identity.Shape, rec.Identity.ColumnMajor
	k.last, k.at = Record{Status: rec.Status, Tags: rec.Tags}, time.Now()
	return k.Team.Agree(k.Store.Adopt(c))
}
