package iteration

import (
	"fmt"
	"math"
)

// Cause is solver.Cause.
type Cause string

const (
	atPrecision      Cause = "precision"
	noisyF           Cause = "noise"
	wrongGradient    Cause = "gradient"
	notSmooth        Cause = "kink"
	badScaling       Cause = "scaling"
	objectiveChanged Cause = "changed"
	outOfTrials      Cause = "search"
	notFinite        Cause = "invalid"
	unboundedF       Cause = "unbounded"
	unknownCause     Cause = "unknown"
)

// A diagnosis is why a run cannot go on: the evidence, and then the next step.
type diagnosis struct {
	Cause Cause  `json:"cause"`
	Text  string `json:"text"`
}

func (m *Machine) say(format string, args ...any) string { return m.Wording.Sprintf(format, args...) }

func (m *Machine) scalingAdvice() string {
	const diagonal = "Give each variable's typical size, squared, as {Diagonal}"
	if m.Method.Adapts {
		return m.say(diagonal + ", to start from; {Restart} makes that change in the same folder")
	}
	return m.say(diagonal + ", or use {Method=adaptive}, which learns them; {Restart} makes either change in the same folder")
}

// stall ends the run. Near a pole, a search fails in any way at all.
func (m *Machine) stall(d diagnosis) {
	if d.Cause != objectiveChanged && m.plunges() {
		at, _ := m.Best(Stalled)
		d = unbounded(fmt.Sprintf("it fell from %.3g to %.3g while norm(g) grew from %.3g to %.3g, as it does near a pole or when a variance shrinks to nothing",
			m.Watch.CalmF, at.F, m.Watch.LowestG, at.GNorm))
	}
	m.Cause, m.Stalled, m.Watch.Unbounded = d.Cause, d.Text, d.Cause == unboundedF
}

func unbounded(evidence string) diagnosis {
	return diagnosis{unboundedF, "f seems unbounded below: " + evidence}
}

// plunges reports that f has fallen far below zero on a slope that grew beyond all
// measure. Towards a minimum, however stiff, f levels off as the slope grows.
func (m *Machine) plunges() bool {
	at, _ := m.Best(Stalled)
	fall := m.Watch.CalmF - at.F
	return at.F < 0 && fall > -at.F/2 && at.GNorm > 1e6*m.Watch.LowestG && at.GX > 1000*fall
}

// diagnoseStraightRun explains many steps in a row that met no curvature. They may just
// be lost in a narrow valley, unless they have taken f far below zero.
func (m *Machine) diagnoseStraightRun() diagnosis {
	w, f := &m.Watch, m.At.F
	seen := fmt.Sprintf("%d steps in a row met no curvature, and took f from %.6g to %.6g", w.Straight, w.StraightF, f)
	if f < 0 && w.StraightF-f > -f/2 {
		return unbounded(seen)
	}
	return m.undiagnosed(seen)
}

func (m *Machine) undiagnosed(seen string) diagnosis {
	return diagnosis{unknownCause, seen + ". The cause is not clear, and x may not be a minimum. " + m.scalingAdvice()}
}

// diagnoseSearch reads the samples of a search that has given up. It returns no
// cause if they show nothing but rounding.
func (m *Machine) diagnoseSearch() diagnosis {
	l, s := m.Line, &m.Line.Search
	if p, ok := s.Contradiction(); ok {
		verb := "rises"
		if p.Rise <= 0 {
			verb = "hardly falls"
		}
		return diagnosis{wrongGradient, m.say("the gradient seems wrong: f %s where the gradient says that it falls, by %+.3g against %+.3g over a step of %.3g, and in proportion over shorter ones. Test it with {Check}",
			verb, p.Rise/m.Unit, p.Start/m.Unit, p.Step*l.Length)}
	}
	if count := len(s.Samples); count > 5 && s.Unseen() == count {
		return diagnosis{wrongGradient, fmt.Sprintf("f and the gradient stay exactly the same over steps of up to %.3g; make sure that the objective reads the x that it is given", s.Samples[count-1].Step*l.Length)}
	}
	if s.Invalid > 0 || s.Wall > 0 && len(s.Samples) == 0 {
		return m.diagnoseWall()
	}
	if before, after, width, ok := s.Kink(); ok {
		unit := -s.Slope0 / l.Length / m.Unit
		return m.kink(fmt.Sprintf("its slope jumps from %.3g to %.3g within a step of %.3g", before*unit, after*unit, width*l.Length))
	}
	if len(s.Samples) > 0 && s.Roughness() == 0 && s.Unseen() == 0 && -s.Samples[0].Start > 100*s.Noise {
		return diagnosis{outOfTrials, m.say("the line search ran out of trials: none of %d steps, of lengths from %.3g to %.3g, lowered f enough. If steps of another size would suit x, give {MaxStep}, or its sizes as {Diagonal}",
			s.Trials, s.Samples[0].Step*l.Length, s.Samples[len(s.Samples)-1].Step*l.Length)}
	}
	return diagnosis{}
}

