package iteration

import (
	"context"
	"math"

	"github.com/hugeopt/hugeopt/solver/internal/method"
)

// sampleStep returns the share of a direction over which to difference the gradient:
// little, so that the Hessian is that at x, but enough to move x by half its digits.
func (m *Machine) sampleStep(d method.Vec) float64 {
	resolution := math.Sqrt(m.spacing()) * m.At.XNorm
	return min(max(resolution/m.History.Norm(d), 1e-3), 1)
}

// putLeastUsefulFirst lets the method choose the pair that the next line drops.
func (m *Machine) putLeastUsefulFirst() {
	if len(m.History.Pairs) < m.M || m.M < 0 {
		return
	}
	m.makeOldest(m.History.LeastUseful(m.Params))
}

// acceptSample keeps the pair of a trial that was not a step, and stays at x.
func (m *Machine) acceptSample(ctx context.Context, t outcome) (err error) {
	curved := finite(t.F)
	if curved && t.Products == nil {
		if t, err = m.project(ctx, t); err != nil {
			return err
		}
	}
	if h := &m.History; curved {
		withG := append([]float64(nil), h.Gram[0]...)
		if curved = m.updateHistory(t); curved {
			y := len(h.Gram) - 1
			withG = append(withG, m.Line.Search.Slope0, h.Gram[0][y]-h.Gram[y][y])
			m.vectors.KeepPair()
		}
		for j, product := range withG { // g is still the old one
			h.Set(0, j, product)
		}
	}
	m.History.Sampled(curved)
	m.dropLine()
	return nil
}
