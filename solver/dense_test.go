package solver_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/solver"
)

// These tests watch the points that a real run evaluates, and compare each
// direction with the method's formula applied to an explicit matrix.

type (
	vector []float64
	matrix []vector
)

func (a vector) dot(b vector) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

func (a vector) norm() float64 { return math.Sqrt(a.dot(a)) }

func (a vector) plus(c float64, b vector) vector {
	sum := slices.Clone(a)
	for i := range sum {
		sum[i] += c * b[i]
	}
	return sum
}

func (a vector) times(c float64) vector { return make(vector, len(a)).plus(c, a) }

func (h matrix) apply(v vector) (out vector) {
	for _, row := range h {
		out = append(out, row.dot(v))
	}
	return out
}

// update returns V'HV + w uu'/(u.v), multiplied out.
func (h matrix) update(u, v vector, w float64) (next matrix) {
	rho, hv := 1/u.dot(v), h.apply(v)
	for i, row := range h {
		next = append(next, row.plus(-rho*u[i], hv).plus(-rho*hv[i]+rho*u[i]*(w+rho*v.dot(hv)), u))
	}
	return next
}

// broyden is Al-Bayati's (7), for a matrix that stands for the Hessian.
func (h matrix) broyden(s, y vector, phi float64) (next matrix) {
	bs := h.apply(s)
	v := y.times(1/y.dot(s)).plus(-1/s.dot(bs), bs)
	for i, row := range h {
		next = append(next, row.plus(-bs[i]/s.dot(bs), bs).plus(y[i]/y.dot(s), y).plus(phi*s.dot(bs)*v[i], v))
	}
	return next
}

// inverse is Gauss and Jordan's, for a positive definite matrix.
func (h matrix) inverse() matrix {
	a, inverse := slices.Clone(h), diagonalMatrix(slices.Repeat(vector{1}, len(h)), 1)
	for i := range a {
		a[i], inverse[i] = a[i].times(1/a[i][i]), inverse[i].times(1/a[i][i])
		for j := range a {
			if c := a[j][i]; j != i {
				a[j], inverse[j] = a[j].plus(-c, a[i]), inverse[j].plus(-c, inverse[i])
			}
		}
	}
	return inverse
}

func diagonalMatrix(d vector, c float64) (h matrix) {
	for i := range d {
		h = append(h, make(vector, len(d)))
		h[i][i] = c * d[i]
	}
	return h
}

type visit struct {
	x, g vector
	f    float64
}

// A move is one iteration: its pair, and the step as a multiple of the direction.
type move struct {
	from, to visit
	s, y     vector
	step     float64
}

// record runs a convex function that is far from quadratic.
func record(t *rapid.T, opts solver.Options, diagonal vector) (moves []move) {
	n := len(diagonal)
	centre := vector(rapid.SliceOfN(rapid.Float64Range(-1, 1), n, n).Draw(t, "centre"))
	var last, at visit
	p := solver.Problem{N: n, Func: func(x, g []float64) (f float64, _ error) {
		clear(g)
		for i := range x {
			d, link := x[i]-centre[i]-2, x[i]-0.5*x[(i+1)%n]
			weight := math.Pow(1.25, float64(i%20))
			f += weight*d*d + 0.1*d*d*d*d + 3*math.Sqrt(1+link*link)
			pull := 3 * link / math.Sqrt(1+link*link)
			g[i] += 2*weight*d + 0.4*d*d*d + pull
			g[(i+1)%n] -= 0.5 * pull
		}
		last = visit{slices.Clone(x), slices.Clone(g), f}
		return f, nil
	}}
	if diagonal[0] != 1 {
		p.Diagonal = solver.Slice(diagonal)
	}
	opts.MaxIter, opts.GTol, opts.Stop = 12, 1e-2, solver.StopAbsolute
	opts.OnIteration = func(p solver.Progress) error {
		if p.Iterations > 0 {
			moves = append(moves, move{at, last, last.x.plus(-1, at.x), last.g.plus(-1, at.g), p.Step})
		}
		at = last
		return nil
	}
	solve(t, p, opts)
	if len(moves) < 4 {
		t.Fatalf("only %d iterations", len(moves))
	}
	return moves
}

func wantDirection(t *rapid.T, k int, m move, want vector, tolerance float64) {
	if off := m.s.plus(-m.step, want).norm() / m.s.norm(); !(off < tolerance) {
		t.Fatalf("iteration %d is off by %g", k+1, off)
	}
}

