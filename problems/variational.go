package problems

import (
	"math"

	"github.com/hugeopt/hugeopt/solver"
)

// variationalProblems are energies discretised on a grid.
func variationalProblems() []Info {
	return []Info{{
		Name: "minimal-surface", Summary: "the surface of least area over a square with a plane edge",
		Papers: "Al-Baali's LMS",
		N:      961, sizes: squares(1), build: minimalSurface,
	}, {
		Name: "bratu", Summary: "Bratu's energy on a line; has a local minimum but no lower bound",
		Papers: "Al-Baali's VAR(-3.4)", Inferred: true,
		N: 100, sizes: atLeast(1), build: bratu,
	}}
}

func minimalSurface(n int, _ map[string]float64) solver.Problem {
	side := isqrt(n)
	return blockwise(side+1, constant(0), func(b *solver.Block, _ int) float64 {
		return surface{b, side}.eval()
	})(n, nil)
}

// surface is a block's view of a grid whose points run from 0 to side+1 each
// way. Those from 1 to side are the variables, row by row.
type surface struct {
	b    *solver.Block
	side int
}

func (s surface) height(i, j int) float64 {
	if i < 1 || i > s.side || j < 1 || j > s.side {
		return 1 + float64(8*i+4*j)/float64(s.side+1)
	}
	return at(s.b, (i-1)*s.side+j-1)
}

// A cell holds the area over it, and the derivatives of that by the heights at its
// first corner and the one below. Those of the opposite corners are their negatives.
type cell struct{ area, first, below float64 }

// cell returns the cell whose first corner is (i, j).
func (s surface) cell(i, j int) cell {
	q := float64(s.side+1) * float64(s.side+1)
	u, v := s.height(i, j)-s.height(i+1, j+1), s.height(i+1, j)-s.height(i, j+1)
	root := math.Sqrt(1 + q*(u*u+v*v)/2)
	return cell{root / q, u / (2 * root), v / (2 * root)}
}

// eval gives each cell to the variable at its last corner, and the cells along
// the last row and column to the nearest variable.
func (s surface) eval() (f float64) {
	i, j := s.b.Lo/s.side+1, s.b.Lo%s.side+1
	var nw, sw cell
	for k := range s.b.X {
		if k == 0 || j == 1 {
			nw, sw = s.cell(i-1, j-1), s.cell(i, j-1)
		}
		ne, se := s.cell(i-1, j), s.cell(i, j)
		s.b.G[k] = se.first - nw.first + ne.below - sw.below
		f += nw.area
		if j == s.side {
			f += ne.area
		}
		if i == s.side {
			f += sw.area
		}
		if i == s.side && j == s.side {
			f += se.area
		}
		if nw, sw, j = ne, se, j+1; j > s.side {
			i, j = i+1, 1
		}
	}
	return f
}

func bratu(n int, _ map[string]float64) solver.Problem {
	h := 1 / float64(n+1)
	energy := func(_ int, u, v float64) (f, du, dv float64) {
		e, eu, ev := meanExp(u, v)
		d := (v - u) / h
		return d*(v-u) - 6.8*h*e, -2*d - 6.8*h*eu, 2*d - 6.8*h*ev
	}
	start := byIndex(func(i float64) float64 { return -0.1 * h * i * i })
	return blockwise(1, start, func(b *solver.Block, n int) float64 {
		f := chain(b, energy)
		for _, end := range [2]int{0, n - 1} { // a link is symmetric, so both ends are alike
			if holds(b, end) {
				v, du, _ := energy(end, b.X[end-b.Lo], 0)
				f += v
				b.G[end-b.Lo] += du
			}
		}
		return f
	})(n, nil)
}

// meanExp returns (e^b - e^a)/(b - a) and its partial derivatives.
func meanExp(a, b float64) (e, da, db float64) {
	if a > b {
		e, db, da = meanExp(b, a)
		return e, da, db
	}
	// With d = a - b <= 0, e is e^b (e^d - 1)/d, whose second factor cannot overflow.
	d := a - b
	var mean, slope float64
	if d > -0.05 { // the closed form of the slope cancels; nine terms reach rounding
		t := 0.5
		for k := 1.0; k <= 9; k++ {
			mean += t
			slope += k * t
			t *= d / (k + 2)
		}
		mean = 1 + d*mean
	} else {
		mean = math.Expm1(d) / d
		slope = (math.Exp(d) - mean) / d
	}
	scale := math.Exp(b)
	return scale * mean, scale * slope, scale * (mean - slope)
}
