package solver_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/solver"
)

// badlyScaled is a quadratic in variables of three sizes, with minimum 0.
func badlyScaled() solver.Problem {
	p, _ := threeSizes(4000, 2300, 2.4)
	return p
}

// unevenColumns is L2 logistic regression on 500 rows, whose 12 columns have sizes
// from 0.01 to 1e4. The diagonal is about that of its inverse Hessian.
func unevenColumns() (p solver.Problem, diagonal vector) {
	random, rows := rand.New(rand.NewPCG(1, 2)), make([]vector, 500)
	size := func(j int) float64 { return 0.01 * math.Pow(1e6, float64(j)/11) }
	for k := range rows {
		score := random.NormFloat64()
		for j := range 12 {
			z := random.NormFloat64()
			rows[k], score = append(rows[k], z*size(j)), score+z*math.Cos(float64(j))
		}
		rows[k] = rows[k].times(math.Copysign(1, score))
	}
	for j := range 12 {
		diagonal = append(diagonal, 1/(1+50*size(j)*size(j)))
	}
	return solver.Problem{N: 12, Func: func(x, g []float64) (f float64, _ error) {
		copy(g, x)
		for _, row := range rows {
			margin := row.dot(x)
			f += math.Log1p(math.Exp(-math.Abs(margin))) + max(-margin, 0)
			wrong := 1 / (1 + math.Exp(margin))
			for j, v := range row {
				g[j] -= wrong * v
			}
		}
		return f + vector(x).dot(x)/2, nil
	}}, diagonal
}

// barrier is the sum of c x - 1e-4 log x, and not finite for x <= 0.
func barrier() (p solver.Problem, minimum float64) {
	cost := func(i int) float64 { return 1 + 4*float64(i)/99 }
	for i := range 100 {
		minimum += 1e-4 * (1 - math.Log(1e-4/cost(i)))
	}
	return solver.Problem{N: 100, Start: solver.Slice(slices.Repeat([]float64{1}, 100)), Func: func(x, g []float64) (f float64, _ error) {
		for i, v := range x {
			f, g[i] = f+cost(i)*v-1e-4*math.Log(max(v, 0)), cost(i)-1e-4/v
		}
		return f, nil
	}}, minimum
}

// toTheGap returns the evaluations that close all but 1e-8 of the first gap in f, or
// one more than the most that it allows.
func toTheGap(t *testing.T, p solver.Problem, o solver.Options, minimum float64, most int) int {
	t.Helper()
	closed, first := errors.New("closed"), math.NaN()
	o.Stop, o.MaxEvals = solver.StopNever, most
	o.OnIteration = func(at solver.Progress) error {
		if at.Iterations == 0 {
			first = at.F
		}
		if at.F-minimum <= 1e-8*(first-minimum) {
			return closed
		}
		return nil
	}
	res, _, err := attempt(t.Context(), p, o)
	if errors.Is(err, closed) {
		return res.Evaluations
	}
	check(t, err)
	return most + 1
}

func TestAdaptiveSolvesBadlyScaledProblems(t *testing.T) {
	columns, diagonal := unevenColumns()
	scaled := columns
	scaled.Diagonal = solver.Slice(diagonal)
	best, _ := solve(t, scaled, solver.Options{Stop: solver.StopNever, MaxEvals: 300})
	walled, walledMinimum := barrier()
	for name, c := range map[string]struct {
		solver.Problem
		minimum float64
		most    int
	}{
		"three sizes":    {badlyScaled(), 0, 350},
		"uneven columns": {columns, best.F, 200},
		"barrier":        {walled, walledMinimum, 300},
	} {
		t.Run(name, func(t *testing.T) {
			for _, pairs := range []solver.PairType{solver.PairsFloat64, solver.PairsFloat32, solver.PairsInt16} {
				most := c.most
				if name == "barrier" && pairs == solver.PairsInt16 {
					most = 1000 // the last bits of the start or the kernels give from 130 to 820
				}
				if toTheGap(t, c.Problem, solver.Options{Method: "adaptive", Pairs: pairs}, c.minimum, most) > most {
					t.Errorf("%s: over %d evaluations", pairs, most)
				}
			}
			if count := toTheGap(t, c.Problem, solver.Options{}, c.minimum, 2*c.most); count <= 2*c.most {
				t.Errorf("the problem is no test: lbfgs needs only %d evaluations", count)
			}
			res, _ := solve(t, c.Problem, solver.Options{Method: "adaptive", MaxEvals: 3 * c.most})
			if wantStatus(t, res, solver.Converged); res.F-c.minimum > 1e-3*max(1, c.minimum) {
				t.Errorf("converged %g above the minimum", res.F-c.minimum)
			}
		})
	}
}

