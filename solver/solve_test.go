package solver_test

import (
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/solver"
)

func TestEveryMethodFindsKnownMinima(t *testing.T) {
	everyMethod(t, func(t *testing.T, method string) {
		for name, minimum := range map[string]float64{"rosenbrock": 0, "engval1": 1108.194719, "penalty1": 0.009686175432, "beale": 0} {
			for _, o := range []solver.Options{{}, {Float32: true}, {M: solver.AllPairs}} {
				o.Method, o.Stop, o.GTol, o.MaxIter = method, solver.StopAbsolute, 1e-7, 2000
				res, _ := solve(t, builtin(t, name, 1000), o)
				if wantStatus(t, res, solver.Converged); math.Abs(res.F-minimum) > 1e-9*(1+minimum) {
					t.Errorf("%s, %+v: f = %v", name, o, res.F)
				}
			}
		}
	})
}

func TestStopRulesHoldAtTheReturnedPoint(t *testing.T) {
	p := whole(builtin(t, "engval1", 3000))
	for _, rule := range []solver.StopRule{solver.StopRelative, solver.StopAbsolute, solver.StopMax, solver.StopBaali} {
		holds := func(gnorm, gmax, xnorm, f float64) bool {
			return map[solver.StopRule]bool{
				solver.StopRelative: gnorm < 1e-4*max(1, xnorm),
				solver.StopAbsolute: gnorm < 1e-4,
				solver.StopMax:      gmax < 1e-4,
				solver.StopBaali:    gnorm <= 1e-4*max(1, math.Abs(f)),
			}[rule]
		}
		var trace []solver.Progress
		res, x := solve(t, p, solver.Options{Stop: rule, GTol: 1e-4, OnIteration: func(p solver.Progress) error {
			trace = append(trace, p)
			return nil
		}})
		wantStatus(t, res, solver.Converged, string(rule))
		g := make(vector, p.N)
		f, _ := p.Func(x, g)
		gmax, before := max(slices.Max(g), -slices.Min(g)), trace[len(trace)-2]
		if !holds(g.norm(), gmax, vector(x).norm(), f) || f != res.F || gmax != res.GMax || math.Abs(g.norm()/res.GNorm-1) > 1e-12 {
			t.Errorf("%s: %+v, but f = %v and norm(g) = %v", rule, res, f, g.norm())
		}
		if rule == solver.StopBaali && before.F-f > 0x1p-52*f || rule != solver.StopBaali && holds(before.GNorm, before.GMax, before.XNorm, before.F) {
			t.Errorf("%s stopped at the wrong time: %+v came before", rule, before)
		}
	}
}

// wideHalo couples each variable with the one that is reach further on.
func wideHalo(n, reach int) solver.Problem {
	return solver.Problem{Name: "wide", N: n, Blocks: &solver.Blocks{Halo: reach, Eval: func(b *solver.Block) (f float64, _ error) {
		for k, x := range b.X {
			i := b.Lo + k
			d := x - math.Sin(float64(i))
			f, b.G[k] = f+d*d+d*d*d*d, 2*d+4*d*d*d
			if i+reach < n {
				gap := x - b.Wide[i+reach-b.WideLo]
				f, b.G[k] = f+9*gap*gap, b.G[k]+18*gap
			}
			if i >= reach {
				b.G[k] += 18 * (x - b.Wide[i-reach-b.WideLo])
			}
		}
		return f, nil
	}}}
}

// drawRun draws a problem of each kind, of about n variables, and options that
// change its iterates.
func drawRun(t *rapid.T, n int) (solver.Problem, solver.Options) {
	n += 2 * rapid.IntRange(0, 600).Draw(t, "more")
	name := rapid.SampledFrom([]string{"rosenbrock-spread", "chained-rosenbrock", "penalty1", "wide"}).Draw(t, "problem")
	p := wideHalo(n, rapid.SampledFrom([]int{3, 40, 1100}).Draw(t, "reach"))
	if name != "wide" {
		p = builtin(t, name, n)
	}
	if rapid.Bool().Draw(t, "diagonal") {
		p.Diagonal = func(lo int, d []float64) error {
			for i := range d {
				d[i] = 1 + float64((lo+i)%5)/3
			}
			return nil
		}
	}
	if rapid.Bool().Draw(t, "box") {
		p = drawBox(t, p)
	}
	return p, solver.Options{
		Method:  rapid.SampledFrom(solver.Methods()).Draw(t, "method").Name,
		M:       rapid.SampledFrom([]int{2, 3, 6, solver.AllPairs}).Draw(t, "m"),
		Float32: rapid.Bool().Draw(t, "float32"),
		MaxIter: 9,
	}
}

func TestThreadsBudgetAndFolderChangeNoBit(t *testing.T) {
	scratch := t.TempDir()
	fewerChecks(t, 15)
	rapid.Check(t, func(rt *rapid.T) {
		p, o := drawRun(rt, 100_000)
		if rapid.Bool().Draw(rt, "whole") {
			p = whole(p)
		}
		o.Threads, o.Scratch = 1, scratch
		want, wantX := solve(rt, p, o)

		o.Threads = rapid.IntRange(2, 5).Draw(rt, "threads")
		if rapid.Bool().Draw(rt, "durable") {
			o.Dir = t.TempDir()
		}
		fraction := rapid.Float64Range(0, 0.9).Draw(rt, "budget")
		if o.Mem = tightBudget(rt, p, o, fraction); o.M == solver.AllPairs {
			o.Mem = 8 << 20 // the history outgrows this
		}
		got, gotX := solve(rt, p, o)
		wantSame(rt, got, gotX, want, wantX)
		if o.Dir != "" {
			check(rt, solver.Remove(o.Dir))
		}
	})
}

