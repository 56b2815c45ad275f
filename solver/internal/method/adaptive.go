package method

import (
	"math"
	"slices"
)

// adaptive is L-BFGS on conjugate, weighted pairs. renewal.go says how it makes room
// in the history, and diagonal.go how it learns the scale of each variable.
var adaptive = Method{
	Name:      "adaptive",
	Summary:   "fewest evaluations: conjugate pairs, a compressed history and a learned diagonal",
	Params:    []Param{{Name: "diagonal", Summary: "0 learns no diagonal, so that x moves only along gradients (default 1)", Max: 1, Whole: true}},
	Direction: conjugateDirection,
	Gamma:     largerGamma,
	Adapts:    true,
}

func conjugateDirection(h *History, gamma float64, _ Params) Direction {
	c := h.conjugatePairs()
	d := weighted(func(_ *History, i int) float64 { return h.Pairs[i].Weight })(&c.History, gamma, nil)
	c.toStored(d.Vec)
	return d
}

// largerGamma errs towards a long step, since the search can only shorten it.
func largerGamma(h *History) (gamma float64) {
	c := h.conjugatePairs()
	for i := max(len(h.Pairs)-2, 0); i < len(h.Pairs); i++ {
		gamma = max(gamma, c.Gram[s(i)][y(i)]/c.Gram[y(i)][y(i)])
	}
	return gamma
}

// Weigh gives the newest pair Biggs's weight, from [History.bend]. That describes the
// point where the step ended, so older weights fade.
func (h *History) Weigh(bend float64) {
	k := len(h.Pairs) - 1
	for i := range h.Pairs[:k] {
		h.Pairs[i].Weight = math.Sqrt(h.Pairs[i].Weight)
	}
	h.Pairs[k].Weight = 1 / min(max(6*bend-2, 1.0/3), 3)
}

// conjugated is a history in which pair i stands for the stored one less p[i] times
// the s, and q[i] times the y, of its own pair i-1.
type conjugated struct {
	History
	p, q []float64
}

// conjugatePairs makes each new pair conjugate to the one before, where f has been
// nearly quadratic along both (after Vlcek and Luksan). The update then keeps the
// earlier secant equation too.
func (h *History) conjugatePairs() *conjugated {
	k := len(h.Pairs)
	c := &conjugated{History{Pairs: h.Pairs, Gram: Gram(newMatrix(len(h.Gram), len(h.Gram)))}, make([]float64, k), make([]float64, k)}
	for i, row := range h.Gram {
		copy(c.Gram[i], row)
	}
	var sSize, ySize float64 // of the terms of the last pair, which set its rounding error
	for i, pair := range h.Pairs {
		sOwn, yOwn := math.Sqrt(h.Gram[s(i)][s(i)]), math.Sqrt(h.Gram[y(i)][y(i)])
		if i > 0 && pair.Follows {
			sy, b := c.Gram[s(i)][y(i)], c.Gram[s(i-1)][y(i-1)]
			p, q := c.Gram[s(i)][y(i-1)]/b, c.Gram[s(i-1)][y(i)]/b
			left := sy - p*q*b
			sAll, yAll := sOwn+math.Abs(p)*sSize, yOwn+math.Abs(q)*ySize
			if p*q > 0 && left > max(1e-4*sy, 1e-9*sAll*yAll) && (p-q)*(p-q)*b < 0.01*left {
				c.p[i], c.q[i], sOwn, yOwn = p, q, sAll, yAll
				c.subtract(s(i), p, s(i-1))
				c.subtract(y(i), q, y(i-1))
			}
		}
		sSize, ySize = sOwn, yOwn
	}
	return c
}

// subtract takes times the vector at position j from that at i.
func (c *conjugated) subtract(i int, times float64, j int) {
	row := c.Gram[i]
	axpy(row, -times, c.Gram[j])
	row[i] -= times * row[j]
	for k, product := range row {
		c.Gram[k][i] = product
	}
}

// toStored turns a combination of these pairs into one of the stored vectors.
func (c *conjugated) toStored(v Vec) Vec {
	for i := range slices.Backward(c.Pairs[1:]) {
		v[s(i)] -= c.p[i+1] * v[s(i+1)]
		v[y(i)] -= c.q[i+1] * v[y(i+1)]
	}
	return v
}

// asymmetry is zero if pairs i and j come from one quadratic, and 1 or so if they
// have nothing in common.
func (h *History) asymmetry(i, j int) float64 {
	return math.Abs(h.Gram[s(i)][y(j)]-h.Gram[s(j)][y(i)]) / math.Sqrt(h.Gram[s(i)][y(i)]) / math.Sqrt(h.Gram[s(j)][y(j)])
}
