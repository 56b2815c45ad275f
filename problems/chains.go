package problems

import "github.com/hugeopt/hugeopt/solver"

// chainProblems are sums over all neighbours (x[i], x[i+1]).
func chainProblems() []Info {
	freudensteinStart := byIndex(func(i float64) float64 {
		switch i {
		case 1:
			return 0.5
		case 2:
			return -2
		}
		return 0
	})
	return []Info{{
		Name: "chained-rosenbrock", Summary: "Rosenbrock's valley between all neighbours; needs about 5n iterations",
		Papers: "Al-Baali's CH-ROSBRK", Inferred: true,
		N: 100, sizes: atLeast(2), build: chained(valley, constant(-1)),
	}, {
		Name: "chained-freudenstein", Summary: "Freudenstein and Roth between all neighbours",
		Papers: "Al-Baali's CH-FRDRTH",
		N:      1000, sizes: atLeast(2), build: chained(freudensteinLink, freudensteinStart),
	}, {
		Name: "engval1", Summary: "Engvall's convex quartic between all neighbours",
		Papers: "Al-Baali's EX-ENGLV1",
		N:      1000, sizes: atLeast(2), build: chained(engvall, constant(2)),
	}, {
		Name: "tridia", Summary: "a tridiagonal quadratic whose weights grow with the index",
		Papers: "Al-Baali's TRIDT (the counts fit badly)", Inferred: true,
		N: 1000, sizes: atLeast(2), build: blockwise(1, constant(1), tridia),
	}, {
		Name: "dixon", Summary: "a chain of squares tied to 1 at both ends; ends at 0.5 when long",
		Papers: "Al-Bayati", Inferred: true,
		N: 1000, sizes: atLeast(2), build: blockwise(1, constant(-1), dixon),
	}}
}

// A link is the term of x[i] and x[i+1], counting from 0, with its partial derivatives.
type link func(i int, u, v float64) (f, du, dv float64)

func chained(l link, start solver.Source) builder {
	return blockwise(1, start, func(b *solver.Block, _ int) float64 { return chain(b, l) })
}

// chain sums the links and sets the gradient, with a halo of 1. A link belongs to
// the block that holds its first variable.
func chain(b *solver.Block, l link) (f float64) {
	var behind float64
	lo, x := b.Lo, b.Wide[b.Lo-b.WideLo:]
	if lo > 0 {
		_, _, behind = l(lo-1, at(b, lo-1), x[0])
	}
	g := b.G[:min(len(b.G), len(x)-1)]
	for k := range g {
		v, du, dv := l(lo+k, x[k], x[k+1])
		f, g[k], behind = f+v, behind+du, dv
	}
	if len(g) < len(b.G) { // the last variable starts no link
		b.G[len(g)] = behind
	}
	return f
}

// tie adds the term (x[i] - 1)^2, if the block holds x[i].
func tie(b *solver.Block, i int) float64 {
	if !holds(b, i) {
		return 0
	}
	r := b.X[i-b.Lo] - 1
	b.G[i-b.Lo] += 2 * r
	return r * r
}

func freudensteinLink(_ int, a, b float64) (f, da, db float64) { return freudenstein(a, b) }

func valley(_ int, a, b float64) (f, da, db float64) {
	r := b - a*a
	return 100*r*r + (1-a)*(1-a), -400*a*r - 2*(1-a), 200 * r
}

func engvall(_ int, a, b float64) (f, da, db float64) {
	s := a*a + b*b
	return s*s - 4*a + 3, 4*s*a - 4, 4 * s * b
}

func tridia(b *solver.Block, _ int) float64 {
	f := chain(b, func(i int, u, v float64) (f, du, dv float64) {
		w, r := float64(i+2), 2*v-u
		return w * r * r, -2 * w * r, 4 * w * r
	})
	return f + tie(b, 0)
}

func dixon(b *solver.Block, n int) float64 {
	f := chain(b, func(_ int, u, v float64) (f, du, dv float64) {
		r := u*u - v
		return r * r, 4 * u * r, -2 * r
	})
	return f + tie(b, 0) + tie(b, n-1)
}
