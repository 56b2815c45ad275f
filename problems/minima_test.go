package problems

import (
	"math"
	"testing"

	"github.com/hugeopt/hugeopt/solver"
)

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
		t.Run(info.Name, func(t *testing.T) {
			p, _ := mustNew(t, info.Name, 0)
			run, err := solver.Open(t.Context(), p, solver.Options{Stop: solver.StopAbsolute, GTol: 1e-8, MaxEvals: 30000})
			if err != nil {
				t.Fatal(err)
			}
			defer run.Close()
			r, err := run.Solve(t.Context())
			// Where f is large, rounding may end the run before that tolerance.
			if err != nil || r.Status == solver.Limit || !(r.GNorm < 1e-6*max(1, math.Abs(r.F))) {
				t.Fatalf("%s with norm(g) = %g: %s (%v)", r.Status, r.GNorm, r.Message, err)
			}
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
