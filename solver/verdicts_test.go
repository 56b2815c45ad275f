package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/solver"
)

// bothMethods runs a test with the default method of the command and that of Python.
func bothMethods(t *testing.T, test func(*testing.T, solver.Options)) {
	for _, method := range []string{"lbfgs", "adaptive"} {
		t.Run(method, func(t *testing.T) { test(t, solver.Options{Method: method, MaxEvals: 50000}) })
	}
}

func wantMinimum(t tester, res solver.Result, minimum, within float64) {
	t.Helper()
	if wantStatus(t, res, solver.Converged); !(math.Abs(res.F-minimum) <= within) {
		t.Errorf("f = %v after %d evaluations, want %v: %s", res.F, res.Evaluations, minimum, res.Message)
	}
}

func from(x0 []float64, f solver.Func) solver.Problem {
	return solver.Problem{N: len(x0), Start: solver.Slice(x0), Func: f}
}

// exponentials has its minimum, 15 - 15 log 5, where every x is size times log 5.
func exponentials(size float64) solver.Problem {
	return separable([]float64{20 * size, 10 * size, 0}, func(_ int, x float64) (float64, float64) {
		return math.Exp(x/size) - 5*x/size, (math.Exp(x/size) - 5) / size
	})
}

func TestPlateausAreNotConvergence(t *testing.T) {
	bothMethods(t, func(t *testing.T, o solver.Options) {
		rosenbrock := builtin(t, "rosenbrock", 2)
		rosenbrock.Start = solver.Slice([]float64{3, 3})
		res, x := solve(t, inUnits(t, rosenbrock, 1e-6, 1, 0), o)
		if wantStatus(t, res, solver.Converged); distance(x, []float64{1, 1}) > 1e-3 {
			t.Errorf("a small Rosenbrock ends at %v", x)
		}
		res, _ = solve(t, exponentials(1e4), o)
		wantMinimum(t, res, 15-15*math.Log(5), 1e-4)
		res, _ = solve(t, squares([]float64{0, 0}, func(i int) float64 { return weight(1e-12, i, 2) }, func(i int) float64 { return weight(1e6, i, 2) }), o)
		wantMinimum(t, res, 0, 1e-9)
		for _, x0 := range []float64{5, 0.3} { // the large variable shows only once the other has settled
			res, _ = solve(t, separable([]float64{x0, 0}, func(i int, x float64) (float64, float64) {
				if d := x - 1; i == 0 {
					return d * d * (1 + d*d), d * (2 + 4*d*d)
				}
				return (x/1e6 - 1) * (x/1e6 - 1), 2 * (x/1e6 - 1) / 1e6
			}), o)
			wantMinimum(t, res, 0, 1e-9)
		}
	})
}

// Far to the left the slope is constant, so the next step overflows by many powers of ten.
func TestOverflowIsNeitherAnEdgeNorASolution(t *testing.T) {
	bothMethods(t, func(t *testing.T, o solver.Options) {
		for _, x0 := range [][]float64{{20, -3000}, {15, -500, -40}, {-1e4, 8}} {
			res, _ := solve(t, separable(x0, func(_ int, x float64) (float64, float64) { return 1e-12 * (math.Exp(x) - x), 1e-12 * math.Expm1(x) }), o)
			wantMinimum(t, res, 1e-12*float64(len(x0)), 1e-16)
		}
	})
}

func TestConvergedMessageQuotesNoTestThatFails(t *testing.T) {
	p := builtin(t, "qor", 50)
	_, x := solve(t, p, solver.Options{Stop: solver.StopNever})
	p.Start = solver.Slice(x)
	res, _ := solve(t, p, solver.Options{})
	wantStatus(t, res, solver.Converged, "precision")
}

// pairPotential sums a function of the distance over all pairs of points in some dimensions.
func pairPotential(x0 []float64, dimensions int, v func(r float64) (f, slope float64)) solver.Problem {
	return from(x0, func(x, g []float64) (f float64, _ error) {
		clear(g)
		for i := 0; i < len(x); i += dimensions {
			for j := 0; j < i; j += dimensions {
				d := vector(x[i:i+dimensions]).plus(-1, x[j:j+dimensions])
				term, slope := v(d.norm())
				f += term
				for k, part := range d.times(slope / d.norm()) {
					g[i+k], g[j+k] = g[i+k]+part, g[j+k]-part
				}
			}
		}
		return f, nil
	})
}

