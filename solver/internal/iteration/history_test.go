package iteration

import (
	"math"
	"slices"
	"testing"

	"github.com/hugeopt/hugeopt/solver/internal/linesearch"
	"github.com/hugeopt/hugeopt/solver/internal/method"
)

// The step has length 1, takes the slope from -1 to 0, and lowers f by 0.2. On a quadratic
// it would lower f by 0.5.
func TestWhatAStepShowsOfF(t *testing.T) {
	for _, c := range []struct {
		name   string
		change func(*Machine, *outcome)
		curved bool
		bend   float64
	}{
		{"without a box", func(*Machine, *outcome) {}, true, 0.2},
		{"inside a box", func(m *Machine, _ *outcome) { m.Boxed, m.Trial.Promise = true, -1 }, true, 0.2},
		{"clipped by a box", func(m *Machine, _ *outcome) { m.Boxed, m.Trial.Promise = true, -0.999 }, true, 0.5},
		{"within the noise", func(m *Machine, _ *outcome) { m.Line.Search.Noise = 0.3 }, true, 0.5},
		{"s.y lost in the rounding of y", func(_ *Machine, t *outcome) { t.YY = 1e28 }, false, 0.2},
	} {
		m, end := onPlateau(), outcome{Point: Point{F: 0.8}, SY: 1, YY: 1}
		m.Line = &Line{SScale: 1, YScale: 1, First: 1, Length: 1, Search: linesearch.New(linesearch.Rules{}, -1)}
		c.change(m, &end)
		if curved := m.updateHistory(end); curved != c.curved || math.Abs(m.lastStep.bend-c.bend) > 1e-15 {
			t.Errorf("%s: curved is %v, and the bend %v", c.name, curved, m.lastStep.bend)
		}
	}
}

// midway returns a run on Rosenbrock's function that has a full history.
func midway(t *testing.T, name string) (*Machine, *dense) {
	use := method.All[slices.IndexFunc(method.All, func(m *method.Method) bool { return m.Name == name })]
	m, d := newMachine(use, rosenbrock, -1.2, 1, 0.5, -2)
	m.MaxIter = 6
	finish(t, m)
	m.MaxIter = 0
	return m, d
}

func TestAdaptiveWeighsAPairOnlyIfFIsExactEnough(t *testing.T) {
	for _, c := range []struct {
		name                   string
		f, noise, bend, weight float64
	}{
		{"exact", 1e9, 0.5, 0.6, 1 / 1.6}, // Biggs's 1 / (6 bend - 2)
		{"s.y small beside f", 1e11, 0.5, 0.6, 1},
		{"s.y within the noise", 1e9, 2, 0.6, 1},
		{"no finite bend", 1e9, 0.5, math.NaN(), 1},
	} {
		m, _ := midway(t, "adaptive")
		m.At.F, m.Line, m.lastStep = c.f, &Line{}, curvature{sy: 1, bend: c.bend}
		m.Line.Search.Noise = c.noise
		m.adaptTo(true)
		if got := m.History.Pairs[len(m.History.Pairs)-1].Weight; !(math.Abs(got-c.weight) < 1e-15) {
			t.Errorf("%s: a weight of %v", c.name, got)
		}
	}
}
