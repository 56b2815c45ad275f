package method

import "math"

// The diagonal D is learned from P and Q, the means over the newest pairs of each
// variable's s^2 and y^2, every vector being scaled to a mean square of 1. The sweeps
// work in variables divided by sqrt(D), so P = Q where D is right.
const (
	// surveyed is the most pairs in those means. Older ones describe an older f.
	surveyed = 8
	// patience is the number of pairs after which a run counts as slow.
	patience = 150
)

// Survey holds means over all variables.
type Survey struct {
	// Overlap is that of sqrt(PQ), and Peak that of P^2.
	Overlap, Peak float64
	// PlainP and PlainQ are those of P and Q without what has been learned.
	PlainP, PlainQ float64
}

// Rescaling is a change to the learned diagonal.
type Rescaling struct {
	// Fade is the share of its logarithm that is forgotten.
	Fade float64 `json:"fade,omitempty"`
	// Learn says to multiply it by the fourth root of P/Q.
	Learn bool `json:"learn,omitempty"`
}

// SurveyDue reports whether the next iteration may change the diagonal, given the
// renewal that this one makes, if any.
func (h *History) SurveyDue(r *Renewal, params Params) bool {
	if params.get("diagonal", 1) == 0 || len(h.Pairs) < 2 || h.Surveyed > 0 && h.Count-h.Surveyed < 3 {
		return false
	}
	if r != nil {
		return h.full(len(r.Weights) + 1)
	}
	return h.RenewalDue(1)
}

// SurveyWeights returns the factors of the squares in P and Q, for the last
// vectors of the history: s, y, s, y, ...
func (h *History) SurveyWeights() (weights []float64) {
	k := len(h.Pairs)
	count := min(k, surveyed)
	for i := s(k - count); i < s(k); i++ {
		weights = append(weights, float64(h.N)/float64(count)/h.Gram[i][i])
	}
	return weights
}

// Judge decides on the next change to the diagonal. learned says that there is one.
func (h *History) Judge(v Survey, learned bool) Rescaling {
	h.Surveyed = h.Count
	if learned && v.PlainP*v.PlainQ < 1-1e-9 { // s and y were nearer to parallel without it
		return Rescaling{Fade: 0.5}
	}
	k, c := len(h.Pairs), h.conjugatePairs()
	count := min(k, surveyed)
	var cosine, change float64
	for i := k - count; i < k; i++ {
		cosine += h.Gram[s(i)][y(i)] / math.Sqrt(h.Gram[s(i)][s(i)]) / math.Sqrt(h.Gram[y(i)][y(i)]) / float64(count)
		if a := c.asymmetry(i, max(i-1, k-count)); a > 0 {
			change += min(a, 1) / float64(count-1)
		}
	}
	// The best diagonal would multiply the cosine by gain. If that leaves it small,
	// the trouble is not one of scale, and a diagonal may scatter eigenvalues that were
	// clustered. A slow run has little to lose, unless its steps move only a few
	// variables: the pairs see to those.
	gain, moving := 1/v.Overlap, float64(h.N)/v.Peak
	learn := gain > 1.1 && (gain*cosine > 0.6 || h.Count > patience && moving > 10)
	if !learn && !learned {
		return Rescaling{}
	}
	// What was learned goes stale as fast as the Hessian changes. Without fading, a
	// few entries can run away on a long non-convex path.
	return Rescaling{Fade: 0.02 + change/2, Learn: learn}
}
