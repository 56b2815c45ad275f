package problems

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/solver"
)

type failer interface{ Fatalf(string, ...any) }

func mustNew(t failer, name string, n int) (solver.Problem, []float64) {
	p, err := New(name, n, nil)
	if err != nil {
		t.Fatalf("%v", err)
	}
	x := make([]float64, p.N)
	if err := p.Start(0, x); err != nil {
		t.Fatalf("%v", err)
	}
	return p, x
}

// evaluate cuts x into blocks at the given indices. Each block sees a copy of
// only what it asked for, and a gradient full of NaN.
func evaluate(t failer, p solver.Problem, x []float64, cuts ...int) (f float64, g []float64) {
	must := func(v float64, err error) float64 {
		if err != nil {
			t.Fatalf("%s: %v", p.Name, err)
		}
		return v
	}
	g = slices.Repeat([]float64{math.NaN()}, len(x))
	if p.Func != nil {
		return must(p.Func(x, g)), g
	}
	edges := slices.Concat([]int{0}, cuts, []int{len(x)})
	sums := make([]float64, p.Blocks.Sums)
	for i := 1; i < len(edges) && len(sums) > 0; i++ {
		must(0, p.Blocks.Sum(edges[i-1], x[edges[i-1]:edges[i]], sums))
	}
	for i := 1; i < len(edges); i++ {
		lo, hi := edges[i-1], edges[i]
		from := max(lo-p.Blocks.Halo, 0)
		wide := slices.Clone(x[from:min(hi+p.Blocks.Halo, len(x))])
		f += must(p.Blocks.Eval(&solver.Block{
			Lo: lo, X: wide[lo-from : hi-from : hi-from], G: g[lo:hi:hi], Wide: wide, WideLo: from, Sums: sums,
		}))
	}
	return f, g
}

func near(got, want, tol float64) bool { return math.Abs(got-want) <= tol*math.Abs(want) }

func randomPoint(n int, seed uint64) []float64 {
	r := rand.New(rand.NewPCG(seed, 1))
	x := make([]float64, n)
	for i := range x {
		x[i] = 3*r.Float64() - 1.5
	}
	return x
}

func TestValuesAtTheStart(t *testing.T) {
	for _, c := range []struct {
		name   string
		n      int
		f, tol float64
	}{
		// Worked by hand from the formulas.
		{"rosenbrock", 1002, 501 * 24.2, 1e-13},
		{"powell", 1000, 250 * 215, 0},
		{"wood", 1000, 250 * 19192, 1e-14},
		{"beale", 1000, 500 * 14.203125, 0},
		{"freudenstein", 1000, 500 * 400.5, 0},
		{"cubic", 1000, 500 * 749.0384, 1e-13},
		{"shallow", 1000, 500 * 45, 0},
		{"nondiagonal", 1000, 999 * 404, 0},
		{"dixon", 1000, 8 + 999*4, 0},
		{"penalty1", 4, 14e-5 + 29.75*29.75, 1e-15},
		// Published with the problems, or computed by other programs.
		{"trigonometric", 1000, 8.32083e-5, 1e-6},
		{"trigonometric", 1e6, 8.3333e-8, 1e-5},
		{"chained-freudenstein", 1000, 1008556.5, 0},
		{"chained-rosenbrock", 100, 39996, 0},
		{"vardim", 1000, 1.241994472e22, 1e-9},
		{"engval1", 1000, 58941, 0},
		{"broyden-tridiagonal", 1000, 1011, 0},
		{"tridia", 1000, 500499, 0},
		{"bvp", 100, 1.232925121e-6, 1e-9},
		{"msqrt1", 100, 212.7162186, 1e-9},
		{"msqrt2", 100, 205.0846077, 1e-9},
		{"sparse-msqrt", 1000, 797.0032771, 1e-9},
		{"minimal-surface", 961, 27.75236365, 1e-9},
		{"bratu", 100, 10031.09729, 1e-9},
		{"toint-trig", 100, -0.8598396932, 1e-9},
		{"qor", 50, 2335.2875, 1e-9},
		{"gor", 50, 5073.786371, 1e-9},
		{"psp", 50, 1827.708571, 1e-9},
	} {
		p, x := mustNew(t, c.name, c.n)
		if f, _ := evaluate(t, p, x); !near(f, c.f, c.tol) {
			t.Errorf("%s, n = %d: f = %.12g, want %.12g", c.name, c.n, f, c.f)
		}
	}
}

