package solver_test

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hugeopt/hugeopt/solver"
)

// A checkpoint holds on to each bound until the restart has saved its successor.
func TestRestartsReplaceEveryConstant(t *testing.T) {
	const n = 300
	p, o := builtin(t, "rosenbrock-spread", n), solver.Options{Dir: t.TempDir(), MaxIter: 3}
	for round := range 3 {
		edge := 0.9 - 0.2*float64(round)
		p.Lower, p.Upper, p.L1 = each(filled(n, -edge)...), each(filled(n, edge)...), each(filled(n, edge/100)...)
		p.Diagonal, o.Restart = solver.Slice(filled(n, edge)), round > 0
		got, gotX := solve(t, p, o)
		want, wantX := solve(t, p, solver.Options{MaxIter: o.MaxIter})
		if got.F != want.F || !slices.Equal(gotX, wantX) {
			t.Fatalf("round %d: f = %v, and %v in a new run from the same point", round, got.F, want.F)
		}
		p.Start = solver.Slice(gotX)
	}
}

func TestFallingBackPastARestartAsksForItsBounds(t *testing.T) {
	const n = 300
	bare, o := builtin(t, "rosenbrock-spread", n), solver.Options{Dir: t.TempDir(), MaxIter: 3}
	solve(t, bare, o)
	bounded := bare
	bounded.Upper, o.Restart = each(filled(n, 0.5)...), true
	run, err := solver.Open(t.Context(), bounded, o)
	check(t, err)
	check(t, run.Close())
	s, err := solver.Inspect(o.Dir)
	if check(t, err); !slices.Equal(dense(t, s.Upper, n, 0), filled(n, 0.5)) {
		t.Fatal("the restart did not save its bound")
	}
	for name, text := range contents(t, o.Dir) {
		if half := "\x00\x00\x00\x00\x00\x00\xe0\x3f"; strings.HasSuffix(text, strings.Repeat(half, n)) {
			check(t, os.Remove(filepath.Join(o.Dir, name)))
		}
	}
	_, err = solver.Open(t.Context(), bare, o)
	wantError(t, err, "from before a restart")
}

func TestRanksWithDifferentBoundsAreRefused(t *testing.T) {
	_, _, err := together(t, 2, builtin(t, "rosenbrock-spread", 20000), solver.Options{}, func(rank int, p *solver.Problem, _ *context.Context) {
		p.Upper = solver.Constant(float64(1 + rank))
	})
	wantError(t, err, "different bounds")
}
