package solver_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/hugeopt/hugeopt/solver"
)

// separable sums one function of each variable, as a block objective.
func separable(x0 []float64, f func(i int, x float64) (f, g float64)) solver.Problem {
	return solver.Problem{N: len(x0), Start: solver.Slice(x0), Blocks: &solver.Blocks{Eval: func(b *solver.Block) (sum float64, _ error) {
		for i, x := range b.X {
			var term float64
			term, b.G[i] = f(b.Lo+i, x)
			sum += term
		}
		return sum, nil
	}}}
}

func scalar(x0 float64, f func(x float64) (f, g float64)) solver.Problem {
	return separable([]float64{x0}, func(_ int, x float64) (float64, float64) { return f(x) })
}

// bothPaths runs a test on a problem as blocks and as whole vectors, with each
// line search.
func bothPaths(t *testing.T, p solver.Problem, test func(*testing.T, solver.Problem, solver.Options)) {
	for _, search := range []solver.Search{solver.MoreThuente, solver.Backtracking} {
		t.Run("blocks/"+string(search), func(t *testing.T) { test(t, p, solver.Options{Search: search}) })
		t.Run("whole/"+string(search), func(t *testing.T) { test(t, whole(p), solver.Options{Search: search}) })
	}
}

func valueAt(t tester, p solver.Problem, x []float64) float64 {
	f, err := whole(p).Func(x, make([]float64, len(x)))
	check(t, err)
	return f
}

func TestUnusableStart(t *testing.T) {
	for what, p := range map[string]solver.Problem{
		"value":    scalar(1, func(float64) (float64, float64) { return math.NaN(), 0 }),
		"gradient": scalar(1, func(float64) (float64, float64) { return 1, math.Inf(1) }),
	} {
		bothPaths(t, p, func(t *testing.T, p solver.Problem, o solver.Options) {
			res, _, err := attempt(t.Context(), p, o)
			wantError(t, err, what, "starting point")
			wantStatus(t, res, solver.Failed, "starting point")
		})
	}
	_, err := solver.Open(t.Context(), separable([]float64{1, math.Inf(1)}, nil), solver.Options{})
	wantError(t, err, "starting point has +Inf at index 1")
}

func TestBacksAwayFromTrialsThatAreNotFinite(t *testing.T) {
	for name, outside := range map[string][2]float64{"NaN": {math.NaN(), math.NaN()}, "-Inf": {math.Inf(-1), 1}, "gradient": {-5, math.Inf(1)}} {
		refused := 0
		p := scalar(10, func(x float64) (float64, float64) {
			if x <= 0 {
				refused++
				return outside[0], outside[1]
			}
			return x - math.Log(x), 1 - 1/x
		})
		bothPaths(t, p, func(t *testing.T, p solver.Problem, o solver.Options) {
			refused = 0
			res, x := solve(t, p, o)
			if wantStatus(t, res, solver.Converged); math.Abs(x[0]-1) > 1e-4 || refused == 0 {
				t.Errorf("%s: x = %v after %d refusals", name, x, refused)
			}
		})
	}
}

func TestMinimumOnTheEdgeOfTheDomain(t *testing.T) {
	p := scalar(1, func(x float64) (float64, float64) { return x + 0*math.Sqrt(x), 1 })
	bothPaths(t, p, func(t *testing.T, p solver.Problem, o solver.Options) {
		res, x := solve(t, p, o)
		if wantStatus(t, res, solver.Stalled, "not finite"); !(x[0] >= 0 && x[0] < 1e-6) {
			t.Errorf("x = %v", x)
		}
	})
}

func TestStartAtTheMinimum(t *testing.T) {
	bothPaths(t, scalar(0, func(x float64) (float64, float64) { return x * x, 2 * x }), func(t *testing.T, p solver.Problem, o solver.Options) {
		for _, o.Stop = range []solver.StopRule{solver.StopRelative, solver.StopBaali, solver.StopNever} {
			res, _ := solve(t, p, o)
			if wantStatus(t, res, solver.Converged); res.Iterations != 0 || res.Evaluations != 1 {
				t.Errorf("%s: %d/%d", o.Stop, res.Iterations, res.Evaluations)
			}
		}
	})
}

