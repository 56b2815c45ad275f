package linesearch

import (
	"math"
	"testing"
)

func TestAContradictionTakesThreeStepsOverATenfoldRange(t *testing.T) {
	for _, c := range []struct {
		steps []float64
		want  bool
	}{{[]float64{1, 4, 16}, true}, {[]float64{1, 3, 9}, false}, {[]float64{1, 16}, false}} {
		s := New(usual, -1)
		for _, step := range c.steps {
			s.record(Sample{Step: step, Rise: step, Start: -step, End: -step})
		}
		if _, got := s.Contradiction(); got != c.want {
			t.Errorf("f rises against its slope at %v: %v", c.steps, got)
		}
	}
}

func TestASlopeThatEndsAtAWallIsAcceptedNearIt(t *testing.T) {
	s, verdict := run(t, usual, func(a float64) (float64, float64) {
		if a > 0.7 {
			return math.NaN(), math.NaN()
		}
		return -a, -1
	}, 1)
	if verdict != Accept || s.Step < 0.65 || s.Trials > 12 {
		t.Errorf("verdict %d at %v after %d trials", verdict, s.Step, s.Trials)
	}
}

// This is one of the safeguards of More and Thuente.
func TestABracketThatShrinksSlowlyIsBisected(t *testing.T) {
	bisections := 0
	for _, f := range []function{quintic, wiggly, yanai(0.001, 0.01)} {
		for _, first := range []float64{1e-3, 1e-1, 1e1, 1e3} {
			f0, slope0 := f(0)
			s, widths := New(Rules{C1: 1e-4, C2: 1e-3, MaxStep: 1e10}, slope0*first), []float64{}
			for {
				if value, slope := f(s.Step * first); s.Tell(value-f0, slope*first) != Again {
					break
				} else if !s.Interval.Bracketed {
					continue
				}
				a, b := s.Interval.Best.Step, s.Interval.Other.Step
				if widths = append(widths, math.Abs(a-b)); len(widths) > 2 && math.Abs(a-b) >= 0.66*widths[len(widths)-3] {
					if bisections++; math.Abs(s.Step-(a+b)/2) > 1e-9*s.Step {
						t.Errorf("after widths of %v, a step of %v between %v and %v", widths, s.Step, a, b)
					}
				}
			}
		}
	}
	if bisections == 0 {
		t.Error("no bracket shrank slowly")
	}
}
