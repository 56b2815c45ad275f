package method

var broyden = Method{
	Name:      "broyden",
	Summary:   "the restricted Broyden class on the last m pairs (Byrd, Nocedal and Yuan)",
	Params:    []Param{{Name: "phi", Summary: "0 is BFGS and 1 is DFP (default 0.5)", Max: 1}},
	Direction: broydenClass,
}

// broydenClass is (7) of Al-Bayati, Mohammed and Ali. That updates B; the inverse
// has the same form with s and y exchanged, but its parameter depends on s'Bs, so
// both matrices are carried along.
func broydenClass(h *History, gamma float64, params Params) Direction {
	phi := params.get("phi", 0.5)
	direct, inverse := lowRank{h: h, scale: 1 / gamma}, lowRank{h: h, scale: gamma}
	for i := range h.Pairs {
		bs, hy := direct.times(s(i)), inverse.times(y(i))
		sy := h.Gram[s(i)][y(i)]
		mu := max(h.with(s(i), bs)/sy*(h.with(y(i), hy)/sy), 1) // as Cauchy and Schwarz promise
		direct.update(s(i), y(i), bs, phi)
		inverse.update(y(i), s(i), hy, (1-phi)/(1-phi+phi*mu))
	}
	d := make(Vec, len(h.Gram))
	axpy(d, -1, inverse.times(g))
	return Direction{Vec: d, Updates: len(h.Pairs)}
}

// A lowRank matrix is scale times the identity plus terms weight*vv'.
type lowRank struct {
	h       *History
	scale   float64
	weights []float64
	vectors []Vec
}

// times returns the matrix times the stored vector at position i.
func (x *lowRank) times(i int) Vec {
	product := x.h.unit(i, x.scale)
	for k, v := range x.vectors {
		axpy(product, x.weights[k]*x.h.with(i, v), v)
	}
	return product
}

// update makes the matrix take the stored vector a, which it now takes to xa, to b.
func (x *lowRank) update(a, b int, xa Vec, phi float64) {
	axa, ab := x.h.with(a, xa), x.h.Gram[a][b]
	v := x.h.unit(b, 1/ab)
	axpy(v, -1/axa, xa)
	x.weights = append(x.weights, -1/axa, 1/ab, phi*axa)
	x.vectors = append(x.vectors, xa, x.h.unit(b, 1), v)
}
