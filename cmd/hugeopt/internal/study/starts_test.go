package study

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/solver"
)

func TestPerturbedStartsStayCloseAndSymmetric(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x := rapid.SliceOfN(rapid.SampledFrom([]float64{0, -1.2, 1, 2500, 3e-9}), 1, 30).Draw(t, "x")
		p := Perturbation{rapid.IntRange(1, MaxStarts).Draw(t, "seed"), 1e-6}
		cut, moved := rapid.IntRange(0, len(x)).Draw(t, "cut"), make([]float64, len(x))
		start := p.Apply(solver.Slice(x))
		if start(cut, moved[cut:]) != nil || start(0, moved[:cut]) != nil {
			t.Fatal("the start cannot be read")
		}
		for i, v := range x {
			size := math.Abs(v)
			if v == 0 {
				size = 1
			}
			if moved[i] == v || math.Abs(moved[i]-v) > 1.001*p.Size*size || moved[i] != moved[slices.Index(x, v)] {
				t.Fatalf("%v became %v", x, moved)
			}
		}
	})
}

func TestEachStartIsRunAndKeptApart(t *testing.T) {
	plan := smallPlan("")
	r := newRunner(t, t.TempDir(), plan)
	runAll(t, r)
	plan.Grids[0].Starts, plan.Grids[0].Perturb = 3, 1e-3
	r.Folder.Plan = plan
	if _, complete := r.Folder.Results().From(plan, 1); complete {
		t.Error("the first start's records stand in for the second's")
	}
	if ran := runAll(t, r); ran != 12 {
		t.Errorf("two more starts of 6 cells took %d runs", ran)
	}
	var first []float64
	for k := range 3 {
		view, _ := r.Folder.Results().From(plan, k)
		first = append(first, float64(view.Get(plan.Cells()[0]).Curve[0].F))
	}
	if math.Abs(first[0]-96.8) > 1e-12 || first[1] == first[0] || first[2] == first[1] {
		t.Errorf("f at the starts: %v", first)
	}
}
