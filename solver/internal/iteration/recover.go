package iteration

import (
	"cmp"
	"math"
)

// maxSalvaged is how many searches in a row may fail, and make do with a trial that gains little.
const maxSalvaged = 3

// mayTryAgain reports whether the search may have another trial. Of the maxBarren evaluations
// that a run may waste, it holds back one to evaluate x again and, if there is a history, half
// for a search along the gradient.
func (m *Machine) mayTryAgain() bool {
	if m.History.Count > 0 && m.Line.Search.Trials >= maxBarren/2 {
		return m.Watch.Barren < maxBarren/2
	}
	return m.Watch.Barren < maxBarren-1
}

// settle makes do with the lowest trial of a search that has given up, if any.
func (m *Machine) settle() bool {
	l, w := m.Line, &m.Watch
	return l.BestStep != 0 && !l.Search.Settled && w.Salvaged < maxSalvaged && w.Barren < maxBarren && l.Search.Settle(l.BestStep)
}

// watchSalvage counts the steps in a row that gained little, and came from a search
// that gave up or that ended against a point where f is not finite.
func (m *Machine) watchSalvage(f float64, gaveUp, walled bool) {
	w, whole := &m.Watch, m.First.F-f
	walled = walled && m.Fall < max(1e-3*math.Abs(f), 1e-12*whole) // after a dreadful start, any fall is little of the whole
	if w.Salvaged = inARow(w.Salvaged, (gaveUp || walled) && m.Fall < 1e-3*whole); walled && w.Salvaged > maxSalvaged {
		m.stall(m.diagnoseWall())
	}
}

// afterFailedSearch follows a search that found no point to go to. In turn, it makes
// sure that f is what it was, trusts f less, tries the gradient, tries a step long
// enough to stand out from noise, and gives up.
func (m *Machine) afterFailedSearch() {
	l, s, w := m.Line, &m.Line.Search, &m.Watch
	found := m.diagnoseSearch()
	rough := 0.0
	if found.Cause != "" {
		w.Suspect = found
	} else if s.Unseen() == 0 {
		rough = s.Roughness() / m.Unit
		w.Roughness = cmp.Or(rough, w.Roughness)
	}
	switch {
	case w.Barren >= maxBarren, w.Salvaged >= maxSalvaged && found.Cause != "":
	case rough > max(tolerable*math.Abs(m.At.F), 100*w.Rechecked, 100*m.rounding()/m.Unit):
		l.Recheck, w.Rechecked = true, rough
		return
	case rough > 0 && m.noise() > 2*s.Noise && s.Reopen(s.SlopesMinimum(), m.noise()):
		return
	case m.History.Count > 0:
		m.turnToGradient(max(rough*m.Unit, s.Noise))
		return
	case found.Cause == "" && m.lengthen():
		return
	}
	m.stall(m.diagnoseFloor())
}

// turnToGradient drops the line and the history. The next step promises what the
// history would have, or enough to be seen above the noise.
func (m *Machine) turnToGradient(noise float64) {
	fall := 30 * noise
	if h := &m.History; len(h.Pairs) > 0 {
		fall = max(fall, h.Gamma()*h.GG())
	}
	m.Watch.NextFall = bounded(fall)
	m.dropLine()
	m.forgetHistory()
}

// lengthen reopens a search whose every step ended still going downhill, and was
// perhaps too short for f to show it.
func (m *Machine) lengthen() bool {
	s := &m.Line.Search
	if len(s.Samples) == 0 || s.Wall > 0 {
		return false
	}
	longest := s.Samples[len(s.Samples)-1]
	factor := max(10, 30*s.Roughness()/-longest.Start)
	return longest.End < longest.Start/2 && longest.Step < s.MaxStep && s.Reopen(factor*longest.Step, s.Noise)
}

// judgeRecheck takes the one deliberate second evaluation of x. If f has changed,
// the new value agrees with the shortest trial; if it is noisy, it does not.
func (m *Machine) judgeRecheck(t outcome) {
	l, old := m.Line, m.At.F
	l.Recheck = false
	m.Watch.Barren++
	near, change := l.Search.Samples[0], m.Unit*(t.F-old)
	if math.Abs(change) <= l.Search.Noise || math.Abs(change-near.Rise) > 0.01*math.Abs(change)+math.Abs(near.Start)+math.Abs(near.End) {
		m.dropTrial()
		m.afterFailedSearch()
		return
	}
	if finite(t.F) { // report the function as it is now
		m.Line = nil
		m.moveTo(t, false)
		m.forgetHistory()
		m.History.Reset(t.GG)
	} else {
		m.dropLine()
	}
	m.stall(diagnosis{objectiveChanged, m.say("the objective has changed: f at the same point was %.9g and is now %.9g. If that was meant, go on from here with {Restart}, which forgets the old f and gradient", old, t.F)})
}

// Restart forgets all but the counts, so that x is evaluated as a new start.
func (m *Machine) Restart() {
	at := Counts{m.Iterations, m.Evaluations}
	if m.Trial.Asked { // a late answer must not pass for the next point's
		at.Evaluations++
	}
	m.State = State{Iterations: at.Iterations, Evaluations: at.Evaluations, Updates: m.Updates, Tests: m.Tests, Told: m.Told, Origin: at}
	m.reset()
	m.Revision++
}
