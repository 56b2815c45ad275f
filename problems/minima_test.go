package problems

import (
	"math"
	"testing"

	"github.com/hugeopt/hugeopt/solver"
)

func solveTightly(t *testing.T, p solver.Problem) solver.Result {
	t.Helper()
	run, err := solver.Open(t.Context(), p, solver.Options{Stop: solver.StopAbsolute, GTol: 1e-8, MaxEvals: 30000})
	if err != nil {
		t.Fatal(err)
	}
	defer run.Close()
	r, err := run.Solve(t.Context())
	// Where f is large, rounding may end the run before that tolerance.
	if err != nil || r.Status == solver.Limit || !(r.GNorm < 1e-6*max(1, math.Abs(r.F))) {
		t.Fatalf("%s: %s with norm(g) = %g: %s (%v)", p.Name, r.Status, r.GNorm, r.Message, err)
	}
	return r
}

func TestKnownMinimaAreReached(t *testing.T) {
	// The rest have a minimum of 0. Each tolerance is absolute.
	known := map[string]struct{ f, tol float64 }{
		"penalty1":             {0.009686175432, 1e-11},
		"trigonometric":        {2e-7, 1.5e-7},
		"freudenstein":         {24492.12684, 1e-5},
		"chained-freudenstein": {121469.7101, 1e-4},
		"engval1":              {1108.194719, 1e-6},
		"dixon":                {0.5, 1e-6},
		"quartic":              {1, 1e-10},
		"minimal-surface":      {9, 1e-10},
		"bratu":                {-8.518580302, 1e-9},
		"qor":                  {1175.4722221, 1e-7},
		"gor":                  {1373.90546067, 1e-7},
		"psp":                  {225.56040942, 1e-7},
		// These have no published minimum, and are what lbfgs reaches.
		"wave-inversion": {0.00834320858943, 1e-9},
		"assimilation":   {556.989015787, 1e-6},
		"tomography":     {11.9580038794, 1e-8},
		"neural-net":     {0.0215, 0.01},
		// Which local minimum a run ends at is not published.
		"toint-trig":          {0, math.Inf(1)},
		"broyden-tridiagonal": {0, math.Inf(1)},
		"factorization":       {0, math.Inf(1)},
	}
	for _, info := range List() {
		if info.Bounded {
			continue
		}
		t.Run(info.Name, func(t *testing.T) {
			p, _ := mustNew(t, info.Name, 0)
			r := solveTightly(t, p)
			want, ok := known[info.Name]
			if !ok {
				want.tol = 1e-9
			}
			if !(math.Abs(r.F-want.f) <= want.tol) {
				t.Errorf("f = %.12g, want %.12g", r.F, want.f)
			}
		})
	}
}

func TestBoundedMinimaAreReached(t *testing.T) {
	for _, c := range []struct {
		name    string
		n       int
		params  map[string]float64
		f, tol  float64
		atBound int // 0 where it is not known
	}{
		// From CUTEst's JNLBRNG1 and OBSTCLAE, whose sizes count the border too.
		{"bearing", 8 * 8, nil, -0.17896, 5e-6, 0},
		{"bearing", 30 * 30, nil, -0.18030, 5e-6, 0},
		{"obstacle", 2 * 2, nil, 0.753659753, 1e-8, 0},
		{"obstacle", 30 * 30, nil, 1.748270031, 1e-8, 0},
		// From matrices assembled triangle by triangle in SciPy, by an active-set
		// method with direct solves; the last from scipy.optimize.nnls.
		{"torsion", 0, nil, -0.418087632020, 1e-11, 752},
		{"torsion", 0, map[string]float64{"c": 20}, -2.849295795891, 1e-11, 2024},
		{"bearing", 0, nil, -0.180487995008, 1e-11, 824},
		{"bearing", 0, map[string]float64{"ecc": 0.5}, -4.141387159301, 1e-11, 1008},
		{"obstacle", 0, nil, 1.823323947511, 1e-11, 1111},
		{"nnls", 0, nil, 1.173998095783, 1e-11, 714},
	} {
		p, err := New(c.name, c.n, c.params)
		if err != nil {
			t.Fatal(err)
		}
		if r := solveTightly(t, p); !(math.Abs(r.F-c.f) <= c.tol) || c.atBound > 0 && r.AtBound != c.atBound {
			t.Errorf("%s, n = %d: f = %.13g with %d on a bound, want %.13g with %d", p.Name, p.N, r.F, r.AtBound, c.f, c.atBound)
		}
	}
}

func TestBoundedProblemsSaySoAndStartInside(t *testing.T) {
	for _, info := range List() {
		p, x := mustNew(t, info.Name, 0)
		if has := p.Lower.Source() != nil || p.Upper.Source() != nil; has != info.Bounded {
			t.Errorf("%s: Bounded is %v", info.Name, info.Bounded)
		}
		for side, source := range map[float64]solver.Source{1: p.Lower.Source(), -1: p.Upper.Source()} {
			if source == nil {
				continue
			}
			bound := make([]float64, p.N)
			if err := source(0, bound); err != nil {
				t.Fatal(err)
			}
			for i, v := range x {
				if side*(v-bound[i]) < 0 {
					t.Fatalf("%s: x[%d] starts at %v, beyond %v", info.Name, i, v, bound[i])
				}
			}
		}
	}
}
