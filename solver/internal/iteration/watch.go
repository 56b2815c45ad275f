package iteration

import (
	"fmt"
	"math"

	"github.com/hugeopt/hugeopt/solver/internal/advice"
)

const (
	// runaway is the growth of x at which f is taken to be unbounded. A search that
	// extrapolates gets there in 50 trials, and physical units do not.
	runaway = 1e30
	// maxBarren is the evaluations that may be wasted since f or norm(g) last fell.
	// With the one before them, a hopeless search takes 20.
	maxBarren = 19
	// maxIdle is the iterations in a row that may lower neither, if none is wasted.
	maxIdle = 100
	// maxStraight is the steps in a row that may meet no curvature. Only capped
	// and backtracked steps can, and those are too short to reveal a runaway.
	maxStraight = 1000
	// windowLength is the iterations over which the pace is judged.
	windowLength = 25
)

// Watch is what tells slow progress from none. Values of f are in the user's units.
type Watch struct {
	LowestF float64 `json:"lowest_f"`
	LowestG float64 `json:"lowest_g"`
	// CalmF is f where norm(g) last fell to a clear new low.
	CalmF float64 `json:"calm_f,omitempty"`
	// Idle counts iterations in a row that lowered neither, and Barren the
	// evaluations wasted in them.
	Idle   int `json:"idle"`
	Barren int `json:"barren,omitempty"`
	// These count iterations in a row. Straight ones met no curvature. Level ones changed f by
	// no more than noise though its slope flattened, as at a minimum; in Steep ones it did not
	// flatten, so they were too short. Salvaged ones made do with a failed search's best trial.
	Straight int `json:"straight"`
	Level    int `json:"level,omitempty"`
	Steep    int `json:"steep,omitempty"`
	Salvaged int `json:"salvaged,omitempty"`
	// StraightF is f before the first of those straight steps.
	StraightF float64 `json:"straight_f,omitempty"`
	// Longest is the length of the longest step.
	Longest float64 `json:"longest,omitempty"`
	Factor  factor  `json:"factor,omitzero"`

	// Roughness is the noise in f that the last failed search showed, and Rechecked
	// what it was when x was last evaluated again.
	Roughness float64 `json:"roughness,omitempty"`
	Rechecked float64 `json:"rechecked,omitempty"`
	// Suspect is what a failed search pointed to, if nothing has been gained since.
	Suspect diagnosis `json:"suspect,omitzero"`
	// TrialRatio is likewise the sizeRatio of the last rejected trial.
	TrialRatio float64 `json:"trial_ratio,omitempty"`
	// NextFall, if not zero, is what the next step along the gradient should promise.
	NextFall  float64 `json:"next_fall,omitempty"`
	Unbounded bool    `json:"unbounded"`

	Window window `json:"window,omitzero"`
	// Advised is the iteration at which the user was last told of a crawl.
	Advised int `json:"advised,omitempty"`
}

// A window sums up the latest few iterations.
type window struct {
	Length int `json:"length"`
	// F and LowestG are as at its start.
	F       float64 `json:"f"`
	LowestG float64 `json:"lowest_g"`
	// Stiffest and Softest are the extremes of the curvature that its steps met.
	Stiffest float64 `json:"stiffest"`
	Softest  float64 `json:"softest"`
	// Longest is the length of its longest step.
	Longest float64 `json:"longest,omitempty"`
	// Bent counts the steps over which f was convex but far from quadratic.
	Bent int `json:"bent"`
}

// watchTrial counts a trial that was not accepted.
func (m *Machine) watchTrial(p Point) {
	w := &m.Watch
	if ratio := m.sizeRatio(p); finite(ratio) {
		w.TrialRatio = ratio
	}
	if p.F < w.LowestF {
		w.LowestF = p.F
	} else {
		w.Barren++
	}
}

// watchRunaway ends the run if a point that is lower than ever is absurdly far.
func (m *Machine) watchRunaway(p Point) {
	first := m.First
	reach := runaway * max(1, first.XNorm)
	if p.F < first.F && p.F <= m.At.F && (p.XNorm > reach || first.F-p.F > 1e10*reach*first.GNorm) {
		m.stall(unbounded(fmt.Sprintf("it fell to %.3g at norm(x) = %.3g", p.F, p.XNorm)))
	}
}

