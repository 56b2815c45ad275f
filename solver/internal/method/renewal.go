package method

import "math"

// A Renewal replaces the stored pairs by combinations of them. It costs O(m^2)
// operations for each variable, so the longer the history, the rarer it is.
type Renewal struct {
	// Vectors are the new s, y, s, y, ..., oldest first, and Weights their pairs'.
	Vectors []Vec
	Weights []float64
}

// full reports whether so many pairs leave no room for another.
func (h *History) full(pairs int) bool { return h.M > 0 && pairs >= h.M }

// RenewalDue reports whether it is time for one, or will be after more pairs. One
// that only changes the diagonal is put off if the history is about to be full.
func (h *History) RenewalDue(more int) bool {
	pairs := len(h.Pairs) + more
	period := max(3, len(h.Pairs)/6)
	return h.full(pairs) || h.Count+more-h.Renewed >= period && !h.full(pairs+max(h.M/6, 1))
}

// Renew plans the new pairs. It makes room for a third of m, if there is none, and
// returns nil if there is nothing to do. rescaled says that every pair has to be
// written again in any case.
func (h *History) Renew(rescaled bool) *Renewal {
	k := len(h.Pairs)
	if !h.full(k) && !rescaled {
		h.Renewed = h.Count
		return nil
	}
	keep := k
	if h.full(k) {
		keep = h.M - max(h.M/3, 1)
	}
	c, r := h.conjugatePairs(), &Renewal{}
	add := func(s, y Vec, weight float64) {
		r.Vectors, r.Weights = append(r.Vectors, c.toStored(s), c.toStored(y)), append(r.Weights, weight)
	}
	if 2 <= keep && keep < k {
		// The newest pair stays as it is, for the next one to be made conjugate to.
		ritz := c.ritzVectors(k - 1)
		for _, e := range ritz[min(k-keep, len(ritz)):] {
			u, v := make(Vec, len(h.Gram)), make(Vec, len(h.Gram))
			for i, share := range e.vector {
				u[s(i)], v[y(i)] = share, share
			}
			add(u, v, 1)
		}
	}
	for i := k - keep + len(r.Weights); i < k; i++ {
		add(h.unit(s(i), 1), h.unit(y(i), 1), h.Pairs[i].Weight)
	}
	return r
}

// ritzVectors returns the combinations of the first k pairs that come nearest to
// eigenvectors of the Hessian, the flattest first: gamma will serve for those. It
// returns none unless f has looked like one convex quadratic along all k.
func (h *History) ritzVectors(k int) []eigenpair {
	sy, yy := newMatrix(k, k), newMatrix(k, k)
	for i := range k {
		for j := range k {
			if !(h.asymmetry(i, j) < 0.1) {
				return nil
			}
			sy[i][j], yy[i][j] = (h.Gram[s(i)][y(j)]+h.Gram[s(j)][y(i)])/2, h.Gram[y(i)][y(j)]
		}
	}
	basis, ok := orthonormal(sy, 1e-8)
	if !ok {
		return nil
	}
	pairs := eigenpairs(yy, basis)
	for _, e := range pairs {
		if !(e.value > 0 && e.value <= math.MaxFloat64) {
			return nil
		}
	}
	return pairs
}

// Replace takes in the pairs of a renewal, given the Gram matrix of g and them.
// It reports whether they all still have curvature, once rounded.
func (h *History) Replace(r *Renewal, gram Gram) (curved bool) {
	h.Pairs, h.Gram, h.Renewed, h.spare = h.Pairs[:0], gram, h.Count, nil
	curved = true
	for i, weight := range r.Weights {
		h.Pairs = append(h.Pairs, Pair{Weight: weight})
		curved = curved && gram[s(i)][y(i)] > 0
	}
	return curved
}
