package iteration

import (
	"testing"

	"github.com/hugeopt/hugeopt/solver/internal/advice"
	"github.com/hugeopt/hugeopt/solver/internal/linesearch"
)

// warns reports whether the machine gives a warning during do.
func warns(m *Machine, code advice.Code, do func()) (given bool) {
	m.Warn = func(got advice.Code, _ string) { given = given || got == code }
	do()
	return given
}

func unclaimed(m *Machine) { m.Claim, m.At.GNorm, m.At.GMax, m.At.GX = Claim{}, 1, 1, 1 }

func TestALongRunMayIdleForLonger(t *testing.T) {
	for idle, stalls := range map[int]bool{148: false, 149: true} {
		m := onPlateau(unclaimed, func(m *Machine) { m.Iterations, m.Fall, m.Watch.Idle = 500, 0, idle })
		if m.watchProgress(true); (m.Stalled != "") != stalls {
			t.Errorf("idle for %d of 500 iterations: %q", idle+1, m.Stalled)
		}
	}
}

func TestStraightStepsDoNotStallAnOpenClaim(t *testing.T) {
	for stalls, m := range map[bool]*Machine{false: onPlateau(), true: onPlateau(unclaimed)} {
		m.Watch.Straight = maxStraight
		if m.watchProgress(false); (m.Stalled != "") != stalls {
			t.Errorf("with the claim %+v: %q", m.Claim, m.Stalled)
		}
	}
}

func TestWhenACrawlIsWarnedOf(t *testing.T) {
	for _, c := range []struct {
		name   string
		change func(*Machine)
		want   bool
	}{
		{"ill-conditioned and slow", func(*Machine) {}, true},
		{"well-conditioned", func(m *Machine) { m.Watch.Window.Stiffest = 1e3 }, false},
		{"norm(g) has fallen tenfold", func(m *Machine) { m.Watch.Window.LowestG = 2e-5 }, false},
		{"a claim is open", func(m *Machine) { m.Claim = onPlateau().Claim; m.Claim.Steps = 600 }, false},
		{"warned not long ago", func(m *Machine) { m.Watch.Advised = 61 }, false},
		{"warned at a tenth of the run", func(m *Machine) { m.Watch.Advised = 60 }, true},
	} {
		m := onPlateau(unclaimed, func(m *Machine) {
			m.Iterations, m.Watch.Window = 600, window{Length: windowLength - 1, F: 2, LowestG: 1e-6, Stiffest: 1e5, Softest: 1}
		}, c.change)
		if got := warns(m, advice.Crawl, func() { m.watchPace(false) }); got != c.want {
			t.Errorf("%s: warned is %v", c.name, got)
		}
	}
}

func TestAStepIsBentOnlyIfItsFallIsAboveTheNoise(t *testing.T) {
	for noises, want := range map[float64]int{50: 0, 200: 1} {
		m := onPlateau(func(m *Machine) { m.Fall, m.lastStep = noises*m.noise(), curvature{ss: 1, sy: 1, yy: 1, bend: 0.2} })
		if m.watchPace(true); m.Watch.Window.Bent != want {
			t.Errorf("a fall of %v times the noise: %+v", noises, m.Watch.Window)
		}
	}
}

func TestStepsAgainstAWallStallOnlyIfTheyGainLittleOfF(t *testing.T) {
	for fall, stalls := range map[float64]bool{5e-4: true, 2e-3: false} {
		m := onPlateau(func(m *Machine) { m.Fall, m.Line = fall, &Line{} })
		for range maxSalvaged + 1 {
			m.watchSalvage(m.At.F, false, true)
		}
		if (m.Cause == notFinite) != stalls {
			t.Errorf("falls of %v: %q", fall, m.Stalled)
		}
	}
}

func TestWhenAFactorInTheGradientIsWarnedOf(t *testing.T) {
	twice := []float64{2, 2, 2, 2, 2}
	for _, c := range []struct {
		name       string
		iterations int
		first      float64
		fall       float64
		ratios     []float64 // of the predicted fall to the true one
		want       bool
	}{
		{"five steady steps", 10, 2, 0.1, twice, true},
		{"four", 10, 2, 0.1, twice[1:], false},
		{"five in a long run", 50, 2, 0.1, twice, false},
		{"unsteady steps", 10, 2, 0.1, []float64{2, 2, 2.4, 2, 2}, false},
		{"a factor near 1", 10, 2, 0.1, []float64{1.2, 1.2, 1.2, 1.2, 1.2}, false},
		{"falls near the noise", 10, 1 + 1e-6, 1e-12, twice, false},
		{"falls that are nothing beside the whole", 10, 1e9 + 0.1, 0.1, twice, false},
	} {
		m := onPlateau(func(m *Machine) { m.Iterations, m.First.F, m.At.F, m.Fall = c.iterations, c.first, 1+1e-10, c.fall })
		if got := warns(m, advice.GradientFactor, func() {
			for _, ratio := range c.ratios {
				m.watchFactor(-ratio*c.fall, -ratio*c.fall)
			}
		}); got != c.want {
			t.Errorf("%s: warned is %v", c.name, got)
		}
	}
}

func TestAStepThatTheBoxCutPredictsNoRise(t *testing.T) {
	for promise, predicts := range map[float64]bool{-0.95: true, -0.85: false} {
		m := onPlateau(func(m *Machine) {
			m.Boxed, m.Trial.Promise, m.Line = true, promise, &Line{Search: linesearch.New(linesearch.Rules{}, -1)}
		})
		if start, _ := m.predictedRises(outcome{}); finite(start) != predicts {
			t.Errorf("%v is left of a promise of -1: %v", promise, start)
		}
	}
}