func TestBlocksAgreeWithWholeVectors(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, o := drawRun(t, rapid.SampledFrom([]int{10, 3000, 30000}).Draw(t, "n"))
		o.MaxIter = 5
		want, wantX := solve(t, whole(p), o)
		got, gotX := solve(t, p, o)
		// A block objective has been evaluated before clipping shows a trial to be futile.
		if got.Evaluations < want.Evaluations || got.Evaluations > want.Evaluations && p.Lower.Source() == nil && p.L1.Source() == nil || distance(gotX, wantX) > 1e-6*max(1, want.XNorm) {
			t.Fatalf("%v apart:\n%+v\n%+v", distance(gotX, wantX), got, want)
		}
	})
}

// Each trial reads x and s and writes a gradient, and the first moves x too.
// The history is read
// by the first trial, and once more only if a later one is accepted.
func TestHistoryIsReadOncePerIteration(t *testing.T) {
	const n, m = 20000, 6
	p := builtin(t, "rosenbrock-spread", n)
	p.Diagonal = solver.Slice(slices.Repeat([]float64{2}, n))
	var last solver.Progress
	longest := 0
	solve(t, p, solver.Options{M: m, C2: 0.1, MaxIter: 40, OnIteration: func(now solver.Progress) error {
		if further := now.Evaluations - last.Evaluations - 1; now.Iterations > m {
			want := 2*m + 3 + 4
			if further > 0 {
				want += further*(3+1) + (2*(m-1) + 4 + 1)
			}
			if got := (now.Stats.BytesSwept - last.Stats.BytesSwept) / (8 * n); got != int64(want) {
				t.Errorf("iteration %d, with %d further trials, moved %d vectors; want %d", now.Iterations, further, got, want)
			}
			longest = max(longest, further)
		}
		last = now
		return nil
	}})
	if longest < 2 {
		t.Errorf("no search had more than %d further trials", longest)
	}
}

func TestHeapDoesNotGrowWithN(t *testing.T) {
	allocated := func(n int) (total, perIteration uint64) {
		var before, settled, after runtime.MemStats
		runtime.ReadMemStats(&before)
		run, err := solver.Open(t.Context(), builtin(t, "rosenbrock-spread", n), solver.Options{M: 3, MaxIter: 30, Threads: 2, Scratch: t.TempDir(), OnIteration: func(p solver.Progress) error {
			if p.Iterations == 10 {
				runtime.ReadMemStats(&settled)
			}
			return nil
		}})
		check(t, err)
		defer run.Close()
		_, err = run.Solve(t.Context())
		check(t, err)
		runtime.ReadMemStats(&after)
		return after.TotalAlloc - before.TotalAlloc, (after.TotalAlloc - settled.TotalAlloc) / 20
	}
	_, small := allocated(50_000)
	total, large := allocated(2_000_000)
	if total > 1<<20 || large > small+small/2 {
		t.Errorf("%d bytes in all; %d per iteration, against %d at a fortieth of the size", total, large, small)
	}
}

func TestDiagonalUndoesBadScaling(t *testing.T) {
	size := func(i int) float64 { return math.Pow(10, float64(i%9-4)) }
	p := separable(make([]float64, 90), func(i int, x float64) (float64, float64) {
		d, w := x/size(i)-1, float64(1+i%4)
		return w * d * d, 2 * w * d / size(i)
	})
	o := solver.Options{MaxIter: 20, Stop: solver.StopNever}
	plain, _ := solve(t, p, o)
	p.Diagonal = func(lo int, d []float64) error {
		for i := range d {
			d[i] = size(lo+i) * size(lo+i)
		}
		return nil
	}
	if scaled, _ := solve(t, p, o); scaled.F > 1e-18 || plain.F < 1 {
		t.Errorf("f = %v with the diagonal and %v without", scaled.F, plain.F)
	}
	p.Diagonal = solver.Slice(make([]float64, 90))
	_, err := solver.Open(t.Context(), p, o)
	wantError(t, err, "diagonal has 0 at index 0")
}

func TestCheck(t *testing.T) {
	for _, name := range []string{"rosenbrock-spread", "penalty1", "trigonometric", "tridia", "vardim"} {
		for _, n := range []int{4, 200_000} {
			good := builtin(t, name, n)
			for _, p := range []solver.Problem{good, whole(good)} {
				if c, err := solver.Check(t.Context(), p, solver.Options{}); err != nil || !c.OK {
					t.Errorf("%s, n = %d: %v, %+v", name, n, err, c)
				}
			}
		}
	}
	square := func(x0 float64, spoil func(i int, g float64) float64) solver.Problem {
		return separable(slices.Repeat([]float64{x0}, 1000), func(i int, x float64) (float64, float64) { return x * x, spoil(i, 2*x) })
	}
	var calls atomic.Int64
	if c, err := solver.Check(t.Context(), square(0, func(_ int, g float64) float64 { calls.Add(1); return g }), solver.Options{}); err != nil || !c.OK || calls.Load() != 17*1000 {
		t.Errorf("at a minimum: %v, %+v, %d calls", err, c, calls.Load())
	}
	for what, spoil := range map[string]func(int, float64) float64{
		"off by a percent": func(_ int, g float64) float64 { return 1.01 * g },
		"zero":             func(int, float64) float64 { return 0 },
		"one entry short":  func(i int, g float64) float64 { return g * float64(min(i, 1)) },
	} {
		if c, err := solver.Check(t.Context(), square(3, spoil), solver.Options{}); err != nil || c.OK {
			t.Errorf("%s: %v, %+v", what, err, c)
		}
	}
}