// watchProgress follows an iteration, whose pair is the newest if it was curved.
func (m *Machine) watchProgress(curved bool) {
	w, at, noise := &m.Watch, m.At, m.noise()/m.Unit
	if len(m.Earlier) == ftolSpan {
		m.Earlier = m.Earlier[1:]
	}
	m.Earlier = append(m.Earlier, bounded(at.F+m.Fall))
	if m.Flattening = 0; m.lastStep.flattening > 0 {
		m.Flattening = bounded(m.lastStep.flattening)
	}
	level, flattened := math.Abs(m.Fall) <= noise, m.Flattening > 0.05
	if w.Straight == 0 {
		w.StraightF = bounded(at.F + m.Fall)
	}
	w.Straight, w.Level, w.Steep = inARow(w.Straight, !curved), inARow(w.Level, level && flattened), inARow(w.Steep, level && !flattened)
	w.Idle = inARow(w.Idle, !(at.F < w.LowestF || m.Fall > noise || at.GNorm < w.LowestG))
	coarse := noise > 1e-9*math.Abs(at.F) // slopes are then seldom good for much longer than f
	if at.F < w.LowestF || m.Fall > noise || at.GNorm < w.LowestG && (!coarse || at.GNorm < w.LowestG/2) {
		w.Barren, w.Suspect, w.TrialRatio = 0, diagnosis{}, 0
	} else if coarse {
		w.Barren++
	}
	if at.GNorm < w.LowestG/2 {
		w.CalmF = at.F
	}
	w.LowestF, w.LowestG = min(w.LowestF, at.F), min(w.LowestG, at.GNorm)
	m.watchClaim()
	switch {
	case w.Barren >= maxBarren, w.Idle >= maxIdle+m.stepsTaken()/10:
		m.stall(m.diagnoseFloor())
	case w.Straight >= maxStraight && w.Idle == 0 && !m.claimStands():
		m.stall(m.diagnoseStraightRun())
	default:
		m.watchRunaway(at)
		m.watchPace(curved)
	}
}

func inARow(count int, again bool) int {
	if again {
		return count + 1
	}
	return 0
}

// watchPace looks for a run whose searches all succeed, and whose f still hardly falls.
func (m *Machine) watchPace(curved bool) {
	w, win := &m.Watch, &m.Watch.Window
	if win.Length == 0 {
		*win = window{F: m.At.F, LowestG: w.LowestG, Softest: math.MaxFloat64}
	}
	length := bounded(math.Sqrt(m.lastStep.ss))
	w.Longest, win.Longest = max(w.Longest, length), max(win.Longest, length)
	if win.Length++; curved {
		c := m.lastStep
		win.Stiffest, win.Softest = max(win.Stiffest, bounded(c.yy/c.sy)), min(win.Softest, bounded(c.sy/c.ss))
		if off := math.Abs(c.bend - 0.5); off > 0.01 && off < 0.5 && m.Fall*m.Unit > 100*m.noise() {
			win.Bent++
		}
	}
	if win.Length < windowLength {
		return
	}
	fall, whole, spread := win.F-m.At.F, m.First.F-m.At.F, win.Stiffest/win.Softest
	switch {
	case w.LowestG < win.LowestG/10, m.Stalled != "":
	case win.Bent > windowLength/2 && fall < min(1e-5*whole, 1e-4*math.Abs(m.At.F)) && w.LowestG > 1e-3*m.First.GNorm &&
		win.Longest < 1e-3*w.Longest: // a curved valley bends long steps too, but only a kink bends the shortest
		m.stall(m.kink(fmt.Sprintf("for %d steps of about %.2g, the gradient has jumped by as much as its size, and f has fallen by only %.2g",
			windowLength, math.Sqrt(m.lastStep.ss), fall)))
	case m.Method.Adapts, m.claimStands(): // the first sees to the scaling itself, and the second is nearly done
	case win.Bent <= windowLength/2 && (spread > 1e4 || m.sizeRatio(m.At) > 100) && m.stepsTaken() >= max(2*windowLength, 10*w.Advised) && m.convergence() == notConverged:
		w.Advised = m.stepsTaken()
		m.Warn(advice.Crawl, fmt.Sprintf("the run is crawling, and seems badly scaled or ill-conditioned: %s. %s", m.scalingEvidence(spread), m.scalingAdvice()))
	}
	*win = window{}
}

// sizeRatio is a lower bound on how many times larger the typical variable is than
// those on which the gradient lies.
func (m *Machine) sizeRatio(at Point) float64 {
	return at.XNorm / math.Sqrt(float64(m.N)) * (at.GNorm / at.GX) * (at.GNorm / at.GMax)
}

func (m *Machine) scalingEvidence(spread float64) string {
	if ratio := max(m.sizeRatio(m.At), m.Watch.TrialRatio); ratio > 100 && finite(ratio) {
		return fmt.Sprintf("the gradient lies on variables %.0g times smaller than the others", ratio)
	}
	return fmt.Sprintf("the curvature differs by a factor of %.0g between directions", spread)
}
