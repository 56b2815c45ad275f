package solver_test

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/solver"
)

// A ledger notes what a problem was asked.
type ledger struct {
	calls, repeats, lastGain int
	lowest                   float64
}

// watched rounds x for the objective if the problem says that it reads float32.
func watched(p solver.Problem) (solver.Problem, *ledger) {
	p = whole(p)
	f, l, seen, narrow := p.Func, &ledger{lowest: math.Inf(1)}, map[uint64]bool{}, p.ReadsFloat32
	p.Func = func(x, g []float64) (float64, error) {
		if narrow {
			x = single(slices.Clone(x))
		}
		key := uint64(0)
		for _, v := range x {
			key = (bits.RotateLeft64(key, 29) ^ math.Float64bits(v)) * 0x9e3779b97f4a7c15
		}
		if l.calls++; seen[key] {
			l.repeats++
		}
		seen[key] = true
		value, err := f(x, g)
		if value < l.lowest {
			l.lowest, l.lastGain = value, l.calls
		}
		return value, err
	}
	return p, l
}

func single(v []float64) []float64 {
	for i := range v {
		v[i] = float64(float32(v[i]))
	}
	return v
}

// altered passes a problem's answers through change.
func altered(p solver.Problem, change func(x, g []float64, f float64) float64) solver.Problem {
	p = whole(p)
	f := p.Func
	p.Func = func(x, g []float64) (float64, error) {
		value, err := f(x, g)
		return change(x, g, value), err
	}
	return p
}

func wantCause(t tester, res solver.Result, cause solver.Cause, words ...string) {
	t.Helper()
	if wantStatus(t, res, solver.Stalled, words...); res.Cause != cause {
		t.Errorf("the cause is %q, want %q: %s", res.Cause, cause, res.Message)
	}
}

func bowl(n int, from, centre float64) solver.Problem {
	return squares(filled(n, from), func(i int) float64 { return weight(50, i, n) }, func(i int) float64 { return centre + target(i) })
}

func TestWrongGradientIsNamedWithin20Evaluations(t *testing.T) {
	for _, n := range []int{3, 300, 30000} {
		for _, reads := range []string{"float64", "float32", "float32 in secret"} {
			p := altered(bowl(n, 3000, 3100), func(_, g []float64, f float64) float64 {
				copy(g, vector(g).times(-1))
				return f
			})
			p.ReadsFloat32 = reads != "float64"
			p, l := watched(p)
			p.ReadsFloat32 = reads == "float32"
			res, _ := solve(t, p, solver.Options{})
			if wantCause(t, res, solver.CauseGradient, "f rises", "solver.Check"); l.calls > 20 || l.repeats > 0 && reads != "float32 in secret" {
				t.Errorf("n = %d, %s: %+v", n, reads, l)
			}
		}
	}
}

func TestPartlyWrongGradientIsNamed(t *testing.T) {
	for name, spoil := range map[string]func(x, g []float64){
		"a term left out": func(x, g []float64) { copy(g, vector(g).plus(3, x)) },
		"one sign":        func(_, g []float64) { g[40] = -g[40] },
		"far too large":   func(_, g []float64) { copy(g, vector(g).times(1e6)) },
		"out of step":     func(_, g []float64) { copy(g, g[1:]) },
	} {
		p, l := watched(altered(bowl(100, 0, 3), func(x, g []float64, f float64) float64 { spoil(x, g); return f }))
		res, _ := solve(t, p, solver.Options{})
		if res.Status == solver.Converged && res.F < 1e-6 {
			continue
		}
		if wantCause(t, res, solver.CauseGradient); l.calls-l.lastGain > 20 || l.repeats > 1 || l.calls > 300 {
			t.Errorf("%s: %+v", name, l)
		}
	}
}

func TestKinkIsNamed(t *testing.T) {
	for _, n := range []int{2, 20, 200, 2000} {
		for _, from := range []float64{0.3, 0, -5} {
			p, l := watched(separable(filled(n, from), func(i int, x float64) (float64, float64) {
				w, d, sign := weight(10, i, n), x-target(i), 0.0
				if x != 0 {
					sign = math.Copysign(1, x)
				}
				return w*d*d/2 + math.Abs(x), w*d + sign
			}))
			res, _ := solve(t, p, solver.Options{})
			if wantCause(t, res, solver.CauseKink, "not smooth", "Problem.L1"); l.calls > 1000 || l.repeats > 0 {
				t.Errorf("n = %d from %v: %+v", n, from, l)
			}
		}
	}
}

// penalised is a bowl plus a penalty, whose weight is the caller's to change.
func penalised(penalty *float64) solver.Problem {
	return altered(bowl(200, 0, 1), func(x, g []float64, f float64) float64 {
		copy(g, vector(g).plus(2**penalty, x))
		return f + *penalty*vector(x).dot(x)
	})
}

