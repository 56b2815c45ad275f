package solver_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/solver"
)

// target is a value between -1 and 1 for variable i.
func target(i int) float64 { return math.Sin(float64(i + 1)) }

// weight runs geometrically from 1 to most over n variables.
func weight(most float64, i, n int) float64 { return math.Pow(most, float64(i%n)/float64(n-1)) }

func filled(n int, v float64) []float64 { return slices.Repeat([]float64{v}, n) }

// squares is the sum of w(i) (x - centre(i))^2.
func squares(x0 []float64, w, centre func(i int) float64) solver.Problem {
	return separable(x0, func(i int, x float64) (float64, float64) {
		d := x - centre(i)
		return w(i) * d * d, 2 * w(i) * d
	})
}

func constant(v float64) func(int) float64 { return func(int) float64 { return v } }

func threeSizes(sizes ...float64) (p solver.Problem, diagonal []float64) {
	var z []float64
	for _, size := range sizes {
		z, diagonal = append(z, filled(300, size)...), append(diagonal, filled(300, size*size)...)
	}
	return squares(z, func(i int) float64 { return weight(30, i, 300) / (2 * z[i] * z[i]) }, func(i int) float64 { return z[i] * (1 + 0.05*target(i)) }), diagonal
}

func warnings(o *solver.Options) *string {
	var all string
	o.OnWarning = func(message string) {
		if !strings.Contains(message, "tmpfs") {
			all += message + "\n"
		}
	}
	return &all
}

func TestAwkwardUnitsAreSolved(t *testing.T) {
	scaled, diagonal := threeSizes(4000, 2300, 2.4)
	scaled.Diagonal = solver.Slice(diagonal)
	for name, p := range map[string]solver.Problem{
		"small f":    squares(filled(1e4, 2000), constant(1/2e6), constant(3000)),
		"far origin": squares(filled(1000, 5e6), constant(1), func(i int) float64 { return 5e6 + 10*target(i) }),
		"mean":       squares(filled(1e5, 0.5), constant(1e-5), func(i int) float64 { return 0.5 + 0.3*target(i) }),
		"diagonal":   scaled,
		"tiny x": separable(filled(4, 0), func(_ int, x float64) (float64, float64) {
			d := x/1e-15 - 1
			return 1 - math.Exp(-d*d/2), d * math.Exp(-d*d/2) / 1e-15
		}),
	} {
		t.Run(name, func(t *testing.T) {
			for _, p := range []solver.Problem{p, whole(p)} {
				res, x := solve(t, p, solver.Options{})
				if wantStatus(t, res, solver.Converged); valueAt(t, p, x) > 1e-6*valueAt(t, p, start(t, p)) || res.Evaluations > 60 {
					t.Errorf("f = %g after %d evaluations", res.F, res.Evaluations)
				}
				if c, err := solver.Check(t.Context(), p, solver.Options{}); err != nil || !c.OK {
					t.Errorf("%v, %+v", err, c)
				}
			}
		})
	}
}

func TestRelativeRuleWarnsOfAnUnmovedStart(t *testing.T) {
	o := solver.Options{Stop: solver.StopRelative}
	warned := warnings(&o)
	res, _ := solve(t, squares(filled(1e4, 2000), constant(1/2e6), constant(3000)), o)
	if wantStatus(t, res, solver.Converged); res.Evaluations != 1 || !strings.Contains(*warned, "accepts the start unmoved") {
		t.Errorf("%d evaluations; warned %q", res.Evaluations, *warned)
	}
}

func TestBadScalingIsNamedAndNotConverged(t *testing.T) {
	p, _ := threeSizes(4000, 2300, 2.4)
	first := valueAt(t, p, start(t, p))
	o := solver.Options{MaxIter: 200}
	warned := warnings(&o)
	res, _ := solve(t, p, o)
	if wantStatus(t, res, solver.Limit); strings.Count(*warned, "badly scaled") != 1 || !strings.Contains(*warned, "Problem.Diagonal") || res.StopRatio < 10 {
		t.Errorf("%g times the threshold; warned %q", res.StopRatio, *warned)
	}
	res, _ = solve(t, p, solver.Options{})
	if wantStatus(t, res, solver.Converged); res.F > 1e-3*first {
		t.Errorf("f fell from %g to %g", first, res.F)
	}

	// These sizes are too far apart for any step to serve them all.
	p, _ = threeSizes(1e7, 1e-12)
	res, _ = solve(t, p, solver.Options{MaxEvals: 20000})
	if res.Status == solver.Converged && res.F > 1e-3*first || res.Status == solver.Stalled && res.Cause != solver.CauseScaling {
		t.Errorf("%+v", res)
	}
}

func TestWellScaledRunsGetNoAdvice(t *testing.T) {
	for _, name := range []string{"rosenbrock-spread", "wood", "engval1", "minimal-surface", "chained-freudenstein", "trigonometric"} {
		var o solver.Options
		warned := warnings(&o)
		if solve(t, builtin(t, name, 0), o); *warned != "" {
			t.Errorf("%s: %s", name, *warned)
		}
	}
}

func TestStartFromASolution(t *testing.T) {
	for _, name := range []string{"rosenbrock-spread", "engval1", "tridia", "penalty1", "qor", "minimal-surface"} {
		for _, times := range []float64{1, 1e-20, 1e25} {
			p := inUnits(t, builtin(t, name, 0), times, 1, 0)
			_, rough := solve(t, p, solver.Options{})
			_, exact := solve(t, p, solver.Options{Stop: solver.StopNever, MaxEvals: 5000})
			p.Start = solver.Slice(rough)
			res, _ := solve(t, p, solver.Options{})
			wantStatus(t, res, solver.Converged)
			p.Start = solver.Slice(exact)
			res, _ = solve(t, p, solver.Options{})
			if wantStatus(t, res, solver.Converged); res.Evaluations > 10 && times <= 1 || res.Evaluations > 25 {
				t.Errorf("%s times %g: %d evaluations from its solution", name, times, res.Evaluations)
			}
		}
	}
}