func TestClashingAtomsRelaxWhereverTheyAre(t *testing.T) {
	argon := func(r float64) (float64, float64) {
		six := math.Pow(3.4/r, 6)
		return 4 * 0.0104 * six * (six - 1), -24 * 0.0104 * six * (2*six - 1) / r
	}
	bothMethods(t, func(t *testing.T, o solver.Options) {
		for seed := range uint64(8) {
			random := rand.New(rand.NewPCG(seed, 1))
			d := vector{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
			atoms := slices.Concat([]float64{0, 0, 0, 3.8, 0, 0, 1.9, 3.3, 0}, d.times(0.8/d.norm()))
			for _, shift := range []float64{0, 50} {
				res, _ := solve(t, inUnits(t, pairPotential(atoms, 3, argon), 1, 1, shift), o)
				wantMinimum(t, res, -6*0.0104, 1e-5) // a tetrahedron
			}
		}
	})
}

func TestWeakL1IsSolvedOrNotClaimed(t *testing.T) {
	bothMethods(t, func(t *testing.T, o solver.Options) {
		for seed := range uint64(3) {
			random, rows, sparse := rand.New(rand.NewPCG(seed, 2)), make([]vector, 50), make([]float64, 100)
			for i := range rows {
				for range sparse {
					rows[i] = append(rows[i], random.NormFloat64()/math.Sqrt(50))
				}
			}
			copy(sparse, filled(5, 1))
			p := from(filled(100, 0), func(x, g []float64) (f float64, _ error) {
				clear(g)
				d := vector(x).plus(-1, sparse)
				for _, row := range rows {
					r := row.dot(d)
					f += r * r / 2
					copy(g, vector(g).plus(r, row))
				}
				return f, nil
			})
			p.L1, o.MaxEvals = solver.Constant(1e-6), 3000
			if res, x := solve(t, p, o); res.Status == solver.Converged && distance(x, sparse) > 1e-2 {
				t.Errorf("seed %d: %d zeros and f = %g after %d evaluations: %s", seed, res.AtZero, res.F, res.Evaluations, res.Message)
			}
		}
	})
}

func TestTolerancesOnTheFallIgnoreShortSteps(t *testing.T) {
	entropy := separable(filled(5, 1e-8), func(_ int, x float64) (float64, float64) { return x * math.Log(x), math.Log(x) + 1 })
	entropy.Lower = solver.Constant(1e-8)
	bothMethods(t, func(t *testing.T, o solver.Options) {
		o.Stop = solver.StopMax
		for _, tol := range []float64{1e-5, 1e-3} {
			o.GTol, o.StepFTol = tol, tol
			res, _ := solve(t, entropy, o)
			wantMinimum(t, res, -5/math.E, 10*tol)
		}
		o.GTol, o.StepFTol = 1e-9, 1e-9
		res, _ := solve(t, scalar(math.Pi, func(x float64) (float64, float64) { return math.Sin(x), math.Cos(x) }), o)
		wantMinimum(t, res, -1, 1e-8)

		// After a cliff, five capped steps are nothing beside the whole fall.
		cliff := scalar(0, func(x float64) (float64, float64) {
			return 1e9*math.Exp(-30*x) + (x-40)*(x-40), -3e10*math.Exp(-30*x) + 2*(x-40)
		})
		res, _ = solve(t, cliff, solver.Options{Stop: solver.StopNever, FTol: 1e-5, MaxStep: 1})
		wantMinimum(t, res, 0, 1e-3)
	})
}

func TestSteepBoundIsNoStall(t *testing.T) {
	bothMethods(t, func(t *testing.T, o solver.Options) {
		for _, n := range []int{10, 100, 1000} {
			for _, lower := range []float64{1e-3, 1e-6, 1e-12} {
				p := separable(filled(n, 2), func(i int, x float64) (float64, float64) {
					c := weight(100, i, n) / 100
					return math.Log(x) + c/x, (1 - c/x) / x
				})
				p.Lower = solver.Constant(lower)
				res, _ := solve(t, p, o)
				wantMinimum(t, res, float64(n)*(1+math.Log(0.1)), 1e-5*float64(n))
			}
		}
	})
}

// ionPair has a minimum at a distance of 2.2, and beyond a barrier at 0.7 falls without bound.
func ionPair(x0 ...float64) solver.Problem {
	return pairPotential(x0, 1, func(r float64) (float64, float64) {
		return 1800*math.Exp(-r/0.3) - 30/math.Pow(r, 6) - 14.4/r, -6000*math.Exp(-r/0.3) + 180/math.Pow(r, 7) + 14.4/(r*r)
	})
}

func TestIonPairDoesNotDependOnTheOrigin(t *testing.T) {
	bothMethods(t, func(t *testing.T, o solver.Options) {
		for _, origin := range []float64{0, 10, -1000} {
			res, _ := solve(t, ionPair(origin, origin+2.5), o)
			wantMinimum(t, res, -5.63716, 1e-5)
		}
	})
}

// A dreadful is convex, with a known minimum that is not zero and a start far above it.
type dreadful struct {
	solver.Problem
	minimum float64
	about   string
}

// drawDreadful sums a steep convex function of each coordinate, in a basis that is turned or not.
func drawDreadful(t *rapid.T) dreadful {
	n, kind := rapid.SampledFrom([]int{1, 2, 3, 10, 40}).Draw(t, "n"), rapid.IntRange(0, 4).Draw(t, "kind")
	condition := math.Pow10(rapid.IntRange(0, 4).Draw(t, "condition"))
	minimum := rapid.SampledFrom([]float64{1, -1, 30, -0.01}).Draw(t, "minimum")
	height := math.Abs(minimum) * math.Pow10(rapid.IntRange(0, 9).Draw(t, "height"))
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 3))
	term := []func(z float64) (f, slope float64){
		func(z float64) (float64, float64) { return z * z, 2 * z },
		func(z float64) (float64, float64) { return math.Expm1(z) - z, math.Expm1(z) },
		func(z float64) (float64, float64) { return z * z * (1 + z*z), z * (2 + 4*z*z) },
		func(z float64) (float64, float64) { return math.Cosh(z) - 1, math.Sinh(z) },
		func(z float64) (float64, float64) {
			return math.Hypot(1, z) - 1 + math.Pow(max(z, 0), 6), z/math.Hypot(1, z) + 6*math.Pow(max(z, 0), 5)
		},
	}[kind]
	mirror, way := make(vector, n), make(vector, n)
	for i := range n {
		mirror[i], way[i] = random.NormFloat64(), random.NormFloat64()
	}
	way[0], mirror = math.Abs(way[0]), mirror.times(float64(rapid.IntRange(0, 1).Draw(t, "turned"))/mirror.norm())
	turn := func(v vector) vector { return v.plus(-2*mirror.dot(v), mirror) }
	f := func(x, g []float64) (float64, error) {
		z, sum := turn(x), minimum
		for i := range z {
			w := 1 / weight(condition, i, n+1)
			value, slope := term(z[i])
			sum, z[i] = sum+w*value, w*slope
		}
		copy(g, turn(z))
		return sum, nil
	}
	x0 := turn(way).times(1e-3)
	for p := from(x0, f); valueAt(t, p, x0.times(1.02)) < minimum+height; {
		x0 = x0.times(1.02)
	}
	return dreadful{from(x0, f), minimum, fmt.Sprintf("kind %d, n = %d, condition %g, height %g", kind, n, condition, height)}
}

