package iteration

import (
	"context"
	"fmt"
	"strconv"

	"github.com/hugeopt/hugeopt/solver/internal/work"
)

// Await records that the answer to an [Evaluation] may come in another process. xSum is
// the checksum of the trial point.
func (m *Machine) Await(xSum uint64) { m.Trial.Asked, m.Trial.XSum = true, xSum }

// Awaits returns the id of the evaluation that is awaited so, or 0.
func (m *Machine) Awaits() (id int) {
	if !m.Trial.Asked || m.Status() != Unfinished {
		return 0
	}
	return m.Evaluations + 1
}

// Repeats checks an answer to an evaluation that may be awaited. It reports whether that is
// the last answer again, which is harmless.
func (m *Machine) Repeats(id int, f float64) (bool, error) {
	switch awaited := m.Awaits(); {
	case answerOf(id, f) == m.Told:
		return true, nil
	case id == m.Told.ID && id > 0:
		return false, fmt.Errorf("evaluation %d has been answered already, with f = %s", id, m.Told.F)
	case awaited == 0:
		return false, fmt.Errorf("evaluation %d is not pending: none is", id)
	case id != awaited:
		return false, fmt.Errorf("evaluation %d is not pending: evaluation %d is", id, awaited)
	}
	return false, nil
}

// AnswerAwaited is Answer for the awaited evaluation. own is this rank's f, by which a
// repeat is recognised.
func (m *Machine) AnswerAwaited(ctx context.Context, own float64, sums work.Sums) error {
	m.Told = answerOf(m.Awaits(), own)
	return m.Answer(ctx, sums)
}

func answerOf(id int, f float64) Answer { return Answer{id, strconv.FormatFloat(f, 'g', -1, 64)} }