func TestChangedObjectiveIsNamed(t *testing.T) {
	for _, raised := range []float64{1.1, 10, 1e4} {
		penalty := 1.0
		p, l := watched(penalised(&penalty))
		var last solver.Progress
		res, x := solve(t, p, solver.Options{OnIteration: func(now solver.Progress) error {
			if last = now; now.Evaluations >= 10 {
				penalty = raised
			}
			return nil
		}})
		wantCause(t, res, solver.CauseChanged, fmt.Sprintf("was %.9g and is now %.9g", last.F, res.F), "Options.Restart")
		if l.calls > 30 || l.repeats != 1 || res.F != valueAt(t, p, x) {
			t.Errorf("%v: %+v, f = %v", raised, l, res.F)
		}
	}
}

func TestRestartGoesOnWithAnotherObjective(t *testing.T) {
	penalty := 1.0
	p, o := penalised(&penalty), solver.Options{Dir: t.TempDir(), MaxEvals: 10}
	solve(t, p, o)
	penalty, o.MaxEvals = 10, 0
	stalled, from := solve(t, p, o)
	wantCause(t, stalled, solver.CauseChanged)

	p.Name, o.Method, o.M, o.MaxIter = "the next band", "a1", 4, 7
	p.Diagonal = solver.Slice(filled(p.N, 2))
	_, err := solver.Open(t.Context(), p, o)
	wantError(t, err, "Options.Restart")
	o.Restart = true
	res, _ := solve(t, p, o)
	if wantStatus(t, res, solver.Limit); res.Iterations != stalled.Iterations+7 {
		t.Errorf("%d iterations after %d", res.Iterations, stalled.Iterations)
	}
	o.Restart, o.MaxIter = false, 0
	got, gotX := solve(t, p, o)

	p.Start, o.Dir = solver.Slice(from), ""
	want, wantX := solve(t, p, o)
	got.Iterations, got.Evaluations, got.Updates, got.Nu = got.Iterations-stalled.Iterations, got.Evaluations-stalled.Evaluations, want.Updates, want.Nu
	wantStatus(t, got, solver.Converged)
	wantSame(t, got, gotX, want, wantX)
}

func TestRestartTakesTheBestTrial(t *testing.T) {
	p := whole(builtin(t, "rosenbrock-spread", 10))
	for limit := 2; limit < 8; limit++ {
		o := solver.Options{Dir: t.TempDir(), MaxEvals: limit, C2: 0.01, Float32: true}
		want, wantX := solve(t, p, o)
		o.Restart, o.MaxEvals = true, 1
		if got, gotX := solve(t, p, o); got.F != want.F || !slices.Equal(gotX, wantX) || got.Evaluations != limit+1 {
			t.Errorf("after %d evaluations f was %v, and then %+v", limit, want.F, got)
		}
	}
}

func TestSinglePrecisionFloorEndsPromptly(t *testing.T) {
	for _, declared := range []bool{true, false} {
		for _, n := range []int{30, 300, 3000} {
			p := solver.Problem{N: n, ReadsFloat32: true, Start: solver.Slice(filled(n, 3000)), Func: func(x, g []float64) (float64, error) {
				var sum float32
				for i := range x {
					w, d := float32(weight(50, i, n)), float32(x[i])-3100-float32(target(i))
					sum, g[i] = sum+w*d*d, float64(2*w*d)
				}
				return float64(1e4 + sum), nil
			}}
			p, l := watched(p)
			p.ReadsFloat32 = declared
			res, _ := solve(t, p, solver.Options{Stop: solver.StopNever})
			if wantCause(t, res, solver.CausePrecision, "single"); l.calls-l.lastGain > 30 || declared && l.repeats > 0 || res.F > 1e4+2e-5*float64(n)+1e-3 {
				t.Errorf("n = %d, declared %v: %+v", n, declared, l)
			}
			res, _ = solve(t, p, solver.Options{})
			wantStatus(t, res, solver.Converged)
		}
	}
}

func TestNoiseIsNamedAndEndsPromptly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		level := rapid.SampledFrom([]float64{1e-7, 1e-4, 1e-2, 1}).Draw(t, "level")
		repeatable, inGradient := rapid.Bool().Draw(t, "repeatable"), rapid.Bool().Draw(t, "in the gradient")
		seed := rapid.Uint64().Draw(t, "seed")
		random := rand.New(rand.NewPCG(seed, 0))
		exact := bowl(100, 0, 3)
		p, l := watched(altered(exact, func(x, g []float64, f float64) float64 {
			if repeatable {
				random = rand.New(rand.NewPCG(seed, math.Float64bits(vector(x).dot(x))))
			}
			for i := range g {
				if inGradient {
					g[i] += level * random.NormFloat64()
				}
			}
			return 10 + f + level*random.NormFloat64()
		}))
		res, x := solve(t, p, solver.Options{Stop: solver.StopNever})
		if res.GNorm > 1e-10 {
			wantCause(t, res, solver.CauseNoise, "varies by")
		}
		if gap := valueAt(t, exact, x); l.calls-l.lastGain > 30 && inGradient || l.repeats > 1 || gap > 100*level {
			t.Errorf("%+v, with %g left", l, gap)
		}
	})
}

