package iteration

import (
	"cmp"
	"math"

	"github.com/hugeopt/hugeopt/solver/internal/linesearch"
	"github.com/hugeopt/hugeopt/solver/internal/meter"
	"github.com/hugeopt/hugeopt/solver/internal/method"
	"github.com/hugeopt/hugeopt/solver/internal/work"
)

// Scaling is solver.Scaling.
type Scaling string

const (
	h0First    Scaling = "first"
	h0Identity Scaling = "identity"
)

// chooseDirection sets up the next line and its first trial. It touches no vector.
func (m *Machine) chooseDirection() {
	defer meter.Time(m.scalarTime)()
	h := &m.History
	m.Revision++
	if m.MaxStep > 0 && !m.FullGram {
		m.forgetHistory() // the length of a direction takes every inner product
		m.FullGram = true
	}
	d, first := m.askMethod()
	rules := linesearch.Rules{Backtrack: m.Backtrack, C1: m.C1, C2: m.C2, MaxStep: math.MaxFloat64, Guess: len(h.Pairs) == 0}
	rules.Noise, rules.Spacing, rules.XRounding = m.noise(), m.spacing(), m.xRounding()
	rules.Bold = m.Method.Adapts
	if m.MaxStep > 0 && !m.Adaptation.Learned { // or renew sees to it
		longest := m.MaxStep / h.Norm(d.Vec)
		first = min(first, longest)
		rules.MaxStep = bounded(longest / first)
	}
	slope := first * h.Slope(d.Vec)
	if !(slope < -rules.XRounding && finite(slope)) { // uphill, or too short to alter x
		if h.Count == 0 && rules.MaxStep == 1 {
			m.stall(m.diagnoseShortSteps("is too short to alter x"))
			return
		}
		m.dropDirection()
		return
	}

	l := &Line{Coef: d.Vec, Sample: d.Sample, SScale: 1, YScale: 1, First: first, Lead: first * d.Vec[0], Search: linesearch.New(rules, slope)}
	if m.ScalePairs { // keep what is stored near 1, where there is range to spare
		l.SScale, l.YScale = powerOfTwo(first*h.NormBound(d.Vec)), powerOfTwo(math.Sqrt(h.GG()))
	}
	for i := range l.Coef {
		if l.Coef[i] *= first / l.SScale; i > 0 {
			l.Coef[i] *= m.Scales[i-1]
		}
		if !finite(l.Coef[i]) {
			m.dropDirection()
			return
		}
	}
	m.Line, m.Watch.NextFall = l, 0
	m.Updates += d.Updates
	m.Tests += d.Tests
}

// askMethod returns a direction, and the multiple of it to try first.
func (m *Machine) askMethod() (d method.Direction, first float64) {
	if len(m.History.Pairs) == 0 {
		return method.Direction{Vec: method.Vec{-1}}, m.gradientStep()
	}
	if m.Method.NewtonPairs != nil {
		m.putLeastUsefulFirst()
	}
	if d = m.Method.Direction(&m.History, m.gamma(), m.Params); d.Sample {
		return d, m.sampleStep(d.Vec)
	}
	return d, cmp.Or(m.Adaptation.Stretch, 1)
}

// gradientStep returns the first multiple of -g to try: a step of length 1, unless
// f or a failed search gives a better idea, or x is too large to feel it.
func (m *Machine) gradientStep() float64 {
	gg := m.History.GG()
	if fall := m.Watch.NextFall; fall > 0 {
		return fall / gg
	}
	length := 1.0
	if m.Method.Adapts {
		length = m.boldLength()
	} else if m.Boxed && m.At.F > 0 && m.stepsTaken() == 0 { // a box may be far narrower than 1
		length = min(length, m.boldLength())
	}
	return max(length/math.Sqrt(gg), 1000*m.xRounding()/gg)
}

// beginSearch starts the search again with the true slope and length of s, which a sweep has
// just formed; until now they were estimates from the Gram matrix. It reports whether s descends.
func (m *Machine) beginSearch(s work.Sums) bool {
	l := m.Line
	if m.dropsOldest() {
		m.dropOldestPair()
	}
	slope, length := s.GS*l.SScale, math.Sqrt(s.SS)*l.SScale
	if !(slope < 0 && finite(slope) && finite(length)) {
		m.dropDirection()
		return false
	}
	l.Coef, l.Length, l.Search = nil, length, linesearch.New(l.Search.Rules, slope)
	return true
}

func (m *Machine) gamma() float64 {
	switch m.H0 {
	case h0First:
		return m.History.FirstGamma
	case h0Identity:
		return 1
	}
	if own := m.Method.Gamma; own != nil {
		return own(&m.History)
	}
	return m.History.Gamma()
}

// dropDirection gives up a direction that does not descend or is too short, and the history
// that gave it. With no history, the gradient itself has failed, and the run stalls.
func (m *Machine) dropDirection() {
	switch {
	case m.History.Count == 0 && m.stepsTaken() == 0:
		m.dropLine()
		m.stall(diagnosis{badScaling, m.say("the first step is beyond the range of float64. Give each variable's typical size, squared, as {Diagonal}, or check the one that you gave")})
	case m.History.Count == 0:
		m.dropLine()
		m.stall(m.diagnoseFloor())
	case m.Watch.Level > 0 || len(m.History.Pairs) > 0 && m.History.Gamma()*m.History.GG() < 30*m.noise():
		m.turnToGradient(m.noise())
	default:
		m.dropLine()
		m.forgetHistory()
	}
}

func (m *Machine) dropLine() {
	m.dropTrial()
	m.vectors.Drop(work.Direction)
	m.Line = nil
}
