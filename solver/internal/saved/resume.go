package saved

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/solver/internal/advice"
	"github.com/hugeopt/hugeopt/solver/internal/fault"
	"github.com/hugeopt/hugeopt/solver/internal/iteration"
	"github.com/hugeopt/hugeopt/solver/internal/sweep"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Found is what a run goes on from.
type Found struct {
	// Record is nil for a new run.
	*Record
	// Inputs are the caller's, and for a restart have the best point as their start.
	Inputs sweep.Inputs
	// Damaged says that some file was, and Loss what the state must now do without.
	Damaged bool
	Loss    iteration.Loss
}

// Resume restores the newest checkpoint whose x is whole on every rank. Only damage to x
// makes it try an older one: any other error is returned, with the folder as it was.
func (k *Keeper) Resume(ctx context.Context, in sweep.Inputs) (Found, error) {
	list, damage, err := vecstore.Checkpoints(k.folder())
	if errors.Is(err, fs.ErrNotExist) {
		list, err = []*vecstore.Checkpoint{nil}, nil // as good as generation 0
	}
	if generation(list) > 0 && list[0].Superseded {
		err = errSuperseded(k.folder(), damage, k.Wording)
	}
	if err := k.Team.Agree(err); err != nil {
		return Found{}, err
	}
	var spoilt *candidate // the newest, if its x is damaged
	for {
		// Starting over is no fallback if the start was in the checkpoint alone.
		if len(damage) > 0 && generation(list) == 0 && (in.Start == nil || !k.hasConstants(in, Identity{})) {
			list = nil
		}
		newest, oldest, err := k.Team.Span(float64(generation(list)))
		switch {
		case err != nil:
			return Found{}, err
		case oldest < 0:
			return Found{}, k.noCheckpoint(list, damage, spoilt)
		case oldest < newest: // some ranks were killed before they had saved
			list = slices.DeleteFunc(list, func(c *vecstore.Checkpoint) bool { return c != nil && c.Generation > int(oldest) })
			continue
		case oldest == 0:
			k.warnOf(damage, "starting from the beginning")
			k.Store.Abandon()
			if list[0] != nil {
				k.Team.Hold(k.Store.Adopt(list[0]))
			}
			return Found{Inputs: in}, k.Team.Agree(nil)
		}
		c, err := k.examine(ctx, list[0], in)
		if err == nil && c.lost[sweep.RoleX] != nil {
			list, damage, spoilt = list[1:], append(damage, c.lost[sweep.RoleX]), cmp.Or(spoilt, c)
			continue
		}
		if err == nil {
			err = k.checkConstants(c, in)
		}
		if err != nil && spoilt != nil && fault.LevelOf(err) != fault.Interruption {
			return Found{}, fmt.Errorf("%s. As for the checkpoint before: %w", describe(damage), err)
		} else if err != nil {
			return Found{}, err
		}
		return k.goOn(ctx, c, in, damage, spoilt)
	}
}

// goOn makes c the run's checkpoint, unless the inputs differ from its own.
func (k *Keeper) goOn(ctx context.Context, c *candidate, in sweep.Inputs, damage []error, spoilt *candidate) (found Found, err error) {
	found, st, cost := Found{Record: c.Record, Inputs: in}, &c.Record.State, ""
	if k.Restart {
		var kept map[string]*vecstore.Vec
		found.Inputs, kept = c.restartInputs(in)
		k.Vectors.Restore(kept, 0, false)
		if in.Diagonal == nil && found.Inputs.Diagonal != nil {
			cost = ", without its diagonal"
		}
	} else {
		found.Loss, cost = c.loss()
		k.Vectors.Restore(c.vecs, len(st.History.Pairs), st.Adaptation.Learned)
		if st.Trial.Asked {
			k.Vectors.AwaitAnswer(st.Evaluations+1, st.Trial.XSum)
		}
		k.Vectors.Compare(ctx, in, k.errOtherInput)
	}
	if err := k.Team.Agree(nil); err != nil {
		return found, err
	}
	if spoilt != nil {
		note, err := k.setAside(spoilt)
		if err := k.Team.Agree(err); err != nil {
			return found, fmt.Errorf("%s, and there is no room to keep what is left of it: %w", describe(damage), err)
		}
		cost += note
	}
	if err := k.adopt(c); err != nil {
		return found, err
	}
	if !k.Restart {
		k.Vectors.Refill(ctx, in, c.Checkpoint, k.errOtherInput)
	}
	damage = append(damage, c.mended...)
	for _, role := range slices.Sorted(maps.Keys(c.lost)) {
		damage = append(damage, c.lost[role])
	}
	if found.Damaged, err = k.Team.Any(len(damage) > 0); err == nil {
		k.warnOf(damage, fmt.Sprintf("going on from the checkpoint at iteration %d%s", st.Iterations, cost))
	}
	return found, err
}

func (k *Keeper) errOtherInput(role string) error {
	return errors.New(k.Wording.Sprintf("the run in %s has another %s; "+resumeAdvice, k.Dir, sweep.InputName(role)))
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
		k.Warn(advice.Damage, describe(damage)+"; "+outcome)
	}
}

func (k *Keeper) noCheckpoint(list []*vecstore.Checkpoint, damage []error, spoilt *candidate) error {
	if len(list) == 1 && list[0] == nil {
		damage = append(damage, fmt.Errorf("%s is missing or empty", k.folder()))
	}
	if len(damage) > 0 {
		k.Team.Hold(fmt.Errorf("no checkpoint of the run has a whole x: %s. Nothing was changed; %s", describe(damage), k.rescue(spoilt)))
	}
	if err := k.Team.Agree(nil); err != nil {
		return err
	}
	return fmt.Errorf("the ranks' folders in %s have no checkpoint in common", k.Dir)
}

// adopt makes the restored checkpoint the run's own.
func (k *Keeper) adopt(c *candidate) (err error) {
	rec := c.Record
	if k.Vectors.OtherKernels, err = k.Team.Any(rec.Kernels != kernels.Name()); err != nil {
		return err
	}
	if rec.Kernels != kernels.Name() && !k.Restart {
		k.Warn(advice.OtherKernels, fmt.Sprintf("the run was on the %s kernels and is now on %s, so the last bits may differ from an unbroken run's", rec.Kernels, kernels.Name()))
	}
	k.Identity.Shape, k.Identity.ColumnMajor = rec.Identity.Shape, rec.Identity.ColumnMajor
	k.last, k.at = Record{Status: rec.Status, Tags: rec.Tags}, time.Now()
	return k.Team.Agree(k.Store.Adopt(c.Checkpoint))
}