func twoStep(moves []move, i int, fixedPoint bool) (r, w vector) {
	s, y := moves[i].s, moves[i].y
	if i == 0 {
		return s, y
	}
	before := moves[i-1]
	delta := s.norm() / before.s.norm()
	if fixedPoint {
		delta = s.norm() / (s.plus(1, before.s).norm() - s.norm())
	}
	mu := delta * delta / (1 + 2*delta)
	if r, w = s.plus(-mu, before.s), y.plus(-mu, before.y); r.dot(w) <= 1e-4*r.norm()*w.norm() {
		return s, y
	}
	return r, w
}

// denseInverse builds a method's matrix from h0 and the pairs that are kept.
func denseInverse(o solver.Options, h matrix, kept []move) matrix {
	if m := len(kept); o.Method == "extra" && m == o.M {
		g := kept[m-1].to.g
		cycle := func(updates int) matrix {
			h := h
			for l := updates; l >= 1; l-- {
				pair := kept[m-1-(l-1)%m]
				h = h.update(pair.s, pair.y, 1)
			}
			return h
		}
		l := m
		for l < m+int(o.Params["p"]) {
			l++
			if now, before := g.dot(cycle(l).apply(g)), g.dot(cycle(l-1).apply(g)); o.Params["eps"] > 0 && math.Abs(now-before) <= o.Params["eps"]*now {
				break
			}
		}
		return cycle(l)
	}
	for i, m := range kept {
		s, y, weight := m.s, m.y, 1.0
		q := (m.from.f - m.to.f + s.dot(m.to.g)) / s.dot(y)
		switch o.Method {
		case "bayati":
			weight = y.dot(y) / y.dot(s)
		case "yuan":
			weight = 1 / min(max(2*q, 0.01), 100)
		case "biggs":
			weight = 1 / min(max(6*q-2, 0.01), 100)
		case "broyden":
			h = h.inverse().broyden(s, y, o.Params["phi"]).inverse()
			continue
		case "a1", "f1":
			s, y = twoStep(kept, i, o.Method == "f1")
		case "ea1":
			h = h.update(s, y, 1)
			count := int(o.Params["updates"])
			if o.Params["adaptive"] == 1 {
				count = min(count, int(math.Ceil(-m.step*s.dot(m.from.g)/s.dot(y))))
			}
			for j := max(i-count+1, 0); j < i; j++ {
				r, w := twoStep(kept, j, false)
				h = h.update(r, w, 1)
			}
		}
		h = h.update(s, y, weight)
	}
	return h
}

func TestDirectionsMatchDenseMatrices(t *testing.T) {
	everyMethod(t, func(t *testing.T, name string) {
		if name == "adaptive" { // TestAdaptiveMatchesDenseMatrices
			return
		}
		rapid.Check(t, func(t *rapid.T) {
			o := solver.Options{
				Method: name,
				M:      rapid.SampledFrom([]int{1, 2, 3, 5, solver.AllPairs}).Draw(t, "m"),
				H0:     rapid.SampledFrom([]solver.Scaling{solver.H0Newest, solver.H0First, solver.H0Identity}).Draw(t, "h0"),
			}
			switch name {
			case "fbfgs":
				o.M = 1
			case "extra":
				o.Params = map[string]float64{"p": float64(rapid.IntRange(0, 9).Draw(t, "p")), "eps": rapid.SampledFrom([]float64{0, 1e-6, 1e-2}).Draw(t, "eps")}
			case "broyden":
				o.Params = map[string]float64{"phi": rapid.SampledFrom([]float64{0, 0.3, 1}).Draw(t, "phi")}
			case "ea1":
				o.Params = map[string]float64{"updates": float64(rapid.IntRange(1, 4).Draw(t, "updates")), "adaptive": float64(rapid.IntRange(0, 1).Draw(t, "adaptive"))}
			}
			ones := slices.Repeat(vector{1}, rapid.IntRange(13, 40).Draw(t, "n"))
			moves := record(t, o, ones)
			if name == "cg-fr" || name == "cg-pr" {
				checkConjugate(t, name, moves)
				return
			}
			wantDirection(t, 0, moves[0], moves[0].from.g.times(-1), 1e-9)
			for k := 1; k < len(moves); k++ {
				kept := moves[:k]
				if o.M > 0 {
					kept = kept[max(k-o.M, 0):]
				}
				gamma := func(m move) float64 { return m.s.dot(m.y) / m.y.dot(m.y) }
				scale := map[solver.Scaling]float64{solver.H0Newest: gamma(moves[k-1]), solver.H0First: gamma(moves[0]), solver.H0Identity: 1}[o.H0]
				h := denseInverse(o, diagonalMatrix(ones, scale), kept)
				wantDirection(t, k, moves[k], h.apply(moves[k].from.g).times(-1), 1e-6)
			}
		})
	})
}

