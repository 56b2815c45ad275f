package iteration

import (
	"math"
	"slices"

	"github.com/hugeopt/hugeopt/solver/internal/meter"
	"github.com/hugeopt/hugeopt/solver/internal/method"
	"github.com/hugeopt/hugeopt/solver/internal/work"
)

// dropsOldest reports whether the oldest pair is dropped as soon as the line's s is formed.
// Nothing needs it after that, and the new pair can take its place.
func (m *Machine) dropsOldest() bool {
	return !m.Line.Formed() && len(m.History.Pairs) == m.M && !m.Method.Adapts
}

func (m *Machine) dropOldestPair() {
	defer meter.Time(m.scalarTime)()
	m.Scales = slices.Delete(m.Scales, 0, 2)
	m.History.DropOldest()
}

func (m *Machine) makeOldest(pair int) {
	m.History.MakeOldest(pair)
	method.ToFront(m.Scales, 2*pair, 2)
	m.vectors.MakeOldest(pair)
}

// curvature is what a step showed of f. bend is 1/2 if f was quadratic along it,
// and flattening is the share of the slope that it took away.
type curvature struct{ ss, sy, yy, bend, flattening float64 }

// updateHistory enters the accepted trial's products into the Gram matrix, and its
// pair into the history unless the curvature is not clearly positive.
func (m *Machine) updateHistory(t outcome) (curved bool) {
	defer meter.Time(m.scalarTime)()
	h, l := &m.History, m.Line
	step := l.Search.Step
	sScale, yScale, length := step*l.SScale, l.YScale, step*l.Length
	sy, yy := t.SY*sScale*yScale, t.YY*yScale*yScale
	pair := method.Pair{
		Step:    bounded(step * l.First),
		Lead:    bounded(step * l.Lead),
		Fall:    m.Unit * (m.At.F - t.F),
		OldGG:   h.GG(),
		OldGS:   bounded(step * l.Search.Slope0),
		NewGS:   bounded(step * t.slope),
		Follows: m.Follows,
	}
	if math.Abs(pair.Fall) <= l.Search.Noise {
		pair.Fall = -(pair.OldGS + pair.NewGS) / 2
	}
	curved = sy > 100*epsilon*length*math.Sqrt(yy) && finite(sy/yy) && finite(1/sy) && sy/yy > 0 && finite(pair.Fall)
	m.lastStep = curvature{length * length, sy, yy, (pair.Fall + pair.NewGS) / sy, sy / -pair.OldGS}
	if m.Boxed && math.Abs(m.Unit*m.Trial.Promise/pair.OldGS-1) > 1e-6 {
		m.lastStep.bend = 0.5 // a clipped step bends because of the bounds, not of f
	}

	operands, next := m.operands(), len(m.Scales)+1
	if curved {
		h.Add(pair, length*length, sy, yy)
		h.Set(0, next, pair.NewGS)
		h.Set(0, next+1, t.GY*yScale)
	}
	h.Set(0, 0, t.GG)
	for j, scale := range m.Scales {
		products := t.Products[j*operands:]
		h.Set(0, j+1, products[0]*scale)
		if curved {
			h.Set(next+1, j+1, products[1]*yScale*scale)
		}
		if curved && m.FullGram {
			h.Set(next, j+1, products[2]*sScale*scale)
		}
	}
	if m.Follows = curved; curved {
		m.Scales = append(m.Scales, sScale, yScale)
	}
	return curved
}

// operands is how many of the new g, y and s are multiplied with the history.
func (m *Machine) operands() int {
	if m.FullGram {
		return 3
	}
	return 2
}

func (m *Machine) forgetHistory() {
	m.vectors.Drop(work.History)
	m.Scales, m.Follows, m.Adaptation.Next, m.Adaptation.Stretch = nil, false, method.Rescaling{}, 0
	m.History.Reset(m.History.GG())
}
