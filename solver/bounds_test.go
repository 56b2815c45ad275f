package solver_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/solver"
)

func each(v ...float64) solver.Values { return solver.Each(solver.Slice(v)) }

func within(p solver.Problem, lower, upper float64) solver.Problem {
	p.Lower, p.Upper = solver.Constant(lower), solver.Constant(upper)
	return p
}

// dense returns values as a vector, which holds unset if there are none.
func dense(t tester, v solver.Values, n int, unset float64) vector {
	all := filled(n, unset)
	if read := v.Source(); read != nil {
		check(t, read(0, all))
	}
	return all
}

// fenced fails the test if a problem is evaluated outside its bounds.
func fenced(t tester, p solver.Problem) solver.Problem {
	lower, upper := dense(t, p.Lower, p.N, math.Inf(-1)), dense(t, p.Upper, p.N, math.Inf(1))
	inspect := func(lo int, x []float64) {
		for i, v := range x {
			if !(lower[lo+i] <= v && v <= upper[lo+i]) {
				t.Errorf("x[%d] = %v is outside [%v, %v]", lo+i, v, lower[lo+i], upper[lo+i])
			}
		}
	}
	if f := p.Func; f != nil {
		p.Func = func(x, g []float64) (float64, error) { inspect(0, x); return f(x, g) }
		return p
	}
	blocks, eval := *p.Blocks, p.Blocks.Eval
	blocks.Eval = func(b *solver.Block) (float64, error) { inspect(b.WideLo, b.Wide); return eval(b) }
	p.Blocks = &blocks
	return p
}

func counting(n int, from func(i int) float64) (v []float64) {
	for i := range n {
		v = append(v, from(i))
	}
	return v
}

func TestSmallBoxes(t *testing.T) {
	natural := func(i int) float64 { return float64(i + 1) }
	ramp := squares(filled(10, -7), constant(1), natural)
	chain := solver.Problem{N: 11, Lower: each(0, -9, -9, -9, -9, -9, -9, -9, -9, -9, 5), Upper: each(0, 9, 9, 9, 9, 9, 9, 9, 9, 9, 5),
		Blocks: &solver.Blocks{Halo: 1, Eval: func(b *solver.Block) (f float64, _ error) {
			x := b.Wide
			for i := range 10 {
				if f += (x[i+1] - x[i]) * (x[i+1] - x[i]); i > 0 {
					b.G[i] = 2 * (2*x[i] - x[i-1] - x[i+1])
				}
			}
			b.G[0], b.G[10] = math.NaN(), math.Inf(-1)
			return f, nil
		}}}
	shrunk := func(from, weight float64) solver.Problem {
		p := squares(filled(5, from), constant(0.5), func(i int) float64 { return []float64{3, -2, 0.5, -1, 0}[i] })
		p.L1 = solver.Constant(weight)
		return p
	}
	for name, c := range map[string]struct {
		p              solver.Problem
		x              []float64
		f              float64
		onBound, zeros int
		warning        string
	}{
		"domain ends at the bound": {within(separable(counting(10, func(i int) float64 { return 0.1 + 0.07*natural(i) }), func(_ int, x float64) (float64, float64) {
			return math.Pow(x-0.1, 1.5) + x, 1.5*math.Sqrt(x-0.1) + 1
		}), 0.1, 0.9), filled(10, 0.1), 1, 10, 0, ""},
		"fixed ends":     {chain, counting(11, func(i int) float64 { return float64(i) / 2 }), 2.5, 2, 0, "1 of the start's 11"},
		"start outside":  {within(ramp, 3, 8), []float64{3, 3, 3, 4, 5, 6, 7, 8, 8, 8}, 10, -1, 0, "10 of the start's 10"},
		"infinite":       {within(ramp, math.Inf(-1), math.Inf(1)), counting(10, natural), 0, 0, 0, ""},
		"largest floats": {within(ramp, -math.MaxFloat64, math.MaxFloat64), counting(10, natural), 0, 0, 0, ""},
		"linear": {within(separable([]float64{1, 0.5, 0.25}, func(i int, x float64) (float64, float64) {
			c := []float64{-2, 3, 0}[i]
			return c * x, c
		}), 0, 1), []float64{1, 0, 0.25}, -2, 2, 0, ""},
		"soft threshold":  {shrunk(1, 1), []float64{2, -1, 0, 0, 0}, 4.625, 0, 3, ""},
		"all zero":        {shrunk(1, 3), filled(5, 0), 7.125, 0, 5, ""},
		"zero from zeros": {shrunk(0, 3), filled(5, 0), 7.125, 0, 5, ""},
	} {
		t.Run(name, func(t *testing.T) {
			bothPaths(t, c.p, func(t *testing.T, p solver.Problem, o solver.Options) {
				p, warned := fenced(t, p), warnings(&o)
				res, x := solve(t, p, o)
				wantStatus(t, res, solver.Converged)
				if distance(x, c.x) > 1e-4 || math.Abs(res.F-c.f) > 1e-8 || c.onBound >= 0 && res.AtBound != c.onBound || res.AtZero != c.zeros {
					t.Errorf("x = %v, %+v", x, res)
				}
				if c.onBound == p.N && !slices.Equal(x, c.x) || !strings.HasPrefix(*warned, c.warning) || (*warned == "") != (c.warning == "") {
					t.Errorf("x = %v; warned %q", x, *warned)
				}
				for _, from := range [][]float64{start(t, p), x} {
					p.Start = solver.Slice(from)
					if c, err := solver.Check(t.Context(), p, solver.Options{}); err != nil || !c.OK {
						t.Errorf("check at %v: %v, %+v", from, err, c)
					}
				}
			})
		})
	}
}

