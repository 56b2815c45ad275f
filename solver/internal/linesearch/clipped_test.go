package linesearch

import "testing"

var usual = Rules{C1: 1e-4, C2: 0.9, MaxStep: 1e10}

func TestATrialThatClippingTurnsUphillIsFutile(t *testing.T) {
	s := New(usual, -1)
	for promise, want := range map[float64]bool{-1e-300: false, 0: true, 0.1: true} {
		if s.Futile(promise) != want {
			t.Errorf("a promise of %v: futile is %v", promise, !want)
		}
	}
}

func TestSlopesJudgeAClippedStepWithinTheNoise(t *testing.T) {
	for noise, want := range map[float64]Verdict{0: Again, 1e-9: Accept} {
		s := New(usual, -1e-10)
		s.Noise = noise
		if got := s.TellClipped(Clipped{Rise: 1e-10, Promise: -1e-10}); got != want {
			t.Errorf("with noise of %v, verdict %d", noise, got)
		}
	}
}

func TestAClippedStepIntoAWallIsCutToATenth(t *testing.T) {
	for rise, want := range map[float64]float64{90: 0.5, 110: 0.1} {
		s := New(usual, -1)
		if got := s.TellClipped(Clipped{Rise: rise, Promise: -1, Hindsight: 20 * rise, Slope: 20 * rise}); got != Again || s.Step != want {
			t.Errorf("after a rise of %v, verdict %d and step %v", rise, got, s.Step)
		}
	}
}
