package solver_test

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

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

func TestLostBoundOfARestartIsAskedFor(t *testing.T) {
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
	wantError(t, err, "copy of its upper bound", "give that again")
}

func TestRanksWithDifferentBoundsAreRefused(t *testing.T) {
	_, _, err := together(t, 2, builtin(t, "rosenbrock-spread", 20000), solver.Options{}, func(rank int, p *solver.Problem, _ *context.Context) {
		p.Upper = solver.Constant(float64(1 + rank))
	})
	wantError(t, err, "different bounds")
}

// A limit on evaluations often ends a run within a search, whose best trial is made from s.
func TestRestartMayChangeTheStore(t *testing.T) {
	pairs := []solver.PairType{solver.PairsFloat64, solver.PairsFloat32, solver.PairsInt16}
	fewerChecks(t, 30)
	rapid.Check(t, func(rt *rapid.T) {
		p, o := drawRun(rt, 9000)
		o.Dir, o.Float32, o.MaxIter, o.C2 = t.TempDir(), false, 0, 0.01
		o.Pairs, o.MaxEvals = rapid.SampledFrom(pairs).Draw(rt, "pairs"), rapid.IntRange(2, 30).Draw(rt, "evaluations")
		before, x := solve(rt, p, o)

		o.Restart, o.MaxEvals, o.Pairs = true, 12, rapid.SampledFrom(pairs).Draw(rt, "new pairs")
		o.Method, o.M = rapid.SampledFrom([]string{"lbfgs", "adaptive", "fbfgs"}).Draw(rt, "new method"), rapid.IntRange(1, 9).Draw(rt, "new m")
		if rapid.Bool().Draw(rt, "whole") {
			p = whole(p)
		}
		got, gotX := solve(rt, p, o)
		plan, err := solver.Estimate(p, o)
		check(rt, err)
		if past, err := solver.Inspect(o.Dir); err != nil || past.Disk > plan.Disk+3*8*int64(p.N)+1<<16 {
			rt.Fatalf("%v; the folder has %d bytes, and the plan %d", err, past.Disk, plan.Disk)
		}
		p.Start, o.Restart, o.Dir = solver.Slice(x), false, ""
		if want, wantX := solve(rt, p, o); got.F != want.F || !slices.Equal(gotX, wantX) || got.Evaluations != before.Evaluations+want.Evaluations {
			rt.Fatalf("after %+v\n got %+v\nwant %+v", before, got, want)
		}
	})
}

func TestRestartThatCannotWorkIsNotAdvised(t *testing.T) {
	p, o := builtin(t, "tridia", 20000), solver.Options{Dir: t.TempDir(), MaxIter: 2}
	solve(t, p, o)
	for _, o.Restart = range []bool{false, true} {
		_, errN := solver.Open(t.Context(), builtin(t, "tridia", 100), o)
		_, _, errRanks := together(t, 2, p, o, nil)
		for _, err := range []error{errN, errRanks} {
			if wantError(t, err, "solver.Export"); strings.Contains(err.Error(), "Options.Restart") {
				t.Error(err)
			}
		}
	}
}
