package iteration

import (
	"fmt"
	"math"

	"github.com/hugeopt/hugeopt/solver/internal/advice"
)

// Rule is solver.StopRule.
type Rule string

const (
	stopAuto      Rule = "auto"
	stopRelative  Rule = "relative"
	stopReduction Rule = "reduction"
	stopMax       Rule = "max"
	stopBaali     Rule = "baali"
	stopNever     Rule = "never"
)

const (
	// unitFree is the tolerance of auto's two tests without units, over GTol. With it,
	// problems of size 1 mostly stop where the papers' rule stops them.
	unitFree = 100
	// ftolSpan is the number of iterations whose fall is held against FTol.
	ftolSpan = 5
)

// A test is one comparison of a stop rule.
type test struct {
	name             string
	value, threshold float64
}

func (t test) holds() bool { return t.value < t.threshold }

// ratio is infinite for a test that cannot hold.
func (t test) ratio() float64 {
	if t.threshold <= 0 {
		return math.Inf(1)
	}
	return bounded(t.value / t.threshold)
}

func (t test) String() string {
	if t.threshold == 0 {
		return fmt.Sprintf("%s = %.3g", t.name, t.value)
	}
	return fmt.Sprintf("%s = %.3g, threshold %.3g", t.name, t.value, t.threshold)
}

// relative is the papers' rule. It takes x and f to be of size 1.
func (m *Machine) relative(at Point) test {
	return test{"norm(g)", at.GNorm, m.GTol * max(1, at.XNorm)}
}

// reduced compares g with the start's, so neither the size of f nor the origin of x affects it.
func (m *Machine) reduced(at Point) test {
	return test{"norm(g)", at.GNorm, unitFree * m.GTol * m.First.GNorm}
}

// exhausted compares sum abs(g x) with the fall so far, so no variable's unit affects it.
// If f is convex and no variable
// is further from its solution than from zero, the sum bounds the fall that is left.
func (m *Machine) exhausted(at Point) test {
	return test{"sum abs(g x)", at.GX, unitFree * m.GTol * max(m.First.F-at.F, 0)}
}

// hardestTest returns the test of the stop rule that is furthest from holding.
func (m *Machine) hardestTest(at Point) test {
	switch m.Stop {
	case stopAuto:
		hardest := m.relative(at)
		for _, t := range [...]test{m.reduced(at), m.exhausted(at)} {
			if t.threshold > 0 && t.ratio() > hardest.ratio() {
				hardest = t
			}
		}
		return hardest
	case stopRelative:
		return m.relative(at)
	case stopReduction:
		return test{"norm(g)", at.GNorm, m.GTol * m.First.GNorm}
	case stopMax:
		return test{"max abs(g)", at.GMax, m.GTol}
	case stopBaali:
		return test{"norm(g)", at.GNorm, m.GTol * max(1, math.Abs(at.F))}
	case stopNever:
		return test{"norm(g)", at.GNorm, 0}
	}
	return test{"norm(g)", at.GNorm, m.GTol}
}

// Standing is how near the run is to its stop rule, as solver.Progress describes it.
type Standing struct {
	StopRatio  float64 `json:"stop_ratio,omitempty"`
	Confirming bool    `json:"confirming,omitempty"`
}

// Standing returns that of a run with this status.
func (m *Machine) Standing(status Status) Standing {
	at, _ := m.Best(status)
	ratio := m.hardestTest(at).ratio()
	if !m.Started || math.IsInf(ratio, 1) {
		return Standing{}
	}
	if m.Stop == stopAuto && m.convergence() == notConverged {
		ratio = max(ratio, m.nearerConfirmation(at).ratio(), 1)
	}
	return Standing{bounded(ratio), m.confirming()}
}

// A convergence is a reason to call the run converged.
type convergence int

const (
	notConverged convergence = iota
	zeroGradient
	ruleHolds
	fVanished
	claimStood
	atFloor
	smallFalls
	smallLastFall
)

func (m *Machine) convergence() convergence {
	at := m.At
	switch {
	case m.Cause == objectiveChanged:
		return notConverged
	case at.GMax == 0:
		return zeroGradient
	case m.Watch.Unbounded:
		return notConverged
	case m.Stop == stopAuto && m.confirmation() != notConverged:
		return m.confirmation()
	case m.Stop != stopAuto && m.ruleHolds():
		return ruleHolds
	case m.Flattening <= fullStep: // its fall is small because it was short
		return notConverged
	case m.FTol > 0 && len(m.Earlier) == ftolSpan && m.Earlier[0]-at.F < m.FTol*(m.First.F-at.F):
		return smallFalls
	case m.StepFTol > 0 && m.stepsTaken() > 0 && m.lastFall() <= m.StepFTol:
		return smallLastFall
	}
	return notConverged
}

