package logistic

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime/debug"
)

// Prediction is a model's verdict on one row.
type Prediction struct {
	// Label is the model's Positive or Negative.
	Label string
	// Score is w.x + Intercept. The probability of Positive is 1/(1 + exp(-Score)).
	Score float64
	// Given is the row's own label if that is one of the model's, and otherwise empty.
	Given string
	// Unknown counts the row's entries beyond the model's features, which weigh nothing.
	Unknown int
}

// Predict passes each row of a LIBSVM file to use, in order. Rows may have any
// label or none, and any features. The file is streamed, and nothing is kept of it.
func (m *Model) Predict(ctx context.Context, path string, use func(Prediction) error) error {
	if m.file == nil {
		return errors.New("the model has been closed")
	}
	labels := []string{m.Negative, m.Positive, ""}
	var refused error // by use, which is no fault of the file's
	err := withText(ctx, path, func(text io.Reader) (err error) {
		defer survive(&err)
		defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
		lines, rows := 0, 0
		err = parseAll(ctx, text, m.threads, labels[:2], func(k *chunk) error {
			if err := k.failure(lines); err != nil {
				return err
			}
			lines += k.lines
			indices, values := k.indices, k.values
			for i, n := range k.lengths {
				p := m.classify(indices[:n], values[:n])
				if rows++; math.IsNaN(p.Score) {
					return fmt.Errorf("row %d: its values are so large that w.x overflows", rows)
				}
				p.Given = labels[k.classes[i]]
				if refused = use(p); refused != nil {
					return refused
				}
				indices, values = indices[n:], values[n:]
			}
			return nil
		})
		if err == nil && rows == 0 {
			return errNoRows
		}
		return err
	})
	if refused != nil {
		return refused
	}
	return err
}

func (m *Model) classify(indices []uint32, values []float64) Prediction {
	p := Prediction{Label: m.Negative}
	for i, index := range indices {
		if int(index) < len(m.weights) {
			p.Score += m.weights[index] * values[i]
		} else {
			p.Unknown++
		}
	}
	if p.Score += m.Intercept; p.Score > 0 {
		p.Label = m.Positive
	}
	return p
}
