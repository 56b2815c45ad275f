package iteration

import "testing"

func TestOnlyAPlungeTurnsAStallIntoUnbounded(t *testing.T) {
	for _, c := range []struct {
		name       string
		at         Point
		seen, want Cause
	}{
		{"near a pole", Point{F: -100, GNorm: 10, GX: 2e5}, notSmooth, unboundedF},
		{"with another objective", Point{F: -100, GNorm: 10, GX: 2e5}, objectiveChanged, objectiveChanged},
		{"above zero", Point{F: 0.01, GNorm: 10, GX: 2e5}, notSmooth, notSmooth},
		{"on a slope that grew less", Point{F: -100, GNorm: 0.5, GX: 2e5}, notSmooth, notSmooth},
		{"with little fall left", Point{F: -100, GNorm: 10, GX: 5e4}, notSmooth, notSmooth},
	} {
		m := onPlateau(func(m *Machine) { m.At = c.at })
		if m.stall(diagnosis{c.seen, "seen"}); m.Cause != c.want {
			t.Errorf("%s: %s", c.name, m.Cause)
		}
	}
}

func TestStraightStepsAreUnboundedOnlyIfTheyWentFar(t *testing.T) {
	for before, want := range map[float64]Cause{-4: unboundedF, -6: unknownCause} {
		m := onPlateau(func(m *Machine) { m.Watch.StraightF, m.At.F = before, -10 })
		if got := m.diagnoseStraightRun().Cause; got != want {
			t.Errorf("from %v to -10: %s", before, got)
		}
	}
}

func TestWhyARunStoppedGaining(t *testing.T) {
	for _, c := range []struct {
		name   string
		change func(*Machine)
		want   Cause
	}{
		{"a few steps that changed nothing", func(m *Machine) { m.Watch.Steep = 8 }, atPrecision},
		{"many such steps", func(m *Machine) { m.Watch.Steep = 9 }, outOfTrials},
		{"f a little rough", func(m *Machine) { m.Watch.Roughness = 50 * m.rounding() }, atPrecision},
		{"f very rough", func(m *Machine) { m.Watch.Roughness = 200 * m.rounding() }, noisyF},
		{"g somewhat above its least", func(m *Machine) { m.At.GNorm, m.At.GX = 5e-4, 1 }, atPrecision},
		{"g far above its least", func(m *Machine) { m.At.GNorm, m.At.GX = 2e-3, 1 }, unknownCause},
		{"g on small variables, at a minimum", func(m *Machine) { m.Watch.TrialRatio = 200 }, atPrecision},
		{"g on small variables, with a fall left", func(m *Machine) { m.Watch.TrialRatio, m.At.GX = 200, 1 }, badScaling},
	} {
		if got := onPlateau(c.change).diagnoseFloor().Cause; got != c.want {
			t.Errorf("%s: %s", c.name, got)
		}
	}
}