func TestEvaluationLimitReturnsTheBestPointSeen(t *testing.T) {
	rosenbrock := builtin(t, "rosenbrock", 2)
	var seen []float64
	p := rosenbrock
	p.Blocks = &solver.Blocks{Eval: func(b *solver.Block) (float64, error) {
		f, err := rosenbrock.Blocks.Eval(b)
		seen = append(seen, f)
		return f, err
	}}
	bothPaths(t, p, func(t *testing.T, p solver.Problem, o solver.Options) {
		for _, o.Method = range []string{"lbfgs", "fbfgs", "cg-pr"} {
			for limit := 1; limit <= 30; limit++ {
				seen, o.MaxEvals, o.Float32 = nil, limit, limit%3 == 0
				res, x := solve(t, p, o)
				wantStatus(t, res, solver.Limit, "evaluations")
				if len(seen) != limit || res.Evaluations != limit || res.F != slices.Min(seen) || res.F != valueAt(t, rosenbrock, x) {
					t.Errorf("%s, limit %d: f = %v at %v, after %v", o.Method, limit, res.F, x, seen)
				}
			}
		}
	})
}

func TestWrongGradient(t *testing.T) {
	for _, x0 := range []float64{1, 3, 1e-3, 1e4} {
		bothPaths(t, scalar(x0, func(x float64) (float64, float64) { return x * x, -2 * x }), func(t *testing.T, p solver.Problem, o solver.Options) {
			res, x := solve(t, p, o)
			if wantStatus(t, res, solver.Stalled, "f rises", "solver.Check"); x[0] != x0 {
				t.Errorf("x = %v", x)
			}
		})
	}
}

func TestUnbounded(t *testing.T) {
	for name, p := range map[string]solver.Problem{
		"line":        scalar(0, func(x float64) (float64, float64) { return -x, -1 }),
		"concave":     scalar(1, func(x float64) (float64, float64) { return -x * x, -2 * x }),
		"exponential": scalar(0, func(x float64) (float64, float64) { return -math.Exp(x), -math.Exp(x) }),
		"trough": separable([]float64{0, 3}, func(i int, x float64) (float64, float64) {
			if i == 0 {
				return -x, -1
			}
			return x * x, 2 * x
		}),
	} {
		t.Run(name, func(t *testing.T) {
			bothPaths(t, p, func(t *testing.T, p solver.Problem, o solver.Options) {
				res, _ := solve(t, p, o)
				if wantStatus(t, res, solver.Stalled, "unbounded"); res.Evaluations > 1100 || o.Search == solver.MoreThuente && name == "line" && res.Evaluations > 60 {
					t.Errorf("%d evaluations", res.Evaluations)
				}
				if o.MaxStep = 1e4; name == "line" {
					res, _ = solve(t, p, o)
					wantStatus(t, res, solver.Stalled, "unbounded")
				}
			})
		})
	}
}

func TestSinglePrecisionObjective(t *testing.T) {
	for _, offset := range []float64{0, 1} {
		exact := whole(builtin(t, "rosenbrock-spread", 10))
		p, lowest := exact, math.Inf(1)
		p.Func = func(x, g []float64) (float64, error) {
			rounded := make([]float64, len(x))
			for i := range x {
				rounded[i] = float64(float32(x[i] * 1.1))
			}
			f, err := exact.Func(rounded, g)
			for i := range g {
				g[i] = float64(float32(g[i] * 1.1))
			}
			f = float64(float32(f + offset))
			lowest = min(lowest, f)
			return f, err
		}
		res, _ := solve(t, p, solver.Options{GTol: 1e-12})
		if res.GNorm > 0 {
			wantStatus(t, res, solver.Stalled, "precision")
		}
		if res.F != lowest || res.F-offset > 1e-9 || res.Evaluations > 1500 {
			t.Errorf("f = %v, lowest %v, after %d evaluations", res.F, lowest, res.Evaluations)
		}
	}
}