func TestAdaptiveIgnoresUnits(t *testing.T) {
	plain := whole(badlyScaled())
	o := solver.Options{Method: "adaptive", Stop: solver.StopNever, MaxIter: 40}
	_, want := solve(t, plain, o)
	for _, units := range [][2]float64{{0x1p60, 1}, {0x1p-300, 1}, {1, 0x1p40}, {0x1p-20, 0x1p-12}} {
		ofF, ofX := units[0], units[1]
		p := solver.Problem{N: plain.N, Start: solver.Slice(vector(start(t, plain)).times(ofX))}
		p.Func = func(x, g []float64) (float64, error) {
			f, err := plain.Func(vector(x).times(1/ofX), g)
			copy(g, vector(g).times(ofF/ofX))
			return f * ofF, err
		}
		if _, got := solve(t, p, o); distance(vector(got).times(1/ofX), want) > 1e-6 {
			t.Errorf("units %v move the result by %g", units, distance(vector(got).times(1/ofX), want))
		}
	}
}

// The first step expects f to fall to about 0.
func TestAdaptiveStartsWhereFIsNearlyZero(t *testing.T) {
	for _, offset := range []float64{0, 1e-200, -1e-40, 1e-17, 1e-12, 1e-6} {
		p := solver.Problem{N: 5, Func: func(x, g []float64) (f float64, _ error) {
			for i, v := range x {
				f, g[i] = f+v*(v-2), 2*v-2
			}
			return f + offset, nil
		}}
		res, _ := solve(t, p, solver.Options{Method: "adaptive", MaxEvals: 8})
		wantStatus(t, res, solver.Converged)
	}
}

// drawRenewing returns a run that is long enough to learn a diagonal and to compress
// its history, or to take Newton steps.
func drawRenewing(t *rapid.T, n int) (solver.Problem, solver.Options) {
	n += 2 * rapid.IntRange(0, 200).Draw(t, "more")
	p := builtin(t, "rosenbrock-spread", n)
	if rapid.IntRange(0, 2).Draw(t, "halo") < 2 {
		p = builtin(t, "tridia", n)
	}
	if rapid.Bool().Draw(t, "diagonal") {
		p.Diagonal = func(lo int, d []float64) error {
			for i := range d {
				d[i] = 1 + float64((lo+i)%5)
			}
			return nil
		}
	}
	if rapid.Bool().Draw(t, "boxed") {
		p.Lower, p.L1 = solver.Constant(-0.5), solver.Constant(0.01)
	}
	o := solver.Options{
		Method: "adaptive", Stop: solver.StopNever, MaxIter: 16,
		M:     rapid.SampledFrom([]int{6, 3, 10, 1, solver.AllPairs}).Draw(t, "m"),
		Pairs: rapid.SampledFrom([]solver.PairType{solver.PairsFloat64, solver.PairsFloat32, solver.PairsInt16}).Draw(t, "pairs"),
	}
	if rapid.IntRange(0, 3).Draw(t, "method") == 3 {
		o.Method, o.Params = "enriched", map[string]float64{"p": 2, "cycle": 4}
	}
	return p, o
}

func TestRenewalsChangeNoBitWithThreadsOrBudget(t *testing.T) {
	fewerChecks(t, 5)
	rapid.Check(t, func(rt *rapid.T) {
		p, o := drawRenewing(rt, 90_000)
		o.Threads, o.Scratch = 1, t.TempDir()
		want, wantX := solve(rt, p, o)
		if o.Threads = 3; rapid.Bool().Draw(rt, "durable") {
			o.Dir, o.Checkpoint = t.TempDir(), -1
		}
		if o.M != solver.AllPairs {
			o.Mem = tightBudget(rt, p, o, 0.6)
		}
		got, gotX := solve(rt, p, o)
		wantSame(rt, got, gotX, want, wantX)
	})
}

// Each copy of the folder is what a kill would leave: the last checkpoint, beside
// vectors that later renewals have written.
func TestRenewalsSpareTheCheckpoint(t *testing.T) {
	fewerChecks(t, 15)
	rapid.Check(t, func(rt *rapid.T) {
		p, o := drawRenewing(rt, 600)
		want, wantX := solve(rt, p, o)
		o.Dir, o.MaxIter = t.TempDir(), rapid.IntRange(1, 12).Draw(rt, "saved")
		solve(rt, p, o)
		killed, at := t.TempDir(), rapid.IntRange(o.MaxIter+1, 16).Draw(rt, "killed")
		o.MaxIter, o.OnIteration = 16, func(now solver.Progress) error {
			if now.Iterations == at {
				return os.CopyFS(killed, os.DirFS(o.Dir))
			}
			return nil
		}
		solve(rt, p, o)
		o.Dir, o.OnIteration = killed, nil
		damage := warnings(&o)
		got, gotX := solve(rt, p, o)
		if wantSame(rt, got, gotX, want, wantX); *damage != "" {
			rt.Errorf("%s", *damage)
		}
	})
}