func TestQuarticFollowsItsFormula(t *testing.T) {
	p, err := New("quartic", 0, map[string]float64{"eps": 0.09, "sigma": 0.5})
	if err != nil {
		t.Fatal(err)
	}
	x := randomPoint(100, 1)
	want, squares := 1.0, 0.0
	for i := 1; i <= 100; i++ {
		var u float64
		for j := i; j <= 100; j++ {
			u += x[j-1] - 1
		}
		squares += u * u
		want += math.Pow(1.09, float64(i-51)) * (x[i-1] - 1) * (x[i-1] - 1) / 2
	}
	want += 0.5 * squares * squares / 4
	if f, _ := evaluate(t, p, x); !near(f, want, 1e-13) {
		t.Errorf("f = %v, want %v", f, want)
	}
	if _, x0 := mustNew(t, "quartic", 0); x0[0] != -50 || x0[99] != 50 {
		t.Errorf("the start runs from %v to %v", x0[0], x0[99])
	}
}

func TestSpreadStart(t *testing.T) {
	p, _ := mustNew(t, "rosenbrock-spread", 8)
	for _, lo := range []int{0, 7, 1<<31 - 3} {
		x := make([]float64, 9)
		if err := p.Start(lo, x); err != nil {
			t.Fatal(err)
		}
		for k, got := range x {
			want := []float64{-1.2, 1}[(lo+k)%2] + math.Mod(float64(lo+k)*0.6180339887498949, 1) - 0.5
			if got != want {
				t.Errorf("x[%d] = %v, want %v", lo+k, got, want)
			}
		}
	}
}

func TestGradientsMatchDifferences(t *testing.T) {
	for _, info := range List() {
		for _, n := range []int{1, 6, 30} {
			p, _ := mustNew(t, info.Name, info.Fit(n))
			x := randomPoint(p.N, uint64(n))
			f, g := evaluate(t, p, x)
			for i, v := range x {
				const h = 1e-6
				x[i] = v + h
				up, _ := evaluate(t, p, x)
				x[i] = v - h
				down, _ := evaluate(t, p, x)
				x[i] = v
				want := (up - down) / (2 * h)
				if !(math.Abs(g[i]-want) <= 1e-7*math.Abs(want)+2e-15*(1+math.Abs(f))/h) {
					t.Errorf("%s, n = %d: g[%d] = %v, differences give %v", p.Name, p.N, i, g[i], want)
				}
			}
		}
	}
}

// In differences the quartic term swamps the quadratic one.
func TestQuarticGradientWithoutTheQuarticTerm(t *testing.T) {
	p, _ := New("quartic", 0, map[string]float64{"sigma": 0})
	_, g := evaluate(t, p, slices.Repeat([]float64{3}, 100))
	for i, got := range g {
		if want := 2 * math.Pow(1.05, float64(i-50)); !near(got, want, 1e-14) {
			t.Errorf("g[%d] = %v, want %v", i, got, want)
		}
	}
}

func TestCutsChangeNothing(t *testing.T) {
	for _, info := range List() {
		if p, _ := mustNew(t, info.Name, 0); p.Blocks == nil {
			continue
		}
		t.Run(info.Name, rapid.MakeCheck(func(t *rapid.T) {
			p, x0 := mustNew(t, info.Name, info.Fit(rapid.IntRange(1, 150).Draw(t, "n")))
			var cuts []int
			for lo := 8; lo < p.N; lo += 8 {
				if rapid.Bool().Draw(t, "cut") {
					cuts = append(cuts, lo)
				}
			}
			lo := rapid.IntRange(0, p.N).Draw(t, "lo")
			tail := make([]float64, p.N-lo)
			if err := p.Start(lo, tail); err != nil || !slices.Equal(tail, x0[lo:]) {
				t.Fatalf("the start from %d is %v (%v), want %v", lo, tail, err, x0[lo:])
			}

			x := randomPoint(p.N, rapid.Uint64().Draw(t, "seed"))
			wantF, wantG := evaluate(t, p, x)
			f, g := evaluate(t, p, x, cuts...)
			if !near(f, wantF, 1e-11) {
				t.Fatalf("f = %v, but %v in one block", f, wantF)
			}
			scale := max(slices.Max(wantG), -slices.Min(wantG))
			for i := range g {
				if !(math.Abs(g[i]-wantG[i]) <= 1e-11*scale) {
					t.Fatalf("g[%d] = %v, but %v in one block", i, g[i], wantG[i])
				}
			}
		}))
	}
}