func (m *Machine) diagnoseWall() diagnosis {
	return diagnosis{notFinite, m.say("the objective is not finite a step of %.3g downhill from x, and nothing nearer is much lower. If x is on the edge of its domain, give that edge as {Lower} or {Upper}",
		m.Line.Search.Wall*m.Line.Length)}
}

func (m *Machine) diagnoseShortSteps(effect string) diagnosis {
	return diagnosis{outOfTrials, m.say("the longest step tried %s, whose norm is %.3g. Raise {MaxStep} if it is set, or give the sizes of x as {Diagonal}", effect, m.At.XNorm)}
}

func (m *Machine) kink(evidence string) diagnosis {
	return diagnosis{notSmooth, m.say("f seems not smooth here: %s. If it has a sum of abs(x), leave that out and give its weight as {L1}; otherwise smooth the kink", evidence)}
}

// diagnoseFloor explains a run in which f has stopped falling, when the last search has not
// itself shown why.
func (m *Machine) diagnoseFloor() diagnosis {
	w, at, rounding := &m.Watch, m.At, m.rounding()/m.Unit
	switch {
	case w.Suspect.Cause != "":
		return w.Suspect
	case w.Steep >= maxBarren/2, m.Line != nil && m.Line.Search.StillSteep():
		return m.diagnoseShortSteps("changes neither f nor its slope near x")
	case max(m.sizeRatio(at), w.TrialRatio) > 100 && m.mayFallFurther():
		return diagnosis{badScaling, fmt.Sprintf("no step lowers f, which seems badly scaled: %s. %s", m.scalingEvidence(0), m.scalingAdvice())}
	case w.Roughness > 100*rounding:
		return diagnosis{noisyF, m.say("noise in f hides any further fall: it varies by %.2g between points too close for that, where rounding would explain %.2g. To go further, make the objective more exact (its inner tolerances, the digits printed, a fixed seed) and use {Restart}",
			w.Roughness, rounding)}
	}
	if at.GNorm > 1000*w.LowestG && math.Abs(at.F) > 1e-10*(m.First.F-at.F) && m.mayFallFurther() {
		return m.undiagnosed(fmt.Sprintf("no step lowers f, though norm(g) is %.2g times the least that it has been", at.GNorm/w.LowestG))
	}
	what := "double"
	if m.singleF() || m.ReadsFloat32 || m.unseen() {
		what = "single"
	}
	return diagnosis{atPrecision, m.say("no step lowers f, at the limit of its precision: the fall that is left along the gradient is within the %.2g that rounding in %s precision can make. x is as good as this objective can tell; a looser {GTol} or {FTol} would stop sooner",
		max(rounding, w.Roughness), what)}
}

// mayFallFurther reports that changing each variable by its own size would, by the
// gradient, change f by a fair part of its fall, or of what is left of it. Where a sum
// of squares has vanished, that change is many times f, and means nothing.
func (m *Machine) mayFallFurther() bool {
	at, size := m.At, math.Abs(m.At.F)
	fall := m.First.F - at.F
	return at.GX > 1e-3*max(fall, size) || at.GX > 1e-2*size && (size > 1e-8*fall || at.GX < 100*size)
}

func (m *Machine) unseen() bool { return m.Line != nil && m.Line.Search.Unseen() > 0 }
