package iteration

import (
	"math"

	"github.com/hugeopt/hugeopt/solver/internal/linesearch"
	"github.com/hugeopt/hugeopt/solver/internal/method"
)

// State is all that the solver knows besides its vectors. It never records a sweep
// until that has succeeded on every rank, so it can be saved at any time. Every number
// in it is finite.
//
// The method and the line search see f times Unit, and each variable divided by
// the square root of its entry in Problem.Diagonal. Points are in the user's units.
type State struct {
	Iterations  int `json:"iterations"`
	Evaluations int `json:"evaluations"`
	Updates     int `json:"updates"`
	Tests       int `json:"tests"`
	// Origin is where the counts stood at the last restart; limits count from there.
	Origin Counts `json:"origin,omitzero"`

	// Started says that the starting point has been evaluated, as First.
	Started bool  `json:"started"`
	First   Point `json:"first"`
	At      Point `json:"at"`
	// GradientLost says that g was damaged, so the next trial is x itself.
	GradientLost bool `json:"gradient_lost,omitempty"`
	// Unit is a power of two: 1, unless the gradient's squares would leave the range.
	Unit float64 `json:"unit"`
	// Fall and Step are those of the last iteration, and Flattening is the share of the
	// slope along it that it took away.
	Fall       float64 `json:"fall"`
	Step       float64 `json:"step"`
	Flattening float64 `json:"flattening,omitempty"`
	// Earlier is f at the points before this one, oldest first.
	Earlier []float64 `json:"earlier,omitempty"`

	History method.History `json:"history"`
	// Scales[i] times stored history vector i is the s or y that it stands for.
	Scales []float64 `json:"scales"`
	// FullGram says that no inner products are left out.
	FullGram bool `json:"full_gram"`
	// Follows says that the newest pair is of the last step, so the next will adjoin it.
	Follows bool `json:"follows"`

	Adaptation Adaptation `json:"adaptation,omitzero"`

	// Line is the line search under way, if any. The trial point is on it, or
	// is the start.
	Line  *Line   `json:"line,omitempty"`
	Trial Pending `json:"trial"`
	// Told is the last answer given to Tell, so that a repeat is recognised.
	Told Answer `json:"told"`

	Watch Watch `json:"watch"`
	Claim Claim `json:"claim"`
	// Stalled and BadStart, if not empty, say why the run cannot go on.
	Stalled  string `json:"stalled,omitempty"`
	Cause    Cause  `json:"cause,omitempty"`
	BadStart string `json:"bad_start,omitempty"`
}

// Point is what is known of one x.
type Point struct {
	F     float64 `json:"f"`
	GNorm float64 `json:"gnorm"`
	GMax  float64 `json:"gmax"`
	XNorm float64 `json:"xnorm"`
	// GX is the sum of abs(g[i] x[i]). The first release did not keep it.
	GX float64 `json:"gx,omitempty"`
	// AtBound and AtZero count the variables that the box holds.
	AtBound int `json:"at_bound,omitempty"`
	AtZero  int `json:"at_zero,omitempty"`
}

// A Line is a direction and the search along it. Its vector s is the first trial
// step; it is stored once, as the next pair's, and only scaled afterwards.
type Line struct {
	// Coef gives s in terms of g and the stored history, until a sweep has formed it.
	Coef []float64 `json:"coef,omitempty"`
	// SScale and YScale are the scales of the stored s and of the y to come.
	SScale float64 `json:"s_scale"`
	YScale float64 `json:"y_scale"`
	// First is s as a multiple of the method's direction, and Lead the
	// coefficient of g in s.
	First float64 `json:"first"`
	Lead  float64 `json:"lead"`
	// Length is that of s.
	Length float64           `json:"length"`
	Search linesearch.Search `json:"search"`
	// Best is the lowest trial so far, at BestStep, if that is not zero.
	Best     Point   `json:"best"`
	BestStep float64 `json:"best_step"`
	// Sample says that the one trial is for its pair, and is not a step.
	Sample bool `json:"probe,omitempty"`
	// Recheck says that the next trial is x itself.
	Recheck bool `json:"recheck,omitempty"`
}

// Formed reports whether s has been stored.
func (l *Line) Formed() bool { return l != nil && l.Coef == nil }

// Pending is how far the current trial has got.
type Pending struct {
	// XNorm is known once the point has been stored.
	XNorm float64 `json:"xnorm"`
	// So, in a box, are these, which are as in work.Sums.
	L1      float64 `json:"l1,omitempty"`
	Promise float64 `json:"promise,omitempty"`
	// Asked says that the point, with checksum XSum, has been handed out.
	Asked bool   `json:"asked,omitempty"`
	XSum  uint64 `json:"x_sum,omitempty,string"`
	// Evaluated says that F is known and the gradient stored.
	Evaluated bool    `json:"evaluated,omitempty"`
	F         float64 `json:"f"`
}

// Answer is a reply to an evaluation that was handed out.
type Answer struct {
	ID int    `json:"id"`
	F  string `json:"f"` // text, since it may be NaN
}

// Counts are iterations and evaluations.
type Counts struct {
	Iterations  int `json:"iterations"`
	Evaluations int `json:"evaluations"`
}

func (st *State) stepsTaken() int { return st.Iterations - st.Origin.Iterations }

// Consistent reports whether a state that was read has the sizes it should.
func (st *State) Consistent(n, m int) bool {
	h, l := &st.History, st.Line
	order := 2*len(h.Pairs) + 1
	return len(h.Gram) == order && len(st.Scales) == order-1 && (l == nil || l.Coef == nil || len(l.Coef) == order) && (l == nil || !l.Recheck || len(l.Search.Samples) > 0) &&
		h.N == n && n > 0 && (m <= 0 || len(h.Pairs) <= m)
}

func (st *State) needsDirection() bool { return st.Started && st.Line == nil && !st.GradientLost }

// Best returns the point that a run with this status returns, and the multiple of
// the stored s that leads there from x.
func (st *State) Best(status Status) (Point, float64) {
	if l := st.Line; l != nil && l.BestStep != 0 && status != Converged {
		return l.Best, l.BestStep * l.SScale
	}
	return st.At, 0
}

// bounded replaces an infinity or NaN, which JSON cannot hold, by the largest number.
func bounded(v float64) float64 {
	if !finite(v) {
		return math.MaxFloat64
	}
	return v
}

// powerOfTwo returns one within a factor of two of v, and well inside the range.
func powerOfTwo(v float64) float64 {
	_, exp := math.Frexp(v)
	return math.Ldexp(1, min(max(exp, -1000), 1000))
}

// epsilon is the spacing of float64 at 1.
const epsilon = 0x1p-52

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
