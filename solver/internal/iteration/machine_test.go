package iteration

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/hugeopt/hugeopt/solver/internal/method"
	"github.com/hugeopt/hugeopt/solver/internal/work"
)

func rosenbrock(x, g vector) (f float64) {
	for i := 0; i < len(x); i += 2 {
		a, b := x[i+1]-x[i]*x[i], 1-x[i]
		f, g[i], g[i+1] = f+100*a*a+b*b, -400*a*x[i]-2*b, 200*a
	}
	return f
}

func newMachine(use *method.Method, f func(x, g vector) float64, x0 ...float64) (*Machine, *dense) {
	s := Settings{N: len(x0), M: use.Capacity(3, nil), Method: use, C1: 1e-4, C2: cmp.Or(use.C2, 0.9), Stop: "absolute", GTol: 1e-8, MaxEvals: 5000}
	if s.Backtrack = use.Adapts; use.OnePair {
		s.M = 1
	}
	d := &dense{f: f, x: x0}
	return New(s, d, new(time.Duration)), d
}

// answerAll takes a machine on dense vectors to its end, or to an error.
func answerAll(ctx context.Context, m *Machine) error {
	for {
		req, err := m.Iterate(ctx)
		if req.Need == Evaluation {
			var sums work.Sums
			if sums, err = m.vectors.(*dense).Evaluate(ctx, req.Trial); err == nil {
				err = m.Answer(ctx, sums)
			}
		}
		if err != nil || req.Need == Nothing {
			return err
		}
	}
}

func finish(t *testing.T, m *Machine) {
	t.Helper()
	if err := answerAll(t.Context(), m); err != nil {
		t.Fatal(err)
	}
}

func everyMethod(t *testing.T, test func(*testing.T, *method.Method)) {
	for _, use := range method.All {
		t.Run(use.Name, func(t *testing.T) { test(t, use) })
	}
}

func TestEveryMethodDescendsToTheMinimum(t *testing.T) {
	everyMethod(t, func(t *testing.T, use *method.Method) {
		m, d := newMachine(use, rosenbrock, -1.2, 1, 0.5, -2)
		last := math.Inf(1)
		m.OnIterate = func() {
			if m.At.F >= last {
				t.Errorf("f went from %v to %v", last, m.At.F)
			}
			last = m.At.F
		}
		finish(t, m)
		if off := d.x.plus(-1, vector{1, 1, 1, 1}); m.Status() != Converged || off.dot(off) > 1e-14 {
			t.Errorf("%s at %v", m.Explain(m.Status()), d.x)
		}
	})
}

func TestGramMatrixDescribesTheVectors(t *testing.T) {
	everyMethod(t, func(t *testing.T, use *method.Method) {
		for _, narrow := range []bool{false, true} {
			m, d := newMachine(use, rosenbrock, -1.2, 1, 0.5, -2, 3, 0)
			m.ScalePairs, m.FullGram, m.MaxIter = narrow, true, 25
			m.OnIterate = func() {
				all := []vector{d.g.by(d.root, 1)}
				for j, v := range d.history {
					all = append(all, v.times(m.Scales[j]))
				}
				if len(all) != len(m.History.Gram) {
					t.Fatalf("%d vectors, and a matrix of order %d", len(all), len(m.History.Gram))
				}
				for i, a := range all {
					for j, b := range all {
						if got := m.History.Gram[i][j]; math.Abs(got-a.dot(b)) > 1e-12*math.Sqrt(a.dot(a)*b.dot(b)) {
							t.Fatalf("iteration %d, entry %d, %d: %v, want %v", m.Iterations, i, j, got, a.dot(b))
						}
					}
				}
			}
			finish(t, m)
		}
	})
}

func TestStateSurvivesAnErrorAtAnyStage(t *testing.T) {
	everyMethod(t, func(t *testing.T, use *method.Method) {
		want, wantVectors := newMachine(use, rosenbrock, -1.2, 1, 0.5, -2)
		finish(t, want)

		m, d := newMachine(use, rosenbrock, -1.2, 1, 0.5, -2)
		random, cut, cuts := rand.New(rand.NewPCG(1, 2)), errors.New("cut short"), 0
		d.fail = func() error { return []error{cut, nil, nil}[random.IntN(3)] }
		for answerAll(t.Context(), m) != nil {
			text, err := json.Marshal(m.State)
			m = New(m.Settings, d, m.scalarTime)
			if err := errors.Join(err, json.Unmarshal(text, &m.State)); err != nil {
				t.Fatal(err)
			}
			cuts++
		}
		if cuts < 20 || m.Evaluations != want.Evaluations || !slices.Equal(d.x, wantVectors.x) {
			t.Errorf("after %d cuts: %d evaluations to %v, want %d to %v", cuts, m.Evaluations, d.x, want.Evaluations, wantVectors.x)
		}
	})
}