func (m *Machine) lastFall() float64 {
	return m.Fall / max(math.Abs(m.At.F), math.Abs(m.At.F+m.Fall), 1)
}

func (m *Machine) ruleHolds() bool {
	at := m.At
	switch m.Stop {
	case stopRelative:
		return m.relativeHolds()
	case stopBaali:
		level := m.Stalled != "" || m.stepsTaken() > 0 && m.Fall <= epsilon*max(1, math.Abs(at.F)) // his (28)
		return level && at.GNorm <= m.hardestTest(at).threshold && !m.stillSloping()
	case stopReduction:
		return at.GNorm <= m.hardestTest(at).threshold
	}
	return m.hardestTest(at).holds()
}

func (m *Machine) relativeHolds() bool {
	return m.relative(m.At).holds() && (m.At.GNorm < m.GTol || !m.stillSloping())
}

// stillSloping reports that the slope is still a fair part of its average along the
// way from the start. A rule whose threshold grows with x or f is then met only
// because they have run far, as they do when f is unbounded.
func (m *Machine) stillSloping() bool {
	first, at := m.First, m.At
	travelled := at.XNorm - first.XNorm
	return at.XNorm == math.MaxFloat64 || travelled > 0 && at.GNorm*travelled > 0.1*max(first.F-at.F, m.noise()/m.Unit)
}

// solvedAtFloor judges a run whose f has stopped falling for want of digits. Some
// solved runs never pass all of auto's tests: one that starts at its solution has no
// fall to measure by, and with a huge f or a far origin, rounding alone fails one.
func (m *Machine) solvedAtFloor() bool {
	at, noise := m.At, m.noise()/m.Unit
	fall, reduced := m.First.F-at.F, m.reduced(at).holds()
	// Changing every variable by its own size would hardly change f.
	flat := at.GX < unitFree*m.GTol*max(fall, math.Abs(at.F))
	switch {
	case m.Cause == noisyF && m.Watch.Roughness > tolerable*max(fall, math.Abs(at.F)):
		return reduced && m.exhausted(at).holds()
	case m.Cause == atPrecision, m.Cause == noisyF:
		return reduced || flat || m.relative(at).holds() || fall <= 10*noise
	case m.Cause == outOfTrials: // no search can lower an f that is as good as zero
		return reduced && math.Abs(at.F) < epsilon*fall && at.GX > 100*math.Abs(at.F)
	case m.Cause == "" && m.Watch.Level >= 2:
		return flat && m.relative(at).holds() && (reduced || fall <= 10*noise)
	}
	return false
}

func (m *Machine) explainConvergence(seen string) string {
	reason := m.convergence()
	if m.Stop == stopAuto && (reason == ruleHolds || reason == fVanished) && !m.testsHold() {
		reason = atFloor
	}
	switch reason {
	case zeroGradient:
		if m.At.AtBound+m.At.AtZero > 0 {
			return "the projected gradient is zero"
		}
		return "the gradient is zero"
	case atFloor:
		if !m.solvedAtFloor() {
			return fmt.Sprintf("the auto stop rule held at iteration %d, and no step lowers f any more", m.Origin.Iterations+m.Claim.Steps)
		}
		return fmt.Sprintf("f is as low as its precision allows: norm(g) = %.3g, from %.3g at the start", m.At.GNorm, m.First.GNorm)
	case fVanished:
		return fmt.Sprintf("the auto stop rule holds: %s, and %s", seen, m.vanished(m.At, nearly))
	case claimStood:
		return fmt.Sprintf("the auto stop rule held at iteration %d, and the %d since have lowered f by only %.3g",
			m.Origin.Iterations+m.Claim.Steps, m.stepsTaken()-m.Claim.Steps, m.Claim.F-m.At.F)
	case smallFalls:
		share := (m.Earlier[0] - m.At.F) / (m.First.F - m.At.F)
		return fmt.Sprintf("the last %d iterations lowered f by %.3g of its whole fall, threshold %.3g", ftolSpan, share, m.FTol)
	case smallLastFall:
		return fmt.Sprintf("the last iteration lowered f by %.3g of its size, threshold %.3g", max(m.lastFall(), 0), m.StepFTol)
	}
	return fmt.Sprintf("the %s stop rule holds: %s", m.Stop, seen)
}

// warnOfStart speaks up if the run ends before its first step.
func (m *Machine) warnOfStart() {
	switch m.convergence() {
	case zeroGradient:
		if m.At.AtBound+m.At.AtZero == 0 {
			m.Warn(advice.ZeroGradient, "the gradient is zero at the start, which may be a saddle or a maximum; if it is not a known solution, start from a slightly different point")
		}
	case ruleHolds:
		m.Warn(advice.StartAccepted, m.say("the %s stop rule accepts the start unmoved (%s); it takes x and f to be of size 1, which {Stop=auto} does not", m.Stop, m.hardestTest(m.At)))
	}
}
