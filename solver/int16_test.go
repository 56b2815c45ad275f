package solver_test

import (
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/solver"
)

func drawInt16Run(t *rapid.T, n int) (solver.Problem, solver.Options) {
	p, o := drawRun(t, n)
	o.Float32, o.Pairs = false, solver.PairsInt16
	return p, o
}

// The objective sees x through halos that are formed and rounded apart from the x
// that is stored, on one rank or on its neighbour. They must agree to the bit.
func TestInt16ReportsTheValueAtItsX(t *testing.T) {
	fewerChecks(t, 15)
	rapid.Check(t, func(t *rapid.T) {
		p, o := drawInt16Run(t, rapid.SampledFrom([]int{4, 2000, 30_000}).Draw(t, "n"))
		p.L1 = solver.Values{} // valueAt knows only the objective
		res, x, err := together(t, rapid.IntRange(1, 4).Draw(t, "ranks"), p, o, nil)
		check(t, err)
		if f := valueAt(t, whole(p), x); !(math.Abs(f-res.F) <= 1e-11*math.Abs(f)) || f >= valueAt(t, whole(p), start(t, p)) {
			t.Fatalf("f is %v, and the run says %+v", f, res)
		}
	})
}

func TestInt16FollowsFloat64(t *testing.T) {
	everyMethod(t, func(t *testing.T, method string) {
		for _, p := range []solver.Problem{builtin(t, "tridia", 9000), whole(builtin(t, "tridia", 700))} {
			o := solver.Options{Method: method, M: 3, MaxIter: 6}
			_, want := solve(t, p, o)
			o.Pairs = solver.PairsInt16
			_, got := solve(t, p, o)
			if apart := distance(got, want) / distance(want, start(t, p)); apart == 0 || apart > 0.01 {
				t.Errorf("n = %d: the points are %v of their way apart", p.N, apart)
			}
		}
	})
}

func TestInt16BudgetThreadsAndInterruptionsChangeNoBit(t *testing.T) {
	fewerChecks(t, 8)
	rapid.Check(t, func(rt *rapid.T) {
		p, o := drawInt16Run(rt, 100_000)
		if rapid.Bool().Draw(rt, "whole") {
			p = whole(p)
		}
		if o.Threads, o.MaxIter = 1, 6; o.M == solver.AllPairs { // which would outgrow a tight budget
			o.M = 4
		}
		want, wantX := solve(rt, p, o)
		o.Threads, o.Dir = rapid.IntRange(1, 3).Draw(rt, "threads"), t.TempDir()
		o.Mem = tightBudget(rt, p, o, rapid.Float64Range(0, 0.9).Draw(rt, "fraction"))
		for range 2 {
			_, best, err := attempt(after(rapid.IntRange(20, 200).Draw(rt, "checks")), p, o)
			if err != nil && !errors.Is(err, context.Canceled) {
				rt.Fatal(err)
			}
			exported := make([]float64, p.N)
			if _, err := solver.Export(t.Context(), o.Dir, into(exported)); best != nil && (err != nil || !slices.Equal(best, exported)) {
				rt.Fatalf("Export and Solution differ: %v", err)
			}
		}
		got, gotX := solve(rt, p, o)
		wantSame(rt, got, gotX, want, wantX)
	})
}

func TestInt16ByAskAndTell(t *testing.T) {
	problem, o := whole(builtin(t, "rosenbrock-spread", 600)), solver.Options{Pairs: solver.PairsInt16, M: 2, MaxEvals: 7}
	want, wantX := solve(t, problem, o)
	p, f := elsewhere(problem)
	o.Dir = t.TempDir()
	for range o.MaxEvals {
		with(t, p, o, func(run *solver.Run) {
			req, err := run.Ask(t.Context())
			check(t, err)
			value, _ := f(req.X, req.G)
			check(t, run.Tell(t.Context(), req.ID, solver.Answer{F: value}))
		})
	}
	got, gotX := solve(t, problem, o)
	wantSame(t, got, gotX, want, wantX)

	o.Pairs = solver.PairsFloat64
	_, err := solver.Open(t.Context(), problem, o)
	wantError(t, err, "pairs in int16, not float64")
}

// Runs of zeros lie beside runs that hold an outlier.
func TestInt16CopesWithZerosAndOutliers(t *testing.T) {
	for _, size := range []float64{1e-120, 1} {
		centre := func(i int) float64 {
			switch {
			case i/256%2 == 0:
				return 0
			case i == 300:
				return 1e8 * size
			}
			return size * math.Sin(float64(i))
		}
		p := separable(make([]float64, 1100), func(i int, x float64) (f, g float64) {
			d, w := (x-centre(i))/size, float64(1+i%7)
			return w * d * d / 2, w * d / size
		})
		res, x := solve(t, p, solver.Options{Pairs: solver.PairsInt16, Stop: solver.StopAbsolute, GTol: 1e-6 / size})
		wantStatus(t, res, solver.Converged)
		for i := range x {
			if !(math.Abs(x[i]-centre(i)) <= 1e-6*size) || centre(i) == 0 && x[i] != 0 {
				t.Fatalf("size %v: x[%d] = %v, want %v", size, i, x[i], centre(i))
			}
		}
	}
}

// Rounding moves single counts by a fifth either way, so the bound is on their mean.
func TestInt16CostsFewEvaluations(t *testing.T) {
	sizes, limit := []int{400}, 600
	if os.Getenv("HUGEOPT_TEST_FULL") == "1" {
		sizes, limit = []int{400, 900, 1600}, 2000
	}
	logs, count := 0.0, 0.0
	for _, info := range problems.List() {
		for _, n := range sizes {
			p, err := problems.New(info.Name, n, nil)
			if err != nil {
				continue // it has other sizes
			}
			want, _ := solve(t, p, solver.Options{MaxEvals: limit})
			if want.Status == solver.Converged {
				got, _ := solve(t, p, solver.Options{MaxEvals: 4 * limit, Pairs: solver.PairsInt16})
				wantStatus(t, got, solver.Converged)
				logs, count = logs+math.Log(float64(got.Evaluations)/float64(want.Evaluations)), count+1
			}
		}
	}
	ratio := math.Exp(logs / count)
	if t.Logf("int16 needs %.3f of float64's evaluations, over %v runs", ratio, count); count < 15 || ratio > 1.1 {
		t.Fail()
	}
}