func TestBadBoxesAreRefused(t *testing.T) {
	nan, one := math.NaN(), solver.Constant(1)
	for words, box := range map[string][3]solver.Values{
		"Lower = 2: must not be above the upper bound (1)": {solver.Constant(2), one},
		"Lower = NaN":                       {solver.Constant(nan)},
		"Upper = -Inf":                      {1: solver.Constant(math.Inf(-1))},
		"L1 = -1":                           {2: solver.Constant(-1)},
		"above the upper at index 2: 3 > 1": {each(0, 1, 3, 0), one},
		"upper bound is NaN at index 1":     {1: each(0, nan, 0, 0)},
		"lower bound is +Inf at index 0":    {each(math.Inf(1), 0, 0, 0)},
		"weight is -1 at index 3":           {2: each(0, 0, 0, -1)},
		"a slice of 3 values":               {each(0, 0, 0)},
	} {
		p := builtin(t, "rosenbrock", 4)
		p.Lower, p.Upper, p.L1 = box[0], box[1], box[2]
		_, err := solver.Open(t.Context(), p, solver.Options{})
		wantError(t, err, words)
	}
}

// drawBox gives a problem bounds, weights or both, as numbers or vectors.
func drawBox(t *rapid.T, p solver.Problem) solver.Problem {
	phase := float64(rapid.IntRange(0, 100).Draw(t, "phase"))
	wave := func(i int) float64 { return math.Sin(phase + 2.1*float64(i)) }
	lower := counting(p.N, func(i int) float64 { return []float64{math.Inf(-1), -1, 0, 0.5 * wave(i), 0.25}[i%5] })
	upper := counting(p.N, func(i int) float64 { return max(lower[i], []float64{math.Inf(1), 0.8, 0.25}[i%3]) })
	weights := counting(p.N, func(i int) float64 { return max(2*wave(i), 0) })
	var none solver.Values
	switch rapid.IntRange(0, 3).Draw(t, "bounds") {
	case 1:
		p.Lower = solver.Constant(0)
	case 2:
		p = within(p, -0.3, 0.7)
	case 3:
		p.Lower, p.Upper = each(lower...), each(upper...)
	}
	p.L1 = []solver.Values{solver.Constant(0.7), each(weights...), none, none}[rapid.IntRange(0, 3).Draw(t, "l1")]
	return p
}

// The oracle is coordinate descent, each of whose steps has a closed form.
func TestRandomBoxesAgreeWithCoordinateDescent(t *testing.T) {
	everyMethod(t, func(t *testing.T, method string) {
		fewerChecks(t, 20)
		rapid.Check(t, func(t *rapid.T) {
			n := rapid.IntRange(1, 40).Draw(t, "n")
			draw := func(name string) vector { return rapid.SliceOfN(rapid.Float64Range(-3, 3), n, n).Draw(t, name) }
			a, b, u := diagonalMatrix(filled(n, 1), 0.5), draw("b"), draw("u").times(0.5)
			for i := range a {
				if a[i] = a[i].plus(u[i], u); i > 0 {
					a[i][i], a[i-1][i-1], a[i][i-1], a[i-1][i] = a[i][i]+3, a[i-1][i-1]+3, a[i][i-1]-3, a[i-1][i]-3
				}
			}
			p := drawBox(t, solver.Problem{N: n, Start: solver.Slice(draw("start")), Func: func(x, g []float64) (float64, error) {
				copy(g, a.apply(x).plus(-1, b))
				return vector(g).plus(-1, b).dot(x) / 2, nil
			}})
			if rapid.Bool().Draw(t, "diagonal") {
				p.Diagonal = solver.Slice(counting(n, func(i int) float64 { return 1 / a[i][i] }))
			}
			lower, upper, weight := dense(t, p.Lower, n, math.Inf(-1)), dense(t, p.Upper, n, math.Inf(1)), dense(t, p.L1, n, 0)
			best := func(x vector, i int) float64 {
				free := x[i] - (a[i].dot(x)-b[i])/a[i][i]
				return min(max(math.Copysign(max(math.Abs(free)-weight[i]/a[i][i], 0), free), lower[i]), upper[i])
			}
			want := make(vector, n)
			for moved := 1.0; moved > 1e-12; {
				moved = 0
				for i := range want {
					next := best(want, i)
					moved, want[i] = max(moved, math.Abs(next-want[i])), next
				}
			}

			o := solver.Options{Method: method, GTol: 1e-7, MaxEvals: 20000, MaxStep: rapid.SampledFrom([]float64{0, 0, 0.5}).Draw(t, "cap")}
			o.Pairs = rapid.SampledFrom([]solver.PairType{solver.PairsFloat64, solver.PairsFloat32, solver.PairsInt16}).Draw(t, "pairs")
			res, x := solve(t, fenced(t, p), o)
			wantStatus(t, res, solver.Converged)
			f, onBound, zeros := valueAt(t, p, x), 0, 0
			for i, v := range x {
				f += weight[i] * math.Abs(v)
				if v == lower[i] || v == upper[i] {
					onBound++
				}
				if v == 0 && weight[i] > 0 {
					zeros++
				}
				if math.Abs(v-best(x, i)) > 1e-5 || math.Abs(v-want[i]) > 1e-4 || v < lower[i] || v > upper[i] {
					t.Fatalf("x[%d] = %v, want %v", i, v, want[i])
				}
			}
			if math.Abs(f-res.F) > 1e-10*(1+math.Abs(f)) || onBound != res.AtBound || zeros != res.AtZero {
				t.Errorf("f = %v, with %d on a bound and %d zeros: %+v", f, onBound, zeros, res)
			}
		})
	})
}

