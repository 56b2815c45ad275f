package iteration

import (
	"math"
	"slices"
	"testing"
)

func TestALostPairBreaksTheChainOfSteps(t *testing.T) {
	for lost, want := range [][]bool{{false, true, true}, {true, false, true}, {true, true, false}} {
		m, _ := midway(t, "lbfgs")
		m.Lose(Loss{Pairs: []int{lost}})
		if got := []bool{m.History.Pairs[0].Follows, m.History.Pairs[1].Follows, m.Follows}; !slices.Equal(got, want) {
			t.Errorf("without pair %d, the others and the next follow the one before: %v", lost, got)
		}
	}
}

func TestALostPairCostsTheLineOnlyUntilSIsFormed(t *testing.T) {
	for _, formed := range []bool{false, true} {
		m, _ := midway(t, "lbfgs")
		if m.chooseDirection(); formed {
			_, _ = m.Iterate(t.Context()) // the dense vectors do not fail
		}
		if m.Lose(Loss{Pairs: []int{0}}); (m.Line != nil) != formed {
			t.Errorf("formed is %v, and the line %+v", formed, m.Line)
		}
	}
}

// Whoever has the old request may still answer it.
func TestAnotherPointNeverTakesThePendingRequestsID(t *testing.T) {
	for name, c := range map[string]struct {
		forget    func(*Machine)
		samePoint bool
	}{
		"restart":        {(*Machine).Restart, false},
		"lost direction": {func(m *Machine) { m.Lose(Loss{Direction: true}) }, false},
		"lost trial":     {func(m *Machine) { m.Lose(Loss{Trial: true}) }, true},
	} {
		m, _ := midway(t, "lbfgs")
		before, _ := m.Iterate(t.Context())
		m.Trial.Asked = true
		c.forget(m)
		if after, err := m.Iterate(t.Context()); err != nil || after.Need != Evaluation || (after.Trial.ID == before.Trial.ID) != c.samePoint {
			t.Errorf("%s: request %d was followed by %+v, %v", name, before.Trial.ID, after, err)
		}
	}
}

func TestALostGradientKeepsThePairsOnlyIfItComesBackTheSame(t *testing.T) {
	for _, c := range []struct {
		times float64
		pairs int
		cause Cause
	}{{1, 3, ""}, {1.000001, 0, ""}, {math.NaN(), 3, objectiveChanged}} {
		m, d := midway(t, "lbfgs")
		m.Lose(Loss{Gradient: true})
		d.f = func(x, g vector) float64 {
			f := rosenbrock(x, g)
			copy(g, g.times(c.times))
			return c.times * f
		}
		m.MaxEvals = m.Evaluations + 1
		if finish(t, m); len(m.History.Pairs) != c.pairs || m.Cause != c.cause || !finite(m.At.F) {
			t.Errorf("f times %v: %d pairs at f = %v, %q", c.times, len(m.History.Pairs), m.At.F, m.Stalled)
		}
	}
}
