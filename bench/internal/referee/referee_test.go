package referee

import (
	"errors"
	"math"
	"testing"

	"github.com/hugeopt/hugeopt/bench/internal/trial"
	"github.com/hugeopt/hugeopt/solver"
)

// Rosenbrock's pair is least at (0.9, 0.81) below a bound of 0.9, and at
// (0.25, 0.0575) with an L1 weight of 1.
func TestOnlyTheMinimumEndsARun(t *testing.T) {
	for _, c := range []struct {
		task       trial.Task
		near, best []float64
		f          float64
	}{
		{trial.Task{Box: &[2]float64{-1, 0.9}}, []float64{0.9, 0.8101}, []float64{math.Nextafter(0.9, 0), 0.81}, 0.01},
		{trial.Task{L1: 1}, []float64{0.25, 0.0625}, []float64{0.25, 0.0575}, 0.0025 + 0.5625 + 0.3075},
	} {
		c.task.Problem, c.task.N, c.task.GTol, c.task.MaxIter = "rosenbrock", 2, 1e-5, 10
		r, err := ForTask(c.task)
		if err != nil {
			t.Fatal(err)
		}
		for i, x := range [][]float64{r.Start, c.near, c.best} {
			if _, err := r.Evaluate(x, make([]float64, 2)); errors.Is(err, ErrOver) != (i == 2) {
				t.Errorf("at %v: %v", x, err)
			}
		}
		if o := r.Outcome; o.Status != "converged" || o.Evaluations != 3 || math.Abs(o.F-c.f) > 1e-14 {
			t.Errorf("got %+v, want f = %v", o, c.f)
		}
	}
}

// The gradient is a millionth of its first at the fourth evaluation, but f is higher
// there, so the fifth passes.
func TestALingeringRunGoesOnAfterItHasPassed(t *testing.T) {
	values, slopes, calls := []float64{9, 4, 2, 3, 1}, []float64{1, 0.1, 0.01, 1e-6, 1e-6}, 0
	r, err := New(solver.Problem{N: 1, Func: func(_, g []float64) (float64, error) {
		k := min(calls, 4)
		calls, g[0] = calls+1, slopes[k]
		return values[k], nil
	}}, Rules{GTol: 1e-5, Reduction: 1e-3, MaxEvals: 100, Linger: true})
	for err == nil {
		_, err = r.Evaluate([]float64{1e20}, make([]float64, 1))
	}
	if !errors.Is(err, ErrOver) || r.Passed != 5 || len(r.Lowest) != 28 || r.Lowest[3] != 2 || r.Outcome.Status != "converged" {
		t.Errorf("%v: passed at %d, with %v", err, r.Passed, r.Lowest)
	}
}
