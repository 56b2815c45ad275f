package solver_test

import (
	"testing"

	"github.com/hugeopt/hugeopt/solver"
)

// Table 2 of Hassan, Monsi and Leong: iterations and evaluations for F-BFGS, and
// for L-BFGS with m = 3 and 7. Powell and Wood are left out, since their counts
// move with rounding.
var table2 = []struct {
	problem string
	n       int
	counts  [3][2]int
}{
	{"penalty1", 8, [3][2]int{{39, 51}, {53, 74}, {48, 60}}},
	{"penalty1", 200, [3][2]int{{57, 74}, {61, 74}, {57, 69}}},
	{"penalty1", 1000, [3][2]int{{68, 87}, {64, 75}, {63, 75}}},
	{"trigonometric", 8, [3][2]int{{29, 41}, {27, 33}, {23, 28}}},
	{"trigonometric", 200, [3][2]int{{48, 58}, {56, 64}, {49, 58}}},
	{"trigonometric", 1000, [3][2]int{{50, 61}, {54, 64}, {44, 51}}},
	{"rosenbrock", 8, [3][2]int{{42, 59}, {37, 47}, {36, 45}}},
	{"rosenbrock", 200, [3][2]int{{39, 61}, {37, 53}, {37, 48}}},
	{"rosenbrock", 1000, [3][2]int{{36, 61}, {35, 49}, {36, 45}}},
	{"beale", 8, [3][2]int{{18, 21}, {15, 18}, {14, 16}}},
	{"beale", 200, [3][2]int{{20, 27}, {13, 14}, {16, 17}}},
	{"beale", 1000, [3][2]int{{16, 19}, {13, 15}, {15, 16}}},
}

func TestHassanTable2(t *testing.T) {
	exact := 0
	for _, row := range table2 {
		for i, opts := range []solver.Options{{Method: "fbfgs"}, {M: 3}, {M: 7}} {
			opts.Stop = solver.StopRelative
			res, _ := solve(t, builtin(t, row.problem, row.n), opts)
			wantStatus(t, res, solver.Converged)
			if got := [2]int{res.Iterations, res.Evaluations}; got == row.counts[i] {
				exact++
			} else {
				t.Logf("%s, n = %d, m = %d: %v, published %v", row.problem, row.n, res.M, got, row.counts[i])
			}
		}
	}
	if t.Logf("%d of 36 cells are exact", exact); exact < 30 {
		t.Fail()
	}
}

func TestHassanTable6(t *testing.T) {
	published := map[string][2]int{"rosenbrock": {42, 68}, "beale": {25, 40}}
	for _, name := range []string{"penalty1", "trigonometric", "rosenbrock", "powell", "beale", "wood"} {
		res, _ := solve(t, builtin(t, name, 1e6), solver.Options{Method: "fbfgs"})
		wantStatus(t, res, solver.Converged)
		if want, ok := published[name]; ok && (abs(res.Iterations-want[0]) > 2 || abs(res.Evaluations-want[1]) > 4) {
			t.Errorf("%s: %d/%d, published %v", name, res.Iterations, res.Evaluations, want)
		}
	}
}

func abs(i int) int { return max(i, -i) }

func TestExtraUpdatesSaveEvaluationsAndCostNoSweep(t *testing.T) {
	quartic := builtin(t, "quartic", 100)
	plain, _ := solve(t, quartic, solver.Options{Stop: solver.StopBaali})
	extra, _ := solve(t, quartic, solver.Options{Stop: solver.StopBaali, Method: "extra"})
	wantStatus(t, plain, solver.Converged)
	wantStatus(t, extra, solver.Converged)
	if 10*extra.Evaluations > 9*plain.Evaluations {
		t.Errorf("extra took %d evaluations, lbfgs %d", extra.Evaluations, plain.Evaluations)
	}

	// Iterations of one trial with the history full are comparable.
	const n, m = 20000, 5
	for _, method := range []string{"lbfgs", "extra"} {
		var last solver.Progress
		compared, most := 0, 0
		solve(t, builtin(t, "rosenbrock-spread", n), solver.Options{Method: method, M: m, MaxIter: 40, OnIteration: func(p solver.Progress) error {
			if p.Iterations > m && p.Evaluations == last.Evaluations+1 {
				compared, most = compared+1, max(most, p.Updates-last.Updates)
				if moved, want := p.Stats.BytesSwept-last.Stats.BytesSwept, int64(8*n*(2*m+2+4)); moved != want {
					t.Errorf("%s, iteration %d: %d bytes, want %d", method, p.Iterations, moved, want)
				}
			}
			last = p
			return nil
		}})
		if compared < 20 || (most > m) != (method == "extra") {
			t.Errorf("%s: %d iterations compared, with up to %d updates", method, compared, most)
		}
	}
}