// Until its first renewal, adaptive is BFGS on conjugate, weighted pairs. Package
// method tests the renewals.
func TestAdaptiveMatchesDenseMatrices(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		ones := slices.Repeat(vector{1}, rapid.IntRange(13, 40).Draw(t, "n"))
		moves := record(t, solver.Options{Method: "adaptive"}, ones)
		var pairs []move
		var weights vector
		for k, m := range moves[:3] {
			for i := range weights {
				weights[i] = math.Sqrt(weights[i])
			}
			sy := m.s.dot(m.y)
			weights = append(weights, 1/min(max(6*(m.from.f-m.to.f+m.s.dot(m.to.g))/sy-2, 1.0/3), 3))
			if k > 0 {
				u, v := pairs[k-1].s, pairs[k-1].y
				b, p, q := u.dot(v), m.s.dot(v), u.dot(m.y)
				if r := sy - p*q/b; p*q > 0 && r > 1e-4*sy && (p-q)*(p-q) < 0.01*b*r {
					m.s, m.y = m.s.plus(-p/b, u), m.y.plus(-q/b, v)
				}
			}
			pairs = append(pairs, m)
			gamma := func(m move) float64 { return m.s.dot(m.y) / m.y.dot(m.y) }
			h := diagonalMatrix(ones, max(gamma(m), gamma(pairs[max(k-1, 0)])))
			for i, pair := range pairs {
				h = h.update(pair.s, pair.y, weights[i])
			}
			wantDirection(t, k+1, moves[k+1], h.apply(m.to.g).times(-1), 1e-7)
		}
	})
}

func checkConjugate(t *rapid.T, name string, moves []move) {
	d := moves[0].from.g.times(-1)
	for k, m := range moves[1:] {
		g, old := m.from.g, moves[k].from.g
		beta := g.dot(g) / old.dot(old)
		if name == "cg-pr" {
			beta = g.dot(moves[k].y) / old.dot(old)
		}
		if d = d.times(beta).plus(-1, g); d.dot(g) >= 0 {
			d = g.times(-1)
		}
		m.step = m.s.norm() / d.norm()
		wantDirection(t, k+1, m, d, 1e-6)
	}
}

func TestDirectionsMatchTheTextbookTwoLoops(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		o := solver.Options{M: rapid.IntRange(1, 7).Draw(t, "m"), Float32: rapid.Bool().Draw(t, "float32")}
		if rapid.Bool().Draw(t, "backtrack") {
			o.Search = solver.Backtracking
		}
		n := rapid.SampledFrom([]int{14, 33, 100, 1500}).Draw(t, "n")
		diagonal := slices.Repeat(vector{1}, n)
		if rapid.Bool().Draw(t, "scaled") {
			for i := range diagonal {
				diagonal[i] = 0.1 + float64(i%7)
			}
		}
		scaled := func(v vector) vector {
			v = slices.Clone(v)
			for i := range v {
				v[i] *= diagonal[i]
			}
			return v
		}
		moves := record(t, o, diagonal)
		for k := 1; k < len(moves); k++ {
			kept, q := moves[max(k-o.M, 0):k], moves[k].from.g.times(-1)
			alpha := make(vector, len(kept))
			for i, m := range slices.Backward(kept) {
				alpha[i] = m.s.dot(q) / m.s.dot(m.y)
				q = q.plus(-alpha[i], m.y)
			}
			newest := moves[k-1]
			q = scaled(q).times(newest.s.dot(newest.y) / newest.y.dot(scaled(newest.y)))
			for i, m := range kept {
				q = q.plus(alpha[i]-m.y.dot(q)/m.s.dot(m.y), m.s)
			}
			wantDirection(t, k, moves[k], q, map[bool]float64{false: 1e-8, true: 1e-4}[o.Float32])
		}
	})
}
