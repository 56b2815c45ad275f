package method

import (
	"cmp"
	"slices"
)

// enriched is (21) of Al-Baali: the method of Byrd, Nocedal and Zhu, whose matrix
// starts from the pairs of the inner conjugate gradients of a discrete Newton step.
// As with Morales and Nocedal, such steps alternate with cycles of L-BFGS, whose
// matrix preconditions them.
var enriched = Method{
	Name:    "enriched",
	Summary: "lbfgs with more pairs from a discrete Newton step (Byrd, Nocedal and Zhu)",
	Params: []Param{
		{Name: "p", Summary: "most inner iterations of a Newton step, and pairs kept from them; 0 is lbfgs (default 5)", Max: 1000, Whole: true},
		{Name: "cycle", Summary: "least iterations of lbfgs between Newton steps (default 20)", Min: 1, Max: 1e9, Whole: true},
	},
	Direction:   enrichedDirection,
	Gamma:       outerGamma,
	NewtonPairs: innerPairs,
}

func innerPairs(params Params) int { return int(params.get("p", 5)) }

// Newton is how far a run is on its way to and through a discrete Newton step.
type Newton struct {
	// Steps counts the iterations since the last one, and Delay is how many more
	// than usual come before the next.
	Steps int `json:"steps,omitempty"`
	Delay int `json:"delay,omitempty"`
	// Inner counts the newest pairs that belong to the step under way. Flat says that
	// its last difference showed no curvature.
	Inner int  `json:"inner,omitempty"`
	Flat  bool `json:"flat,omitempty"`
}

func (h *History) cycle(params Params) int { return int(params.get("cycle", 20)) + h.Newton.Delay }

func (h *History) inNewtonStep(params Params) bool {
	return innerPairs(params) > 0 && h.Newton.Steps >= h.cycle(params)
}

func outerGamma(h *History) float64 {
	for i, pair := range slices.Backward(h.Pairs) {
		if !pair.Inner {
			return h.Gram[s(i)][y(i)] / h.Gram[y(i)][y(i)]
		}
	}
	return h.Gamma()
}

func enrichedDirection(h *History, gamma float64, params Params) Direction {
	if h.inNewtonStep(params) {
		if d, ok := h.newtonDirection(gamma, params); ok {
			return d
		}
	}
	r := h.begin()
	r.peelOuter(params)
	for i, pair := range slices.Backward(h.Pairs) {
		if pair.Inner && !pair.Spent {
			r.peel(bfgs(i))
		}
	}
	return r.finish(gamma)
}

// peelOuter meets the last m steps, back to the last Newton step: Al-Baali's (4).
func (r *recursion) peelOuter(params Params) {
	for i, pair := range slices.Backward(r.h.Pairs) {
		if !pair.Inner && !pair.Spent && (r.h.M < 0 || len(r.steps) < r.h.M-innerPairs(params)) {
			r.peel(bfgs(i))
		}
	}
}

// newtonDirection goes over the inner iterations so far, each of which has left its
// direction as an s and the Hessian's product as a y. It returns the next direction
// to sample, or the Newton step once the residual has fallen tenfold.
func (h *History) newtonDirection(gamma float64, params Params) (d Direction, ok bool) {
	k, inner := len(h.Pairs), h.Newton.Inner
	step, residual := make(Vec, len(h.Gram)), h.unit(g, -1)
	for i := k - inner; i < k; i++ {
		step[s(i)] = h.with(s(i), residual) / h.Gram[s(i)][y(i)]
		residual[y(i)] = -step[s(i)]
	}
	if left := h.Norm(residual); h.Newton.Flat || inner == innerPairs(params) || !(left*left > 0.01*h.GG()) {
		return Direction{Vec: step}, inner > 0
	}
	r := h.begin()
	r.q = residual
	r.peelOuter(params)
	d = r.finish(gamma)
	if inner > 0 {
		d.Vec[s(k-1)] -= h.with(y(k-1), d.Vec) / h.Gram[s(k-1)][y(k-1)]
	}
	d.Sample = true
	return d, true
}

// Sampled follows an inner iteration, which has added a pair or found no curvature.
func (h *History) Sampled(curved bool) {
	if h.Newton.Flat = !curved; curved {
		h.Pairs[len(h.Pairs)-1].Inner = true
		h.Newton.Inner++
	}
}

// Stepped follows an iteration that took step times its direction, and has added a
// pair or not. A Newton step that met negative curvature, or had to be shortened by
// over a fifth, did not pay, and makes the next cycle half as long again.
func (h *History) Stepped(params Params, step float64, added bool) {
	if !h.inNewtonStep(params) {
		h.Newton.Steps++
		return
	}
	old := len(h.Pairs) - h.Newton.Inner
	if added {
		old--
	}
	for i := 0; i < old && h.Newton.Inner > 0; i++ {
		h.Pairs[i].Spent = true
	}
	next := Newton{}
	if h.Newton.Flat || step < 0.8 {
		next.Delay = h.Newton.Delay + (h.cycle(params)+1)/2
	}
	h.Newton = next
}

// LeastUseful returns the pair that should go next: one that a Newton step has
// superseded, or the oldest of the kind that is being replaced.
func (h *History) LeastUseful(params Params) int {
	earlier, probing := h.Pairs[:len(h.Pairs)-h.Newton.Inner], h.inNewtonStep(params)
	after := func(is func(Pair) bool) int { return slices.IndexFunc(earlier, is) + 1 }
	return cmp.Or(
		after(func(p Pair) bool { return p.Spent }),
		after(func(p Pair) bool { return p.Inner && probing }),
		after(func(p Pair) bool { return !p.Inner }),
		1,
	) - 1
}
