// Package saved is a run on disk: what identifies it, when and how it is saved,
// and how it is resumed or read by another process.
package saved

import (
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/hugeopt/hugeopt/solver/internal/iteration"
	"github.com/hugeopt/hugeopt/solver/internal/meter"
	"github.com/hugeopt/hugeopt/solver/internal/ranks"
	"github.com/hugeopt/hugeopt/solver/internal/sweep"
	"github.com/hugeopt/hugeopt/vecstore"
)

// A Record is the solver's part of a manifest.
type Record struct {
	Identity Identity         `json:"identity"`
	Status   iteration.Status `json:"status"`
	Message  string           `json:"message"`
	iteration.Standing
	Kernels string            `json:"kernels"`
	Tags    map[string]string `json:"tags,omitempty"`
	Stats   meter.Stats       `json:"stats"`
	State   iteration.State   `json:"state"`

	box sweep.Box
}

func decodeRecord(c *vecstore.Checkpoint, dir string) (*Record, error) {
	rec := new(Record)
	err := json.Unmarshal(c.State, rec)
	if err == nil {
		rec.box, err = rec.Identity.Box.Parse()
	}
	if id := &rec.Identity; err == nil && (id.Rank < 0 || id.Rank >= id.Ranks || id.Ranks > 1<<24 || !rec.State.Consistent(id.N, max(id.M, rec.State.History.M))) {
		err = errors.New("its sizes do not agree")
	}
	if err != nil {
		return nil, fmt.Errorf("the checkpoint in %s is not a solver's: %w", dir, err)
	}
	rec.Identity.Owners = ranks.Divide(rec.Identity.N, rec.Identity.Halo, rec.Identity.Ranks)
	rec.State.Upgrade(rec.Status)
	return rec, nil
}

// Box returns the run's bounds and weights.
func (rec *Record) Box() sweep.Box { return rec.box }

// Best returns how to make the point that the record describes.
func (rec *Record) Best() sweep.Recipe {
	_, step := rec.State.Best(rec.Status)
	return sweep.Recipe{Step: step, Diagonal: rec.hasRoot(), Box: rec.box}
}

// diagonalRole is that of the user's diagonal, which moves aside once one has been learned.
func (rec *Record) diagonalRole() string {
	if rec.State.Adaptation.Learned {
		return sweep.RoleGiven
	}
	return sweep.RoleRoot
}

func (rec *Record) hasRoot() bool { return rec.Identity.Diagonal || rec.State.Adaptation.Learned }

// roles lists the vectors that the state stands on. Loose ones are in the hands of
// another program.
func (rec *Record) roles() (fixed, loose []string) {
	st := &rec.State
	fixed = []string{sweep.RoleX}
	if st.Started && !st.GradientLost {
		fixed = append(fixed, sweep.RoleG)
	}
	if rec.hasRoot() {
		fixed = append(fixed, sweep.RoleRoot)
	}
	if rec.Identity.Diagonal && st.Adaptation.Learned {
		fixed = append(fixed, sweep.RoleGiven)
	}
	for part, text := range rec.Identity.Box {
		if text == vector {
			fixed = append(fixed, sweep.BoxRoles[part])
		}
	}
	if st.Line.Formed() {
		fixed = append(fixed, sweep.RoleS)
	}
	if trial := []string{sweep.RoleTrialX, sweep.RoleTrialG}; st.Trial.Asked {
		loose = trial
	} else if st.Trial.Evaluated {
		fixed = append(fixed, trial...)
	}
	for i := range st.Scales {
		fixed = append(fixed, sweep.PairRole(i))
	}
	return fixed, loose
}

func rankDir(dir string, rank int) string {
	return filepath.Join(dir, fmt.Sprintf("rank-%04d", rank))
}