// f cannot show the last steps of these runs, so only the slope can guide them.
func TestChangesLostInRounding(t *testing.T) {
	p := separable(make([]float64, 500), func(i int, x float64) (float64, float64) {
		w := float64(1 + i)
		return 1e9 + w*(x-1)*(x-1), 2 * w * (x - 1)
	})
	bothPaths(t, p, func(t *testing.T, p solver.Problem, o solver.Options) {
		o.Stop, o.GTol = solver.StopAbsolute, 1e-9
		res, _ := solve(t, p, o)
		wantStatus(t, res, solver.Converged)
	})
}

func TestScaledQuadratics(t *testing.T) {
	quadratic := func(scale float64) solver.Problem {
		return separable(make([]float64, 50), func(i int, x float64) (float64, float64) {
			w := scale * float64(1+i)
			return w * (x - 1) * (x - 1), 2 * w * (x - 1)
		})
	}
	for _, o := range []solver.Options{{}, {Float32: true}, {Method: "fbfgs"}, {Method: "a1"}, {Method: "extra"}, {Method: "cg-pr"}, {MaxStep: 1}} {
		o.Stop = solver.StopRelative
		plain, _ := solve(t, quadratic(1), o)
		for _, scale := range []float64{1e-250, 1e-100, 1e-45, 1e45, 1e100, 1e250} {
			o.GTol = 1e-5 * scale
			for _, p := range []solver.Problem{quadratic(scale), whole(quadratic(scale))} {
				res, x := solve(t, p, o)
				wantStatus(t, res, solver.Converged)
				if abs(res.Evaluations-plain.Evaluations) > 3 || math.Abs(x[0]-1) > 1e-4 || !(res.GNorm > 1e-12*scale) {
					t.Errorf("%+v: %d evaluations against %d, x[0] = %v, norm(g) = %v", o, res.Evaluations, plain.Evaluations, x[0], res.GNorm)
				}
			}
		}
	}
}

func TestPairWithoutCurvatureIsSkipped(t *testing.T) {
	// cos is concave up to pi/2, and short steps cannot get past that at once.
	p := scalar(0.1, func(x float64) (float64, float64) { return math.Cos(x), -math.Sin(x) })
	bothPaths(t, p, func(t *testing.T, p solver.Problem, o solver.Options) {
		last := solver.Progress{F: 2}
		o.MaxStep, o.OnIteration = 0.2, func(now solver.Progress) error {
			if now.F >= last.F || now.XNorm < 1.5 && now.Updates > 0 {
				t.Errorf("%+v after %+v", now, last)
			}
			last = now
			return nil
		}
		res, x := solve(t, p, o)
		if wantStatus(t, res, solver.Converged); math.Abs(x[0]-math.Pi) > 1e-4 || res.Updates == 0 {
			t.Errorf("x = %v after %d updates", x, res.Updates)
		}
	})
}

func TestStepCap(t *testing.T) {
	var seen []float64
	p := scalar(1, func(x float64) (float64, float64) {
		seen = append(seen, x)
		return (x - 100) * (x - 100), 2 * (x - 100)
	})
	bothPaths(t, p, func(t *testing.T, p solver.Problem, o solver.Options) {
		seen, o.MaxStep = nil, 0.1
		res, _ := solve(t, p, o)
		if wantStatus(t, res, solver.Converged); res.Evaluations != res.Iterations+1 || res.Iterations > 992 {
			t.Errorf("%d/%d", res.Iterations, res.Evaluations)
		}
		for i := 1; i < len(seen); i++ {
			if step := seen[i] - seen[i-1]; !(step > 0 && step < 0.1+1e-9) {
				t.Fatalf("step %d is %v", i, step)
			}
		}
	})
	everyMethod(t, func(t *testing.T, method string) {
		p := whole(builtin(t, "rosenbrock-spread", 20))
		f, at, last := p.Func, vector(start(t, p)), vector(nil)
		p.Func = func(x, g []float64) (float64, error) {
			if last = slices.Clone(x); last.plus(-1, at).norm() > 0.05*(1+1e-6) {
				t.Errorf("a trial %v away", last.plus(-1, at).norm())
			}
			return f(x, g)
		}
		solve(t, p, solver.Options{Method: method, MaxStep: 0.05, MaxIter: 80, OnIteration: func(solver.Progress) error { at = last; return nil }})
	})
}

