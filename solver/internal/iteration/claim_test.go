package iteration

import (
	"testing"

	"github.com/hugeopt/hugeopt/solver/internal/method"
)

// onPlateau returns a run whose f has come down from 1e6 to 1, and that has just claimed
// convergence after a full step. GTol times f, the claim's unit, is 1e-5.
func onPlateau(changes ...func(*Machine)) *Machine {
	m, _ := newMachine(method.All[0], nil, 0, 0, 0, 0)
	m.Stop, m.GTol, m.Started, m.Iterations = stopAuto, 1e-5, true, 50
	m.First = Point{F: 1e6 + 0.1, GNorm: 1e6, GMax: 1e6, XNorm: 1}
	m.At = Point{F: 1, GNorm: 1e-6, GMax: 1e-6, XNorm: 1, GX: 5e-7}
	m.Flattening, m.Fall, m.Earlier = 1, 1e-7, []float64{1 + 1e-5}
	m.Claim = Claim{GTol: 1e-5, Open: true, Steps: 50, F: 1}
	m.Watch = Watch{LowestF: 1, LowestG: 1e-6, CalmF: 1}
	for _, change := range changes {
		change(m)
	}
	return m
}

// The cases are the clauses of docs/stopping.md, each from either side of its threshold.
func TestWhatConfirmsAClaim(t *testing.T) {
	type change = func(*Machine)
	var (
		asItIs   = func(*Machine) {}
		broad    = func(m *Machine) { m.At.GX, m.Claim.Flat = 5e-3, 10 }
		sloping  = func(m *Machine) { m.At.GX = 1 }
		stood    = func(m *Machine) { m.At.GX, m.Iterations = 1, 150 }
		vanished = func(m *Machine) { m.At.F, m.At.GX = 1e-8, 1 }
		creeping = func(m *Machine) {
			m.First.F, m.At.F, m.At.GX, m.Iterations = 10, 5e-8, 1e-5, 300
			m.Claim.Steps, m.Claim.Small, m.Claim.Lasted = 300, 200, 4
		}
		stalled = func(cause Cause) change { return func(m *Machine) { m.Stalled, m.Cause = "stalled", cause } }
	)
	for _, c := range []struct {
		name       string
		from, then change
		confirmed  bool
	}{
		{"settled and flat", asItIs, asItIs, true},
		{"not quite flat", asItIs, func(m *Machine) { m.At.GX = 2e-6 }, false},
		{"after a short step", asItIs, func(m *Machine) { m.Flattening = 0.6 }, false},
		{"after two level steps", asItIs, func(m *Machine) { m.Flattening, m.Watch.Level = 0.6, 2 }, true},
		{"after a large fall", asItIs, func(m *Machine) { m.Fall = 2e-4 }, false},
		{"g newly on variables near zero", asItIs, func(m *Machine) { m.Claim.Blind = 1 }, false},

		{"broadly flat for ten iterations", broad, asItIs, true},
		{"for nine", broad, func(m *Machine) { m.Claim.Flat = 9 }, false},
		{"but not now", broad, func(m *Machine) { m.At.GX = 2e-2 }, false},
		{"but still falling", broad, func(m *Machine) { m.Earlier[0] = 1 + 4e-5 }, false},
		{"but by a looser tolerance", broad, func(m *Machine) { m.Claim.GTol = 1e-4 }, false},

		{"stood for 100 iterations", stood, asItIs, true},
		{"stood for 99", stood, func(m *Machine) { m.Iterations = 149 }, false},
		{"stood while f fell", stood, func(m *Machine) { m.Earlier[0] = 1 + 4e-5 }, false},
		{"stood for less than half the run", stood, func(m *Machine) { m.Claim.Steps, m.Iterations = 200, 399 }, false},
		{"stood for half the run", stood, func(m *Machine) { m.Claim.Steps, m.Iterations = 200, 400 }, true},

		{"f vanished", vanished, asItIs, true},
		{"with an L1 term", vanished, func(m *Machine) { m.HasL1 = true }, false},
		{"below zero", vanished, func(m *Machine) { m.At.F = -1e-8 }, false},
		{"barely, and perhaps in passing", vanished, func(m *Machine) { m.At.F, m.Claim.Tiny = 5e-6, 9 }, false},
		{"barely, for ten iterations", vanished, func(m *Machine) { m.At.F, m.Claim.Tiny = 5e-6, 10 }, true},

		{"f creeps to zero", creeping, asItIs, true},
		{"for less than half the run", creeping, func(m *Machine) { m.Claim.Small, m.Claim.Lasted = 149, 2 }, false},
		{"with claims that last", creeping, func(m *Machine) { m.Claim.Lasted = 5 }, false},

		{"stalled at a kink", sloping, stalled(notSmooth), true},
		{"stalled by bad scaling", sloping, stalled(badScaling), false},
		{"stalled by a changed objective", sloping, stalled(objectiveChanged), false},
		{"stalled at a wall", sloping, stalled(notFinite), false},
		{"stalled at a wall where f is flat", func(m *Machine) { m.At.GX = 5e-3 }, stalled(notFinite), true},
	} {
		if got := onPlateau(c.from, c.then).Status() == Converged; got != c.confirmed {
			t.Errorf("%s: converged is %v", c.name, got)
		}
	}
}

func TestAFallOfAThousandUnitsDropsAClaim(t *testing.T) {
	for fall, madeAt := range map[float64]int{0.9e-2: 20, 1.1e-2: 50} {
		m := onPlateau(func(m *Machine) { m.Claim.Steps, m.Claim.F = 20, 1+fall })
		if m.watchClaim(); m.Claim.Steps != madeAt {
			t.Errorf("after a fall of %v, the claim is from iteration %d", fall, m.Claim.Steps)
		}
	}
}
