package iteration

import (
	"fmt"
	"math"
)

// The auto rule's tests compare with the start, so after a dreadful start they hold
// on any plateau. They therefore only open a claim, which the run confirms by tests
// that compare with f as it is now. docs/stopping.md states the rule.

// These are multiples of the claim's unit, GTol times abs(f).
const (
	// A fall of broadly drops a claim. sum abs(g x) must be under narrowly, or for some
	// time under broadly.
	broadly, narrowly = 1000, 0.1
	// smallFall bounds that of the last step, and quietFall that of the last five.
	smallFall, quietFall = 10, 3
)

const (
	// patience is the iterations for which a test that holds only broadly must do so.
	patience = 10
	// shortestWait is the least iterations after which a claim is confirmed by standing.
	shortestWait = 100
	// nearly is the slack in the test that f has vanished, if it holds for such a wait.
	nearly = 100
	// fullStep is the share of the slope that a step must take away for its fall to say
	// something of the fall that is left.
	fullStep = 0.7
)

// Claim is the state of that confirmation.
type Claim struct {
	// GTol is the tolerance that the rest was found with. Releases that did not
	// confirm left it zero.
	GTol float64 `json:"gtol"`
	// Open says that the tests held after Steps iterations, at F, and that f has hardly fallen since.
	Open  bool    `json:"open,omitempty"`
	Steps int     `json:"steps,omitempty"`
	F     float64 `json:"f,omitempty"`
	// Flat counts the iterations since then at which they held and sum abs(g x) was broadly small.
	Flat int `json:"flat,omitempty"`
	// Lasted is the iterations for which it has stood or, if it is new, for which the last one did.
	Lasted int `json:"lasted,omitempty"`
	// These count iterations in a row, with or without a claim: at which f had vanished, at
	// which it nearly had, and at which g lay on variables too near zero for sum abs(g x) to see.
	Tiny  int `json:"tiny,omitempty"`
	Small int `json:"small,omitempty"`
	Blind int `json:"blind,omitempty"`
	// Granted says that a release which did not confirm called this very point converged.
	Granted bool `json:"granted,omitempty"`
}

// Upgrade completes the state of a release that did not confirm, so that a run which
// had converged there stays so.
func (st *State) Upgrade(status Status) {
	if st.Claim.GTol == 0 && status == Converged {
		st.Claim.Granted, st.Flattening = true, 1
	}
}

func (m *Machine) claimUnit() float64 { return m.GTol * math.Abs(m.At.F) }

// testsHold reports whether auto's three tests hold at x.
func (m *Machine) testsHold() bool {
	return m.relativeHolds() && m.reduced(m.At).holds() && m.exhausted(m.At).holds()
}

func (m *Machine) claimHolds() bool { return m.testsHold() || m.solvedAtFloor() }

// claimStands reports whether a claim is open. One from a looser tolerance does not count.
func (m *Machine) claimStands() bool {
	return m.Stop == stopAuto && m.Claim.Open && m.Claim.GTol <= m.GTol
}

// watchClaim follows a move to a new point.
func (m *Machine) watchClaim() {
	c, unit := &m.Claim, m.claimUnit()
	c.Tiny, c.Small = inARow(c.Tiny, m.vanished(m.At, 1).holds()), inARow(c.Small, m.vanished(m.At, nearly).holds())
	c.Blind = inARow(c.Blind, m.sizeRatio(m.At) > 1.5)
	if c.Open {
		c.Lasted = m.stepsTaken() - c.Steps
	}
	if !m.claimStands() || m.At.F < c.F-broadly*unit {
		*c = Claim{Lasted: c.Lasted, Tiny: c.Tiny, Small: c.Small, Blind: c.Blind}
	}
	if c.GTol = m.GTol; m.Stop != stopAuto || !m.claimHolds() {
		return
	}
	if !c.Open {
		c.Open, c.Steps, c.F = true, m.stepsTaken(), m.At.F
	}
	if m.flat(m.At).holds() {
		c.Flat++
	}
}

// flat holds if changing every variable by its own size would hardly change f.
func (m *Machine) flat(at Point) test {
	return test{"sum abs(g x)", at.GX, broadly * m.GTol * math.Abs(at.F)}
}

// vanished holds if f is next to nothing, both outright and beside its fall. That is
// how a sum of squares ends, whose f never levels off. An L1 term is small long before x is sparse.
func (m *Machine) vanished(at Point, slack float64) test {
	if m.HasL1 || at.F < 0 {
		return test{"f", at.F, math.Inf(-1)}
	}
	return test{"f", at.F, m.GTol * min(1, slack*m.GTol*(m.First.F-at.F))}
}

// confirmation returns what confirms convergence by the auto rule, if anything does.
func (m *Machine) confirmation() convergence {
	at, c, unit := m.At, m.Claim, m.claimUnit()
	holds, stands, tiny := m.claimHolds(), m.claimStands(), m.vanished(at, 1)
	level := m.Watch.Level >= 2
	settled := level || m.Flattening > fullStep && m.Fall < smallFall*unit
	quiet := level || len(m.Earlier) > 0 && m.Earlier[0]-at.F < quietFall*unit
	switch {
	case holds && c.Granted:
		return ruleHolds
	case holds && tiny.holds() && (tiny.ratio() < 0.01 || c.Tiny >= patience): // f may just be passing through zero
		return fVanished
	case holds && m.creepsToZero():
		return fVanished
	case holds && settled && at.GX < narrowly*unit && c.Blind != 1: // at 1, no step has yet tried the variables near zero
		return ruleHolds
	case holds && settled && stands && c.Flat >= patience && quiet && m.flat(at).holds():
		return ruleHolds
	case (holds || stands) && m.stallConfirms():
		return atFloor
	case stands && quiet && m.stepsTaken() >= c.Steps+max(shortestWait, c.Steps):
		return claimStood
	}
	return notConverged
}

// stallConfirms reports whether the run has stalled as runs do at a solution, where f or g
// is too inexact to go on. A stall that is the search's fault says nothing of x.
func (m *Machine) stallConfirms() bool {
	switch m.Cause {
	case notFinite, outOfTrials, unknownCause:
		return m.flat(m.At).holds() || m.vanished(m.At, nearly).holds() || m.solvedAtFloor()
	}
	return m.Stalled != "" && m.Cause != badScaling
}

// creepsToZero reports that f has been next to nothing for half the run, and still drops
// each claim soon after it is made. Towards a singular minimum that goes on for ever.
func (m *Machine) creepsToZero() bool {
	c, steps := m.Claim, m.stepsTaken()
	return m.vanished(m.At, nearly).holds() && c.Small >= max(shortestWait, steps-c.Small) && steps == c.Steps && c.Lasted <= c.Small/50
}

// confirming reports whether the run has a claim that it has yet to confirm.
func (m *Machine) confirming() bool {
	return m.claimStands() && m.Stalled == "" && m.convergence() == notConverged
}

func (m *Machine) explainClaim() string {
	return fmt.Sprintf("convergence was claimed at iteration %d, and is not yet confirmed, since f has neither settled nor vanished", m.Origin.Iterations+m.Claim.Steps)
}

// nearerConfirmation returns the one of the two confirming tests that is nearer to holding.
func (m *Machine) nearerConfirmation(at Point) test {
	if t := m.vanished(at, 1); t.ratio() < m.flat(at).ratio() {
		return t
	}
	return m.flat(at)
}