func TestShortFirstStepIsNotMistakenForTheNoiseFloor(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		exact := inUnits(t, bowl(100, 0, 3), 1, 1e6, 0)
		p := altered(exact, func(_, _ []float64, f float64) float64 { return f * (1 + 1e-3*random.NormFloat64()) })
		if res, x := solve(t, p, solver.Options{}); valueAt(t, exact, x) > 1e-5*valueAt(t, exact, start(t, exact)) {
			t.Errorf("seed %d: %+v", seed, res)
		}
	}
}

func TestSearchThatRunsOutOfTrialsSaysSo(t *testing.T) {
	// From a first step of 1, the trials go on finding where f stops overflowing.
	p, l := watched(scalar(0, func(x float64) (float64, float64) { return math.Cosh(x/1e-66 - 1), math.Sinh(x/1e-66-1) / 1e-66 }))
	res, _ := solve(t, p, solver.Options{})
	if wantCause(t, res, solver.CauseSearch, "ran out of trials", "Options.MaxStep"); l.calls > 20 {
		t.Errorf("%+v", l)
	}
}

func TestObjectiveThatIgnoresXIsNamed(t *testing.T) {
	p, l := watched(separable(filled(50, 3000), func(i int, _ float64) (float64, float64) { return 1, target(i) }))
	res, _ := solve(t, p, solver.Options{})
	if wantCause(t, res, solver.CauseGradient, "reads the x"); l.calls > 20 {
		t.Errorf("%+v", l)
	}
}

func TestFailureAtATrialPointSaysWhere(t *testing.T) {
	crash := errors.New("exit status 1")
	res, err := solver.Minimize(t.Context(), func(x, g []float64) (float64, error) {
		if g[0] = 2 * (x[0] - 3e-6); x[0] > 5e-6 {
			return 0, crash
		}
		return (x[0] - 3e-6) * (x[0] - 3e-6), nil
	}, []float64{2e-6}, solver.Options{})
	if wantStatus(t, res, solver.Failed, "exit status 1", "trial point", "length 1 ", "2e-06", "nan", "Problem.Lower", "Options.MaxStep"); err != crash {
		t.Errorf("%#v is not the objective's own error", err)
	}
}

func TestCallbackAndGradientSeeTheCurrentPoint(t *testing.T) {
	p := builtin(t, "rosenbrock-spread", 20000)
	x, g, want := make([]float64, p.N), make([]float64, p.N), make([]float64, p.N)
	o := solver.Options{MaxIter: 5, OnIterate: func(now solver.Progress, read solver.Vector) error {
		if check(t, read(into(x))); math.Abs(valueAt(t, p, x)/now.F-1) > 1e-12 {
			t.Errorf("iteration %d: f = %v, and %v at x", now.Iterations, now.F, valueAt(t, p, x))
		}
		return nil
	}}
	with(t, p, o, func(run *solver.Run) {
		if err := run.Gradient(t.Context(), into(g)); !errors.Is(err, solver.ErrNoGradient) {
			t.Errorf("before the start was evaluated: %v", err)
		}
		_, err := run.Solve(t.Context())
		check(t, errors.Join(err, run.Gradient(t.Context(), into(g))))
	})
	if _, err := whole(p).Func(x, want); err != nil || !slices.Equal(g, want) {
		t.Errorf("the gradient is off by %v", distance(g, want))
	}
}

func TestStepsTooShortToTellAreNotConvergence(t *testing.T) {
	far := scalar(0, func(x float64) (float64, float64) {
		d := (x - 1e9) / 1e9
		return float64(float32(1 + d*d)), 2 * d / 1e9
	})
	coarse := bowl(10000, 3000, 3100)
	coarse.ReadsFloat32 = true
	for most, p := range map[float64]solver.Problem{1: far, 0.01: coarse} {
		res, _ := solve(t, p, solver.Options{MaxStep: most, MaxEvals: 2000})
		wantCause(t, res, solver.CauseSearch, "Options.MaxStep")
	}
	res, x := solve(t, far, solver.Options{})
	if wantStatus(t, res, solver.Converged); math.Abs(x[0]/1e9-1) > 1e-3 {
		t.Errorf("x = %v", x)
	}
}

func TestFOfFewDigitsIsSolvedFromAShortFirstStep(t *testing.T) {
	for _, scale := range []float64{1, 1e4, 1e7, 1e10} {
		for _, format := range []string{"%.6g", "%.9g"} {
			exact := inUnits(t, bowl(100, 0, 3), 1.234567, scale, 0)
			p := altered(exact, func(_, _ []float64, f float64) float64 {
				printed, _ := strconv.ParseFloat(fmt.Sprintf(format, 100+f), 64)
				return printed
			})
			if res, x := solve(t, p, solver.Options{}); res.Status != solver.Converged || valueAt(t, exact, x) > 1e-5*valueAt(t, exact, start(t, exact)) {
				t.Errorf("x of size %g, f as %s: %d evaluations, f = %v: %s", scale, format, res.Evaluations, res.F, res.Message)
			}
		}
	}
}
