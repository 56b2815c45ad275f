// Package work is the language between the iteration, which has no vectors, and
// the sweeps, which make no decisions: a Trial goes in, and Sums come back.
package work

import "errors"

// Trial describes the point x + Step*s, and what is wanted there.
//
// Gradients are multiplied by Unit, and each variable is divided by the square
// root of its entry in the diagonal. s, y and their sums are as stored.
type Trial struct {
	// ID numbers the evaluation.
	ID   int
	Unit float64
	// OnLine is false for the start, where there is no s.
	OnLine bool
	Step   float64
	// Coef, if not nil, says to form s from g and the history with these
	// coefficients. With DropOldest, the oldest pair then leaves the history.
	Coef       []float64
	DropOldest bool
	// Operands, if not zero, says to store y = (new g - g) / YScale, and to multiply
	// the history with the new g, with y and, if it is 3, with s.
	Operands int
	YScale   float64
	// Survey, if not nil, asks for Sums.Survey while s is formed. It has the weights of
	// the last vectors of the history.
	Survey []float64
	// XNorm is that of the point, once it has been placed.
	XNorm float64
	// SkipGX spares reading the point again for Sums.GX.
	SkipGX bool
	// Checking says that s tests the gradient, and may move a variable off its bound.
	Checking bool
}

// Reach is how far a trial has got. One sweep may take it all the way.
type Reach int

// The reaches, in order.
const (
	Placed    Reach = iota + 1 // the point is stored
	Evaluated                  // and its gradient
	Measured                   // and the gradient's sums are known
)

// Sums are totals over all variables, on all ranks.
type Sums struct {
	Reached Reach

	// When placed: the point's square and, if s has just been formed, g.s and s.s.
	XX, GS, SS float64
	// In a box, g stands for the least-norm subgradient throughout. L1 is that term at the
	// point. Promise and Hindsight are the changes in f that the old and the new g predict
	// for the step as clipped; the first is known once placed, the second once measured. So
	// are AtBound and AtZero, which count the variables on a bound and at a penalised zero.
	L1, Promise, Hindsight, AtBound, AtZero float64
	// When evaluated: f, without the L1 term.
	F float64
	// When measured, of the new gradient: its square and, on a line, its product with s; and
	// its square and largest magnitude without the diagonal.
	GG, Slope, PlainGG, GMax float64
	// GX is the sum of abs(g[i] x[i]), in the user's units.
	GX float64
	// When measured with operands. Products has those of each history vector in turn,
	// and is valid until the next sweep.
	GY, SY, YY float64
	Products   []float64

	Survey Survey
	// After a Renewal: s.s without the learned part of the diagonal, and the inner
	// products of g and the new history.
	PlainSS float64
	Gram    [][]float64

	// HistoryLost comes with an error that left the oldest pair half overwritten.
	HistoryLost bool
}

// Part names vectors that are no longer needed.
type Part int

// The parts.
const (
	TrialPoint Part = iota // with its gradient
	Direction              // s, and the y made from it
	History
	OldestPair
	Gradient        // at x
	LearnedDiagonal // which leaves the user's, if any
)

// ErrChangedX says that the trial point is no longer the one that was placed.
var ErrChangedX = errors.New("the objective changed x, which it may only read")