func TestCancelledDuringAnEvaluation(t *testing.T) {
	var cancel context.CancelFunc
	calls := 0
	p := scalar(50, func(x float64) (float64, float64) {
		if calls++; calls == 3 {
			cancel()
		}
		return x * x * x * x, 4 * x * x * x
	})
	bothPaths(t, p, func(t *testing.T, p solver.Problem, o solver.Options) {
		var ctx context.Context
		ctx, cancel = context.WithCancel(t.Context())
		defer cancel()
		calls = 0
		res, x, err := attempt(ctx, p, o)
		if wantStatus(t, res, solver.Interrupted); !errors.Is(err, context.Canceled) || calls != 3 || res.F != valueAt(t, p, x) {
			t.Errorf("%v after %d calls, f = %v at %v", err, calls, res.F, x)
		}
	})
}

func TestObjectiveMisbehaves(t *testing.T) {
	boom := errors.New("boom")
	for words, f := range map[string]solver.Func{
		"boom":                 func(_, _ []float64) (float64, error) { return 0, boom },
		"hardcases_test.go":    func(x, _ []float64) (float64, error) { return x[len(x)], nil },
		"objective changed x,": func(x, g []float64) (float64, error) { x[0], g[0] = 7, 1; return 1, nil },
	} {
		res, err := solver.Minimize(t.Context(), f, []float64{1}, solver.Options{})
		wantError(t, err, words)
		if wantStatus(t, res, solver.Failed); words == "boom" && err != boom {
			t.Errorf("%#v is not the objective's own error", err)
		}
	}
}

func TestSizes(t *testing.T) {
	res, _ := solve(t, builtin(t, "tridia", 12_852_225), solver.Options{Method: "fbfgs", MaxIter: 2})
	wantStatus(t, res, solver.Limit)

	for _, c := range [][2]int{{1e13, 10}, {1 << 62, 10}, {1 << 40, 1 << 40}, {1000, math.MaxInt}} {
		_, err := solver.Open(t.Context(), solver.Problem{N: c[0], Blocks: builtin(t, "rosenbrock", 2).Blocks}, solver.Options{M: c[1]})
		wantError(t, err, "the run needs", "iB of disk", "fewer pairs", "float32")
	}
	_, err := solver.Estimate(builtin(t, "rosenbrock", 1e6), solver.Options{Mem: 1 << 20})
	wantError(t, err, "budget of 1.0 MiB", "needs at least")
}

func TestBadOptions(t *testing.T) {
	nan := math.NaN()
	for field, list := range map[string][]solver.Options{
		"Method":   {{Method: "bfsg"}},
		"Params":   {{Params: map[string]float64{"p": 1}}, {Method: "extra", Params: map[string]float64{"p": 1.5}}, {Method: "extra", Params: map[string]float64{"eps": nan}}},
		"M":        {{M: -2}},
		"H0":       {{H0: "x"}},
		"Search":   {{Search: "x"}},
		"Stop":     {{Stop: "x"}},
		"C1":       {{C1: 0.5}, {C1: nan}},
		"C2":       {{C2: 1}, {C1: 0.2, Method: "cg-fr"}},
		"MaxStep":  {{MaxStep: -1}, {MaxStep: nan}},
		"GTol":     {{GTol: nan}, {GTol: -1}, {GTol: math.Inf(1)}},
		"FTol":     {{FTol: nan}, {FTol: 1}},
		"StepFTol": {{StepFTol: -1}},
		"Restart":  {{Restart: true}},
		"MaxIter":  {{MaxIter: -1}},
		"MaxEvals": {{MaxEvals: -1}},
		"Mem":      {{Mem: -1}},
		"Threads":  {{Threads: -1}},
	} {
		for _, o := range list {
			_, err := solver.Open(t.Context(), builtin(t, "rosenbrock", 2), o)
			if bad := (*solver.OptionError)(nil); !errors.As(err, &bad) || bad.Field != field {
				t.Errorf("%+v: %v, want an error about %s", o, err, field)
			}
		}
	}
}
