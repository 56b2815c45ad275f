package saved

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/hugeopt/hugeopt/solver/internal/fault"
	"github.com/hugeopt/hugeopt/solver/internal/iteration"
	"github.com/hugeopt/hugeopt/solver/internal/sweep"
	"github.com/hugeopt/hugeopt/vecstore"
)

// A candidate is a checkpoint whose vectors have been verified, as far as the run needs them.
type candidate struct {
	*vecstore.Checkpoint
	*Record
	vecs map[string]*vecstore.Vec
	// lost has the damage of each role that some rank cannot use, and mended that of
	// this rank's files whose values are whole.
	lost   map[string]error
	mended []error
}

// examine restores what is whole. Its error is one that is not damage, and ends the resume.
func (k *Keeper) examine(ctx context.Context, c *vecstore.Checkpoint, in sweep.Inputs) (*candidate, error) {
	rec, err := decodeRecord(c, k.folder())
	if err == nil {
		err = rec.Identity.admit(k.Identity, k.Dir, k.Restart, k.Wording)
	}
	if err == nil && !k.hasConstants(in, rec.Identity) {
		err = fmt.Errorf("the checkpoint in %s is from before a restart; give again the vectors that the restart brought", k.folder())
	}
	if err := k.Team.Agree(err); err != nil {
		return nil, err
	}
	restored, read := slices.Concat(rec.roles()), []string(nil)
	if k.Restart { // which reads its start from the files, since they may not suit the new store
		restored, read = k.keptRoles(rec, in), rec.Best().Roles()
	}
	if same, err := k.Team.Same(fmt.Sprint(rec.State.Evaluations, rec.State.At, restored, read)); err != nil {
		return nil, err
	} else if !same {
		return nil, fmt.Errorf("the ranks' folders in %s belong to different runs", k.Dir)
	}

	cand := &candidate{Checkpoint: c, Record: rec, lost: map[string]error{}}
	var damage map[string]error
	cand.vecs, damage, err = k.Store.Salvage(ctx, c, restored)
	for _, role := range read {
		if err == nil && !slices.Contains(restored, role) {
			if err = c.Read(ctx, []string{role}, func(int, [][]float64) error { return nil }); errors.Is(err, vecstore.ErrDamaged) {
				damage[role], err = err, nil
			}
		}
	}
	if err := k.Team.Agree(fault.InterruptedOr(ctx, err)); err != nil {
		return nil, err
	}
	for _, role := range slices.Sorted(maps.Keys(damage)) {
		if cand.vecs[role] != nil {
			cand.mended = append(cand.mended, damage[role])
			delete(damage, role)
		}
	}
	if any, err := k.Team.Any(len(damage) > 0); err != nil || !any {
		return cand, err
	}
	for _, role := range slices.Concat(restored, read) {
		if err := k.Team.Agree(damage[role]); err != nil {
			cand.lost[role] = err
		}
	}
	return cand, k.Team.Agree(nil) // in case that was the Comm's error
}

// keptRoles lists the constants that the run still needs, and that the inputs leave out.
func (k *Keeper) keptRoles(rec *Record, in sweep.Inputs) (roles []string) {
	if rec.Identity.Diagonal && in.Diagonal == nil {
		roles = append(roles, rec.diagonalRole())
	}
	for part, text := range k.Identity.Box {
		if text == vector && in.Box[part] == nil {
			roles = append(roles, sweep.BoxRoles[part])
		}
	}
	return roles
}

// checkConstants refuses to go on without a constant that is damaged and not given again.
// A restart can do without the diagonal.
func (k *Keeper) checkConstants(c *candidate, in sweep.Inputs) error {
	for _, role := range k.keptRoles(c.Record, in) {
		diagonal := role == c.diagonalRole()
		if c.lost[role] == nil || diagonal && k.Restart {
			continue
		}
		otherwise := "{Export} can still write the best x"
		if diagonal {
			otherwise = "or go on without it by {Restart}"
		}
		return fmt.Errorf("%w. It is the run's copy of its %s: give that again; %s", c.lost[role], sweep.InputName(role), k.Wording.Sprintf(otherwise))
	}
	return nil
}

// loss says what the damage costs a resume. Constants are made again, and cost nothing.
func (c *candidate) loss() (loss iteration.Loss, cost string) {
	lost := func(role string) bool { return c.lost[role] != nil }
	loss = iteration.Loss{
		Gradient: lost(sweep.RoleG), Direction: lost(sweep.RoleS), Trial: lost(sweep.RoleTrialX) || lost(sweep.RoleTrialG),
		LearnedDiagonal: c.Record.State.Adaptation.Learned && lost(sweep.RoleRoot),
	}
	pairs := len(c.Record.State.History.Pairs)
	for i := range pairs {
		if lost(sweep.PairRole(2*i)) || lost(sweep.PairRole(2*i+1)) {
			loss.Pairs = append(loss.Pairs, i)
		}
	}
	if loss.LearnedDiagonal {
		return loss, ", without its pairs and its learned diagonal"
	}
	if len(loss.Pairs) > 0 {
		cost = fmt.Sprintf(", without %d of its %d pairs", len(loss.Pairs), pairs)
	}
	if loss.Gradient || loss.Direction || loss.Trial {
		cost += ", and making its last evaluations again"
	}
	return loss, cost
}

// restartInputs completes the inputs of a restart with its start, and returns them with
// the constants that it keeps.
func (c *candidate) restartInputs(in sweep.Inputs) (_ sweep.Inputs, kept map[string]*vecstore.Vec) {
	recipe, id := c.Best(), c.Identity
	if slices.ContainsFunc(recipe.Roles(), func(role string) bool { return c.lost[role] != nil }) {
		recipe.Step = 0
	}
	first, _ := id.Owners.Range(id.Rank)
	in.Start = func(lo int, x []float64) error {
		pieces := [][]float64{x}
		for i, role := range recipe.Roles() {
			if i > 0 {
				pieces = append(pieces, make([]float64, len(x)))
			}
			if err := c.ReadAt(role, lo-first, pieces[i]); err != nil {
				return err
			}
		}
		copy(x, recipe.Point(pieces))
		return nil
	}
	kept = maps.Clone(c.vecs)
	kept[sweep.RoleRoot], kept[sweep.RoleGiven] = c.vecs[c.diagonalRole()], nil
	if id.Diagonal && in.Diagonal == nil && c.lost[c.diagonalRole()] != nil {
		in.Diagonal = func(_ int, ones []float64) error {
			for i := range ones {
				ones[i] = 1
			}
			return nil
		}
	}
	return in, kept
}
