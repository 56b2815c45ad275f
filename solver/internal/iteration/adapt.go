package iteration

import (
	"context"
	"math"

	"github.com/hugeopt/hugeopt/solver/internal/meter"
	"github.com/hugeopt/hugeopt/solver/internal/method"
	"github.com/hugeopt/hugeopt/solver/internal/work"
)

// Adaptation is what a method that adapts knows besides its history.
type Adaptation struct {
	// Learned says that the diagonal has been changed, and Next is its next change.
	Learned bool             `json:"learned,omitempty"`
	Next    method.Rescaling `json:"next,omitzero"`
	// Length is the last step's.
	Length float64 `json:"length,omitempty"`
	// Stretch, if not zero, is the multiple of the method's direction to try next.
	Stretch float64 `json:"stretch,omitempty"`
}

// boldLength is how long adaptive makes a step along the gradient. Its search only
// shortens steps, so this errs on the long side.
func (m *Machine) boldLength() float64 {
	if last := m.Adaptation.Length; last > 0 {
		return 4 * last
	}
	longest := m.sizeOfX()
	if m.At.F <= 0 && !m.Scaled {
		longest = 1 // f is no misfit, and an energy's x often has an arbitrary origin
	}
	// That is where the minimum would be if f were a parabola that falls to 0.
	if toZero := 2 * m.Unit * math.Abs(m.At.F) / math.Sqrt(m.History.GG()); toZero > 0 {
		return min(longest, toZero)
	}
	return longest
}

// sizeOfX is in the method's units, in which a diagonal makes each variable about 1.
func (m *Machine) sizeOfX() float64 {
	if m.Scaled {
		return math.Sqrt(float64(m.N))
	}
	return max(1, m.At.XNorm)
}

// adaptTo follows an accepted step along the line, which has added a pair or not.
func (m *Machine) adaptTo(curved bool) {
	a, l := &m.Adaptation, m.Line
	heldBack := l.Search.Wall > 0 || 0 < a.Stretch && a.Stretch < 1
	a.Length, a.Stretch = bounded(l.Search.Step*l.Length), 0
	if curved {
		bend := m.lastStep.bend
		if m.lastStep.sy <= max(1e-10*m.Unit*math.Abs(m.At.F), l.Search.Noise) || !finite(bend) {
			bend = 0.5 // f is too rough to show a third derivative
		}
		m.History.Weigh(bend)
	}
	switch {
	case m.stepsTaken() == 1 && m.lastStep.yy <= 1e-26*m.History.GG(): // f was near 0 by chance, and g saw no step
		a.Length = max(a.Length, m.sizeOfX()/4)
	case l.Search.Guess: // a step along the gradient says nothing of how to stretch the method's own
	case !curved:
		a.Stretch = bounded(4 * m.Step)
	case heldBack: // near the edge of f's domain, grow back by tenths
		a.Stretch = min(10*m.Step, 1)
	}
}

// renewIfDue rewrites the history if that is due, and forms the line's s in the same sweep,
// since s needs the old pairs. It reports false if s does not descend, and has been dropped.
func (m *Machine) renewIfDue(ctx context.Context) (descends bool, err error) {
	if l := m.Line; !m.Method.Adapts || l == nil || l.Formed() {
		return true, nil
	}
	a := &m.Adaptation
	plan, renewal, scales := m.planRenewal()
	capped := m.MaxStep > 0 && a.Learned // the Gram matrix then has lengths in other units than the cap
	if plan == nil && !capped {
		return true, nil
	}
	t := m.describeTrial(0)
	t.Survey = m.surveyWanted(plan)
	sums, err := m.vectors.Renew(ctx, t, renewal)
	if err != nil {
		return false, err
	}
	if m.Revision++; capped {
		m.capLine(math.Sqrt(sums.PlainSS) * m.Line.SScale)
	}
	learned := a.Learned
	if plan != nil {
		a.Learned, a.Next = learned || renewal.Fade != 0, method.Rescaling{}
	}
	m.takeSurvey(t, sums, learned)
	if plan != nil && !m.replaceHistory(plan, sums.Gram, scales) {
		m.dropDirection()
		return false, nil
	}
	return m.beginSearch(sums), nil
}

// planRenewal returns the method's plan, if it has one, and the same in terms of the
// vectors as they are stored, with the scales of the new ones.
func (m *Machine) planRenewal() (plan *method.Renewal, r work.Renewal, scales []float64) {
	defer meter.Time(m.scalarTime)()
	h, next := &m.History, m.Adaptation.Next
	if !h.RenewalDue(0) {
		return nil, r, nil
	}
	if plan = h.Renew(next.Fade != 0); plan == nil {
		return nil, r, nil
	}
	if r.Rewrite, r.Fade = true, next.Fade; next.Learn {
		r.Weights = m.surveyWeights()
	}
	for _, v := range plan.Vectors {
		scale, stored := 1.0, make([]float64, len(m.Scales))
		if m.ScalePairs {
			scale = powerOfTwo(h.NormBound(v))
		}
		for j, old := range m.Scales {
			stored[j] = v[j+1] * (old / scale)
		}
		r.Vectors, scales = append(r.Vectors, stored), append(scales, scale)
	}
	return plan, r, scales
}

// replaceHistory reports whether the new pairs are fit for use.
func (m *Machine) replaceHistory(plan *method.Renewal, gram method.Gram, scales []float64) (usable bool) {
	usable = true
	scale := append([]float64{1}, scales...)
	for i, row := range gram {
		for j := range row {
			product := row[j] * (scale[i] * scale[j])
			row[j], usable = bounded(product), usable && finite(product)
		}
	}
	m.Scales = scales
	return m.History.Replace(plan, gram) && usable
}

// capLine shortens the line, whose s has this length in the user's units, to MaxStep.
func (m *Machine) capLine(length float64) {
	l, share := m.Line, m.MaxStep/length
	if share < 1 {
		l.SScale, l.First, l.Lead = l.SScale*share, l.First*share, l.Lead*share
	}
	l.Search.MaxStep = bounded(max(share, 1))
}

// surveyWanted returns work.Trial.Survey for the sweep that comes next.
func (m *Machine) surveyWanted(plan *method.Renewal) []float64 {
	if l := m.Line; !m.Method.Adapts || l == nil || l.Formed() || !m.History.SurveyDue(plan, m.Params) {
		return nil
	}
	return m.surveyWeights()
}

func (m *Machine) surveyWeights() []float64 {
	weights := m.History.SurveyWeights()
	for j, scale := range m.Scales[len(m.Scales)-len(weights):] {
		weights[j] = weights[j] * scale * scale
		if !finite(weights[j]) {
			return nil
		}
	}
	return weights
}

// takeSurvey decides on the next change to the diagonal, if t asked for a survey.
func (m *Machine) takeSurvey(t work.Trial, sums work.Sums, learned bool) {
	if t.Survey == nil {
		return
	}
	defer meter.Time(m.scalarTime)()
	n, s := float64(m.N), sums.Survey
	m.Adaptation.Next = m.History.Judge(method.Survey{Overlap: s.Overlap / n, Peak: s.Peak / n, PlainP: s.PlainP / n, PlainQ: s.PlainQ / n}, learned)
}