func TestStationaryStartIsWarnedOf(t *testing.T) {
	p := solver.Problem{N: 100, Func: func(x, g []float64) (f float64, _ error) {
		clear(g)
		for i := range x {
			for j := range x {
				d := x[i]*x[j] - target(i)*target(j)
				f, g[i] = f+d*d, g[i]+4*d*x[j]
			}
		}
		return f, nil
	}}
	var o solver.Options
	warned := warnings(&o)
	res, _ := solve(t, p, o)
	if wantStatus(t, res, solver.Converged, "gradient is zero"); !strings.Contains(*warned, "saddle or a maximum") {
		t.Errorf("warned %q", *warned)
	}
}

// inUnits is times * f((x - shift) / scale).
func inUnits(t tester, p solver.Problem, times, scale, shift float64) solver.Problem {
	f, x0, inner := whole(p).Func, start(t, p), make([]float64, p.N)
	for i := range x0 {
		x0[i] = x0[i]*scale + shift
	}
	return solver.Problem{N: p.N, Start: solver.Slice(x0), Func: func(x, g []float64) (float64, error) {
		for i := range x {
			inner[i] = (x[i] - shift) / scale
		}
		value, err := f(inner, g)
		for i := range g {
			g[i] *= times / scale
		}
		return times * value, err
	}}
}

func drawUnits(t *rapid.T) (times, scale, shift float64) {
	power := func(name string, most int) float64 { return math.Pow10(rapid.IntRange(-most, most).Draw(t, name)) }
	times, scale = power("times", 30), power("scale", 15)
	return times, scale, scale * rapid.SampledFrom([]float64{0, -1, 1, 30, -1e3, 1e6, 1e8}).Draw(t, "shift")
}

var convexProblems = []struct {
	name    string
	n       int
	minimum float64
}{
	{"tridia", 200, 0}, {"powell", 40, 0}, {"vardim", 20, 0}, {"engval1", 1000, 1108.194719}, {"quartic", 100, 1},
	{"qor", 50, 1175.4722221}, {"gor", 50, 1373.90546067}, {"minimal-surface", 121, 9},
}

func TestConvergedMeansSolvedInAnyUnits(t *testing.T) {
	for _, c := range convexProblems {
		t.Run(c.name, func(t *testing.T) {
			rapid.Check(t, func(t *rapid.T) {
				times, scale, shift := drawUnits(t)
				p := inUnits(t, builtin(t, c.name, c.n), times, scale, shift)
				res, _ := solve(t, p, solver.Options{MaxEvals: 20000})
				left := (res.F/times - c.minimum) / (valueAt(t, p, start(t, p))/times - c.minimum)
				if wantStatus(t, res, solver.Converged); left > 1e-3 {
					t.Errorf("%g of the first gap is left: %s", left, res.Message)
				}
			})
		})
	}
}

func TestCheckInAnyUnits(t *testing.T) {
	for _, name := range []string{"rosenbrock-spread", "powell", "gor", "minimal-surface", "trigonometric"} {
		t.Run(name, func(t *testing.T) {
			rapid.Check(t, func(t *rapid.T) {
				times, scale, shift := drawUnits(t)
				p := inUnits(t, builtin(t, name, 0), times, scale, shift)
				if c, err := solver.Check(t.Context(), p, solver.Options{}); err != nil || !c.OK {
					t.Fatalf("a right gradient: %v, %+v", err, c)
				}
				right := p.Func
				p.Func = func(x, g []float64) (float64, error) {
					f, err := right(x, g)
					return 1.05 * f, err
				}
				if c, err := solver.Check(t.Context(), p, solver.Options{}); err != nil || c.OK {
					t.Fatalf("a wrong gradient: %v, %+v", err, c)
				}
			})
		})
	}
}

func TestReductionAndFTol(t *testing.T) {
	p := builtin(t, "tridia", 500)
	var trace []solver.Progress
	record := func(p solver.Progress) error { trace = append(trace, p); return nil }
	for name, c := range map[string]struct {
		o     solver.Options
		holds func(k int) bool
	}{
		"reduction": {solver.Options{Stop: solver.StopReduction, GTol: 1e-4}, func(k int) bool { return trace[k].GNorm <= 1e-4*trace[0].GNorm }},
		"whole fall": {solver.Options{FTol: 1e-6}, func(k int) bool {
			return k >= 5 && trace[k-5].F-trace[k].F < 1e-6*(trace[0].F-trace[k].F)
		}},
		"of its size": {solver.Options{StepFTol: 1e-3, Stop: solver.StopNever}, func(k int) bool {
			return k > 0 && trace[k-1].F-trace[k].F <= 1e-3*max(trace[k-1].F, 1)
		}},
	} {
		trace, c.o.OnIteration = nil, record
		res, _ := solve(t, p, c.o)
		wantStatus(t, res, solver.Converged, name)
		for k := range trace {
			if c.holds(k) != (k == res.Iterations) {
				t.Errorf("%s: stopped at %d; at %d it is %v", name, res.Iterations, k, c.holds(k))
			}
		}
		if want := res.GNorm / (1e-4 * trace[0].GNorm); name == "reduction" && fmt.Sprintf("%.9g", res.StopRatio) != fmt.Sprintf("%.9g", want) {
			t.Errorf("the ratio is %v, want %v", res.StopRatio, want)
		}
	}
}
