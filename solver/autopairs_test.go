package solver_test

import (
	"context"
	"testing"

	"github.com/hugeopt/hugeopt/solver"
)

func TestAutoPairsAreTheMostThatStayInRAM(t *testing.T) {
	p := builtin(t, "rosenbrock", 1<<20) // 8 MiB a vector
	estimate := func(o solver.Options) solver.Plan {
		o.Threads, o.Scratch = 2, t.TempDir()
		plan, err := solver.Estimate(p, o)
		check(t, err)
		return plan
	}
	for _, o := range []solver.Options{{}, {Method: "adaptive"}, {Method: "enriched"}, {Pairs: solver.PairsFloat32}} {
		o.M, o.Mem = solver.AutoPairs, 300<<20
		chosen := estimate(o)
		o.M = chosen.M + 1
		if more := estimate(o); chosen.Resident != chosen.WorkingSet || more.Resident == more.WorkingSet {
			t.Errorf("%s %s: chose %+v beside %+v", o.Method, o.Pairs, chosen, more)
		}
	}
	for want, o := range map[int]solver.Options{40: {Mem: 4 << 30}, 5: {Mem: 40 << 20}, 1: {Method: "fbfgs"}} {
		if o.M = solver.AutoPairs; estimate(o).M != want {
			t.Errorf("%+v: %d pairs, want %d", o, estimate(o).M, want)
		}
	}
}

func TestAutoPairsKeepTheNumberOfTheFolder(t *testing.T) {
	p := builtin(t, "chained-rosenbrock", 100)
	for _, ranks := range []int{1, 2} {
		for _, m := range []int{7, solver.AllPairs} {
			want, wantX, err := together(t, ranks, p, solver.Options{M: m, MaxIter: 20}, nil)
			check(t, err)
			o := solver.Options{M: m, MaxIter: 10, Dir: t.TempDir()}
			_, _, err = together(t, ranks, p, o, nil)
			check(t, err)
			o.M, o.MaxIter = solver.AutoPairs, 20
			got, gotX, err := together(t, ranks, p, o, nil)
			check(t, err)
			wantSame(t, got, gotX, want, wantX)

			o.Restart = true
			got, _, err = together(t, ranks, p, o, nil)
			if check(t, err); got.M != 40 {
				t.Errorf("a restart chose %d pairs", got.M)
			}
		}
	}
}

func TestAutoPairsSuitTheTightestRank(t *testing.T) {
	o := solver.Options{M: solver.AutoPairs, MaxIter: 1, Threads: 1, Mem: 64 << 20, Scratch: t.TempDir()}
	res, _, err := together(t, 2, builtin(t, "rosenbrock", 1<<16), o, func(rank int, p *solver.Problem, _ *context.Context) {
		p.Memory = int64(rank) * 56 << 20 // which leaves room for some 30 vectors
	})
	if check(t, err); res.M < 10 || res.M > 14 {
		t.Errorf("%d pairs", res.M)
	}
}
