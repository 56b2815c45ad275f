package iteration

import (
	"math"
	"slices"

	"github.com/hugeopt/hugeopt/solver/internal/work"
)

// Loss lists the vectors of a checkpoint that were found damaged.
type Loss struct {
	Gradient, Direction, Trial, LearnedDiagonal bool
	// Pairs are positions in the history, in ascending order.
	Pairs []int
}

// Lose makes the state do without those vectors, and keeps all that does not rest on them.
func (m *Machine) Lose(loss Loss) {
	if loss.LearnedDiagonal { // the pairs and g.g are in its units
		m.forgetHistory()
		m.vectors.Drop(work.LearnedDiagonal)
		m.Adaptation, loss.Gradient, loss.Pairs = Adaptation{}, true, nil
	}
	for _, i := range slices.Backward(loss.Pairs) {
		m.losePair(i)
	}
	lineLost := m.Line != nil && (loss.Gradient || loss.Direction || len(loss.Pairs) > 0 && !m.Line.Formed())
	if m.Trial.Asked && lineLost {
		m.Evaluations++ // a late answer must not pass for the next point's
	}
	if lineLost {
		m.dropLine()
	} else if loss.Trial {
		m.dropTrial()
	}
	if loss.Gradient {
		m.vectors.Drop(work.Gradient)
		m.GradientLost = true
	}
}

// LoseHistory is Lose for every pair.
func (m *Machine) LoseHistory() {
	var loss Loss
	for i := range m.History.Pairs {
		loss.Pairs = append(loss.Pairs, i)
	}
	m.Lose(loss)
}

func (m *Machine) losePair(i int) {
	if pairs := m.History.Pairs; i+1 < len(pairs) {
		pairs[i+1].Follows = false
	} else {
		m.Follows = false
	}
	m.makeOldest(i)
	m.dropOldestPair()
	m.vectors.Drop(work.OldestPair)
}

// regainGradient takes the evaluation of x that replaces a lost g. If the objective
// repeats itself, the stored products of g with the history are still right.
func (m *Machine) regainGradient(t outcome) {
	if !finite(t.F) {
		m.dropTrial()
		m.stall(diagnosis{objectiveChanged, m.say("the objective has changed: it is no longer finite at the best point. Once it is mended, go on from there with {Restart}")})
		return
	}
	if !(math.Abs(t.GG/m.History.GG()-1) < 1e-9) {
		m.forgetHistory()
		m.History.Reset(t.GG)
	}
	m.GradientLost = false
	m.moveTo(t, false)
}