func TestBoxOnResumeAndRestart(t *testing.T) {
	const n = 20000
	p := builtin(t, "rosenbrock-spread", n)
	upper := counting(n, func(i int) float64 { return 0.5 + target(i)/4 })
	p.Lower, p.Upper, p.L1 = solver.Constant(-2), each(upper...), solver.Constant(0.1)
	want, wantX := solve(t, p, solver.Options{MaxIter: 12})

	o := solver.Options{Dir: t.TempDir(), MaxEvals: 6}
	solve(t, p, o)
	s, err := solver.Inspect(o.Dir)
	if check(t, err); !slices.Equal(dense(t, s.Upper, n, 0), upper) || dense(t, s.Lower, 1, 0)[0] != -2 || !strings.Contains(contents(t, o.Dir)["hugeopt.manifest"], `"format": 2`) {
		t.Errorf("the folder does not hold the box as format 2")
	}
	for words, change := range map[string]func(*solver.Problem){
		"lower bound -2, not none":  func(p *solver.Problem) { p.Lower = solver.Constant(math.Inf(-1)) },
		"upper bound vector, not 1": func(p *solver.Problem) { p.Upper = solver.Constant(1) },
		"another upper bound":       func(p *solver.Problem) { p.Upper = each(filled(n, 1)...) },
		"L1 weight 0.1, not 0.2":    func(p *solver.Problem) { p.L1 = solver.Constant(0.2) },
	} {
		changed := p
		change(&changed)
		_, err := solver.Open(t.Context(), changed, o)
		wantError(t, err, words, "Options.Restart")
	}
	bare := builtin(t, "rosenbrock-spread", n)
	o.MaxEvals, o.MaxIter = 0, 12
	got, gotX := solve(t, bare, o)
	wantSame(t, got, gotX, want, wantX)

	p.Lower, p.Upper, p.L1 = each(filled(n, 0.1)...), solver.Constant(0.4), solver.Constant(0)
	o.Restart = true
	got, gotX = solve(t, fenced(t, p), o)
	p.Start = solver.Slice(wantX)
	if want, wantX = solve(t, p, solver.Options{MaxIter: 12}); got.F != want.F || !slices.Equal(gotX, wantX) {
		t.Errorf("after a restart in another box, f = %v; want %v", got.F, want.F)
	}
}

func TestLimitInABoxReturnsTheBestPointSeen(t *testing.T) {
	p := within(builtin(t, "rosenbrock-spread", 40), -1, 0.8)
	p.L1 = solver.Constant(0.5)
	for limit := 1; limit < 25; limit++ {
		o := solver.Options{MaxEvals: limit, Dir: t.TempDir(), Method: "cg-pr"}
		res, x := solve(t, p, o)
		exported, f := make([]float64, p.N), valueAt(t, p, x)
		for _, v := range x {
			f += 0.5 * math.Abs(v)
		}
		_, err := solver.Export(t.Context(), o.Dir, into(exported))
		if check(t, errors.Join(err, solver.Remove(o.Dir))); math.Abs(f/res.F-1) > 1e-13 || !slices.Equal(x, exported) {
			t.Errorf("limit %d: f = %v, said to be %v", limit, f, res.F)
		}
	}
}

func TestNoPointInABoxIsEvaluatedTwice(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.SampledFrom([]string{"rosenbrock-spread", "wood", "engval1", "penalty1"}).Draw(t, "problem")
		p := drawBox(t, builtin(t, name, 4*rapid.IntRange(1, 10).Draw(t, "n")))
		if rapid.Bool().Draw(t, "narrow") {
			p = within(p, -1e-4, 1e-4)
		}
		p, l := watched(p)
		res, _ := solve(t, p, solver.Options{MaxEvals: 3000})
		if wantStatus(t, res, solver.Converged); l.repeats > 0 {
			t.Errorf("%+v", l)
		}
	})
}