func TestDreadfulStartsAreNeverCalledConverged(t *testing.T) {
	bothMethods(t, func(t *testing.T, o solver.Options) {
		rapid.Check(t, func(t *rapid.T) {
			for range 10 {
				p, times := drawDreadful(t), math.Pow10(rapid.IntRange(-12, 12).Draw(t, "times"))
				scale, shift := math.Pow10(rapid.IntRange(-3, 4).Draw(t, "scale")), rapid.SampledFrom([]float64{0, 1, -50, 1e4}).Draw(t, "shift")
				res, _ := solve(t, inUnits(t, p.Problem, times, scale, scale*shift), o)
				if gap := (res.F/times - p.minimum) / math.Abs(p.minimum); (res.Status == solver.Converged) != (gap < 1e-3) {
					t.Fatalf("%s: %s with a gap of %g after %d evaluations: %s", p.about, res.Status, gap, res.Evaluations, res.Message)
				}
			}
		})
	})
}

// A claim shows in every report of the run, and survives a stop at any iteration.
func TestOpenClaimIsReportedAndResumed(t *testing.T) {
	p, claimed := exponentials(1e4), 0
	o := solver.Options{OnIteration: func(now solver.Progress) error {
		if now.Confirming && now.F > 1000 {
			claimed = now.Iterations
		}
		if now.StopRatio < 1 && now.F > -9.14 {
			t.Errorf("%+v", now)
		}
		return nil
	}}
	want, wantX := solve(t, p, o)
	if claimed == 0 || want.Confirming || want.StopRatio >= 1 {
		t.Fatalf("a claim at iteration %d, and then %+v", claimed, want)
	}
	o.Dir = t.TempDir()
	for o.MaxIter = 1; o.MaxIter < want.Iterations; o.MaxIter++ {
		res, _ := solve(t, p, o)
		past, err := solver.Inspect(o.Dir)
		check(t, err)
		if wantStatus(t, res, solver.Limit); res.Confirming != strings.Contains(res.Message, "not yet confirmed") || past.Confirming != res.Confirming || o.MaxIter == claimed && !res.Confirming {
			t.Errorf("%+v, and in the folder %+v", res, past.Result)
		}
	}
	o.MaxIter = 0
	got, gotX := solve(t, p, o)
	wantSame(t, got, gotX, want, wantX)
}

func TestClaimFollowsTheTolerance(t *testing.T) {
	p, o := inUnits(t, builtin(t, "quartic", 100), 1, 1, 1e3), solver.Options{Dir: t.TempDir(), GTol: 1e-4}
	loose, _ := solve(t, p, o)
	o.GTol = 1e-3
	looser, _ := solve(t, p, o)
	if wantStatus(t, looser, solver.Converged); looser.Evaluations != loose.Evaluations {
		t.Errorf("a looser tolerance went on from %d evaluations to %d", loose.Evaluations, looser.Evaluations)
	}
	o.GTol = 1e-8
	got, gotX := solve(t, p, o)
	want, wantX := solve(t, p, solver.Options{GTol: o.GTol})
	if wantSame(t, got, gotX, want, wantX); got.Evaluations <= loose.Evaluations {
		t.Errorf("a tighter tolerance stopped at %d evaluations", got.Evaluations)
	}
}
