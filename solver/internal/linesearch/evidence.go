package linesearch

import (
	"cmp"
	"math"
	"slices"
)

// A Sample is a finite trial, kept as evidence of why a search fails. Start and End
// are the rises that the gradients at the two ends of the step predict.
type Sample struct {
	Step  float64 `json:"step"`
	Rise  float64 `json:"rise"`
	Start float64 `json:"start"`
	End   float64 `json:"end"`
}

// record counts a trial, and keeps it if it is finite.
func (s *Search) record(p Sample) bool {
	s.Trials++
	if !finite(p.Rise) || !finite(p.Start) || !finite(p.End) {
		return false
	}
	s.Invalid = 0
	i, _ := slices.BinarySearchFunc(s.Samples, p, func(a, b Sample) int { return cmp.Compare(a.Step, b.Step) })
	s.Samples = slices.Insert(slices.Clip(s.Samples), i, p) // a copy of the search keeps its own
	return true
}

// excess is how far the rise lies outside the two predictions. Over a short step of
// a smooth function with the right gradient, it is only rounding.
func (p Sample) excess() float64 {
	return p.Rise - min(max(p.Rise, min(p.Start, p.End)), max(p.Start, p.End))
}

// straight reports whether the slope hardly changed over the step.
func (p Sample) straight() bool { return math.Abs(p.End-p.Start) <= math.Abs(p.Start)/2 }

// hopeless reports whether the samples show that shorter steps will not help.
func (s *Search) hopeless(decreased bool) bool {
	if _, contradicted := s.Contradiction(); contradicted && !decreased {
		return true
	}
	if i := slices.IndexFunc(s.Samples, func(p Sample) bool { return p.Step == s.Step }); s.Samples[i].unseen() && (!decreased || i+1 < len(s.Samples)) {
		return true
	}
	swamped := 0
	for _, p := range s.Samples {
		if excess := math.Abs(p.excess()); p.straight() && excess > s.Noise && (p.Rise == 0 || p.Rise > 0 && excess > -3*p.Start) {
			swamped++
		}
	}
	return swamped >= 3 && !decreased
}

// unseen reports whether the objective gave the same f and slope as at step 0, as it
// does if it rounds x.
func (p Sample) unseen() bool { return p.Rise == 0 && p.End == p.Start }

// Unseen counts the shortest steps that the objective did not see.
func (s *Search) Unseen() (count int) {
	for count < len(s.Samples) && s.Samples[count].unseen() {
		count++
	}
	return count
}

// Contradiction looks for three steps, over a tenfold range, at which f misses the
// gradient's prediction in proportion to the step. Noise does not shrink so, and
// curvature shrinks faster. It returns the longest of them.
func (s *Search) Contradiction() (Sample, bool) {
	for i, short := range s.Samples {
		rate, count, last := short.excess()/short.Step, 1, short
		// An f of few digits stays exactly the same over short steps, whatever its slope.
		if short.Rise == 0 && short.straight() || math.Abs(short.excess()) <= max(s.Noise, -0.1*short.Start) {
			continue
		}
		for _, p := range s.Samples[i+1:] {
			if math.Abs(p.excess()/p.Step/rate-1) > 0.2 {
				break
			}
			if p.Step > 1.5*last.Step {
				count, last = count+1, p
			}
		}
		if count >= 3 && last.Step >= 10*short.Step {
			return last, true
		}
	}
	return Sample{}, false
}

// Roughness returns the most by which f missed the predictions at the shortest
// steps, or 0 if that is within the allowance for noise. A step that bent the slope
// may have crossed a hill, so it counts only once the search has come well down from
// the first, and found f no smoother.
func (s *Search) Roughness() (most float64) {
	for i, p := range s.Samples[:min(len(s.Samples), 4)] {
		if i == 0 && len(s.Samples) >= 3 || p.straight() {
			most = max(most, math.Abs(p.excess()))
		}
	}
	if most <= s.Noise {
		return 0
	}
	return most
}

// Kink looks for a jump in the slope that does not shrink with the step: between
// two neighbouring samples, or at step 0. It returns the slopes on either side as
// multiples of the first, and the width of the gap.
func (s *Search) Kink() (before, after, width float64, ok bool) {
	slope := func(p Sample) float64 { return p.End / -p.Start }
	before, from := -1.0, 0.0
	for i, p := range s.Samples {
		if after, width = slope(p), p.Step-from; after > 0 {
			// A smooth f would be many times steeper at a step many times further on.
			for _, far := range s.Samples[i+1:] {
				if far.Step-from > 30*width {
					clipped := math.Abs(far.Start/far.Step/s.Slope0-1) > 0.01
					return before, after, width, !clipped && slope(far)-before < 3*(after-before) && -far.Start > 30*s.Noise && s.Roughness() == 0
				}
			}
			break
		}
		before, from = after, p.Step
	}
	return 0, 0, 0, false
}

// SlopesMinimum returns the step at which the slopes alone put the minimum.
func (s *Search) SlopesMinimum() float64 {
	p := s.Samples[len(s.Samples)-1]
	if i := slices.IndexFunc(s.Samples, func(p Sample) bool { return p.End > 0 }); i >= 0 {
		p = s.Samples[i]
	}
	return p.Step / max(1-p.End/p.Start, 0.25)
}

// StillSteep reports that the longest trial ended on the first slope, and that the cap
// or the count of trials kept the search from going further.
func (s *Search) StillSteep() bool {
	if len(s.Samples) == 0 {
		return false
	}
	longest := s.Samples[len(s.Samples)-1]
	return longest.End < 0.9*longest.Start && (longest.Step >= s.MaxStep || len(s.Samples) > 8 && s.Interval.Best.Step == longest.Step)
}
