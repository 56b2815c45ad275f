package saved

import (
	"slices"
	"testing"

	"github.com/hugeopt/hugeopt/solver/internal/sweep"
)

// The second evaluation is a trial that is lower than the start, but too short to be accepted.
func TestExportGivesTheBestTrialOrElseX(t *testing.T) {
	s, x := newSetup(t), make([]float64, length)
	p := s.keep(t, 2)
	rec, err := Export(t.Context(), s.dir, into(x))
	if check(t, err); rec.State.Iterations != 0 || !slices.Equal(x, p.last()) {
		t.Errorf("after %d iterations: %v, want %v", rec.State.Iterations, x, p.last())
	}
	s.damage(t, sweep.RoleS)
	rec, err = Export(t.Context(), s.dir, into(x))
	if check(t, err); rec.Best().Step != 0 || !slices.Equal(x, p.evaluated[0]) {
		t.Errorf("without s: %v, want the start", x)
	}
}