func TestMeanExpMatchesQuadrature(t *testing.T) {
	for _, d := range []float64{0, 1e-12, 1e-5, 0.0499, 0.0501, -0.03, -1, 2} {
		const a, steps = 0.3, 2000
		var want [3]float64
		for k := range steps + 1 { // Simpson's rule
			s, w := float64(k)/steps, float64(2+2*(k%2))
			if k == 0 || k == steps {
				w = 1
			}
			e := w * math.Exp(a+s*d) / (3 * steps)
			want = [3]float64{want[0] + e, want[1] + (1-s)*e, want[2] + s*e}
		}
		e, da, db := meanExp(a, a+d)
		if !near(e, want[0], 1e-13) || !near(da, want[1], 1e-13) || !near(db, want[2], 1e-13) {
			t.Errorf("d = %v: got %v %v %v, want %v", d, e, da, db, want)
		}
	}
	if e, _, _ := meanExp(-1e6, 0); !near(e, 1e-6, 1e-15) {
		t.Errorf("far apart: got %v", e)
	}
}

func TestSeriesMatchTheSineWithinRounding(t *testing.T) {
	for x := smallAngle; x*x > 1e-300; x *= -0.83 {
		sin, versin := sinVersinSeries(x)
		if wantSin, wantVersin := sinVersin(x); !near(sin, wantSin, 5e-16) || !near(versin, wantVersin, 7e-16) {
			t.Errorf("at %v: got %v and %v, want %v and %v", x, sin, versin, wantSin, wantVersin)
		}
	}
}

func TestBadArgumentsAreNamed(t *testing.T) {
	for _, c := range []struct {
		name        string
		n           int
		params      map[string]float64
		field, rule string
	}{
		{"rosenbrok", 0, nil, "Name", "not a built-in"},
		{"rosenbrock", 7, nil, "N", "even and positive for rosenbrock, such as 6"},
		{"penalty1", -1, nil, "N", "at least 1"},
		{"powell", 10, nil, "N", "multiple of 4"},
		{"msqrt2", 4, nil, "N", "square of at least 9"},
		{"minimal-surface", math.MaxInt, nil, "N", "square"},
		{"sparse-msqrt", 999, nil, "N", "such as 997"},
		{"qor", 51, nil, "N", "such as 50"},
		{"wood", 0, map[string]float64{"eps": 1}, "Params", "no parameters"},
		{"quartic", 0, map[string]float64{"rho": 1}, "Params", "eps and sigma"},
		{"quartic", 0, map[string]float64{"eps": math.NaN()}, "Params", "finite"},
		{"bearing", 0, map[string]float64{"ecc": 1}, "Params", "below 1"},
		{"quartic", 0, map[string]float64{"sigma": -1}, "Params", "at least 0"},
	} {
		_, err := New(c.name, c.n, c.params)
		var bad *solver.OptionError
		if !errors.As(err, &bad) || bad.Field != c.field || !strings.Contains(bad.Rule, c.rule) {
			t.Errorf("New(%q, %d, %v) = %v, want %s: %s", c.name, c.n, c.params, err, c.field, c.rule)
		}
	}
}

func TestNameHoldsTheParameters(t *testing.T) {
	for want, params := range map[string]map[string]float64{
		"quartic(eps=0.05,sigma=0.06)": nil,
		"quartic(eps=0.09,sigma=0.06)": {"eps": 0.09},
	} {
		if p, _ := New("Quartic", 0, params); p.Name != want {
			t.Errorf("got %q, want %q", p.Name, want)
		}
	}
}

func TestWholeVectorProblemsRefuseASlice(t *testing.T) {
	p, x := mustNew(t, "toint-trig", 0)
	if _, err := p.Func(x[:50], make([]float64, 50)); err == nil {
		t.Error("half of the variables were accepted")
	}
}

// BenchmarkTile evaluates each block objective at its start, on a tile in the
// middle of a long vector.
func BenchmarkTile(b *testing.B) {
	const lo, size = 1 << 16, 512
	for _, info := range List() {
		if p, _ := New(info.Name, 0, nil); p.Blocks == nil {
			continue
		}
		b.Run(info.Name, func(b *testing.B) {
			p, x := mustNew(b, info.Name, info.Fit(4*lo))
			halo := p.Blocks.Halo
			block := &solver.Block{
				Lo: lo, X: x[lo : lo+size], G: make([]float64, size),
				WideLo: lo - halo, Wide: x[lo-halo : lo+size+halo], Sums: make([]float64, p.Blocks.Sums),
			}
			for b.Loop() {
				if clear(block.Sums); p.Blocks.Sums > 0 {
					_ = p.Blocks.Sum(lo, block.X, block.Sums)
				}
				_, _ = p.Blocks.Eval(block)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*size), "ns/variable")
		})
	}
}
