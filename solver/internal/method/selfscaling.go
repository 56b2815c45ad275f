package method

// These methods differ from lbfgs only in the weight of ss' in each update.
// Equation numbers are those of Al-Bayati, Mohammed and Ali.

var bayati = Method{
	Name:    "bayati",
	Summary: "self-scaling updates weighted by y.y / y.s (Al-Bayati, Mohammed and Ali)",
	Direction: weighted(func(h *History, i int) float64 { // section 3.2
		return h.Gram[y(i)][y(i)] / h.Gram[s(i)][y(i)]
	}),
	Identity:       true,
	SkipsSProducts: true,
}

var yuan = Method{
	Name:    "yuan",
	Summary: "updates weighted to match a quadratic through both values of f (Yuan)",
	Direction: weighted(func(h *History, i int) float64 { // (18)
		return 1 / clip(2*h.bend(i))
	}),
	SkipsSProducts: true,
}

var biggs = Method{
	Name:    "biggs",
	Summary: "updates weighted to match a cubic through f and its slopes (Biggs)",
	Direction: weighted(func(h *History, i int) float64 { // (23)
		return 1 / clip(6*h.bend(i)-2)
	}),
	SkipsSProducts: true,
}

func weighted(weight func(h *History, i int) float64) func(*History, float64, Params) Direction {
	return perPair(func(h *History, i int) update {
		up := bfgs(i)
		up.weight = weight(h, i)
		return up
	})
}

// bend is (f - f' + s.g') / s.y, which is 1/2 on a quadratic.
func (h *History) bend(i int) float64 {
	return (h.Pairs[i].Fall + h.Pairs[i].NewGS) / h.Gram[s(i)][y(i)]
}

// clip keeps the update positive definite where f is not convex.
func clip(t float64) float64 { return min(max(t, 0.01), 100) }