func TestRenewalsSurviveInterruptionsOfAnyRank(t *testing.T) {
	fewerChecks(t, 15)
	rapid.Check(t, func(rt *rapid.T) {
		p, o := drawRenewing(rt, rapid.SampledFrom([]int{6, 900}).Draw(rt, "n"))
		size := rapid.IntRange(1, 3).Draw(rt, "ranks")
		want, wantX, err := together(rt, size, p, o, nil)
		check(rt, err)
		o.Dir = t.TempDir()
		for range 4 {
			victim, checks := rapid.IntRange(0, size-1).Draw(rt, "victim"), rapid.IntRange(5, 45).Draw(rt, "checks")
			_, _, err := together(rt, size, p, o, func(rank int, _ *solver.Problem, ctx *context.Context) {
				if rank == victim {
					*ctx = after(checks)
				}
			})
			if err != nil {
				wantError(rt, err, "context canceled")
			}
		}
		got, gotX, err := together(rt, size, p, o, nil)
		check(rt, err)
		wantSame(rt, got, gotX, want, wantX)
		_, err = solver.Export(context.Background(), o.Dir, into(gotX))
		check(rt, err)
		wantSame(rt, got, gotX, want, wantX)
	})
}

func TestRanksLearnTheDiagonalOfOneProcess(t *testing.T) {
	p, o := builtin(t, "tridia", 3000), solver.Options{Method: "adaptive", MaxIter: 30}
	want, wantX := solve(t, p, o)
	got, gotX, err := together(t, 3, p, o, nil)
	if check(t, err); got.Evaluations != want.Evaluations || distance(gotX, wantX) > 1e-6 {
		t.Errorf("%v apart:\n%+v\n%+v", distance(gotX, wantX), got, want)
	}
}

// With the user's diagonal, a run is the same as in variables divided by its root.
func TestAdaptiveStartsFromTheDiagonalGiven(t *testing.T) {
	plain, o := whole(builtin(t, "tridia", 200)), solver.Options{Method: "adaptive", Stop: solver.StopNever, MaxIter: 30}
	plain.Diagonal = solver.Slice(slices.Repeat([]float64{1}, plain.N))
	_, want := solve(t, plain, o)
	by := func(v []float64, power int) []float64 {
		v = slices.Clone(v)
		for i := range v {
			v[i] = math.Ldexp(v[i], power*(i%9))
		}
		return v
	}
	p := solver.Problem{N: plain.N, Start: solver.Slice(by(start(t, plain), 1)), Diagonal: solver.Slice(by(slices.Repeat([]float64{1}, plain.N), 2))}
	p.Func = func(x, g []float64) (float64, error) {
		f, err := plain.Func(by(x, -1), g)
		copy(g, by(g, -1))
		return f, err
	}
	if _, got := solve(t, p, o); !slices.Equal(by(got, -1), want) {
		t.Errorf("the runs end %g apart", distance(by(got, -1), want))
	}
}

func TestStepCapHoldsUnderALearnedDiagonal(t *testing.T) {
	p, longest := whole(badlyScaled()), 0.0
	at, trial, eval := vector(start(t, p)), vector(nil), p.Func
	p.Func = func(x, g []float64) (float64, error) {
		trial = slices.Clone(x)
		longest = max(longest, trial.plus(-1, at).norm())
		return eval(x, g)
	}
	res, _ := solve(t, p, solver.Options{Method: "adaptive", MaxStep: 20, MaxEvals: 1000, OnIteration: func(solver.Progress) error {
		at = trial
		return nil
	}})
	if wantStatus(t, res, solver.Converged); math.Abs(longest-20) > 1e-6 {
		t.Errorf("the longest step was %v", longest)
	}
}

func TestLearnedDiagonalInAFolder(t *testing.T) {
	p, o := badlyScaled(), solver.Options{Method: "adaptive", MaxIter: 25, Dir: t.TempDir()}
	p.Diagonal = solver.Slice(slices.Repeat([]float64{2}, p.N))
	_, x := solve(t, p, o)
	text, err := os.ReadFile(filepath.Join(o.Dir, "hugeopt.manifest"))
	if check(t, err); !regexp.MustCompile(`(?s)"format": ?2.*given-root`).Match(text) {
		t.Errorf("the format is not 2, or nothing was learned:\n%s", text)
	}

	other := p
	other.Diagonal = solver.Slice(slices.Repeat([]float64{3}, p.N))
	_, _, err = attempt(t.Context(), other, o)
	wantError(t, err, "another diagonal")

	// A restart goes back to the user's diagonal.
	p.Start, o = solver.Slice(x), solver.Options{MaxIter: 5, Dir: o.Dir, Restart: true}
	_, want := solve(t, p, solver.Options{MaxIter: 5})
	p.Diagonal = nil
	if _, got := solve(t, p, o); !slices.Equal(got, want) {
		t.Errorf("the restart ends %g from a new run", distance(got, want))
	}
}

func TestAdaptiveAddsNoSweepOverTheHistoryOfWholeVectors(t *testing.T) {
	swept := func(method string) float64 {
		res, _ := solve(t, whole(builtin(t, "tridia", 4000)), solver.Options{Method: method, MaxIter: 60, Stop: solver.StopNever})
		return float64(res.Stats.BytesSwept) / float64(res.Iterations)
	}
	// One more read in every third iteration would take this to 1.2.
	if ratio := swept("adaptive") / swept("lbfgs"); ratio > 1.15 {
		t.Errorf("adaptive sweeps %.2f times the bytes of lbfgs", ratio)
	}
}
