package problems

import (
	"math"
	"sync"

	"github.com/hugeopt/hugeopt/solver"
)

// A membrane is a quadratic on a square grid whose border is held at zero: half
// the sum over neighbours of stiffness times squared difference, less the sum of
// load times height. The variables are the inner points, row by row.
type membrane struct {
	side int
	// column describes the points of column i, from 1 to side.
	column func(i int) column
	// rim scales the stiffness of the links to the border.
	rim float64
}

// A column gives the stiffness of its points' links, and their load.
type column struct{ left, right, vertical, load float64 }

func (m membrane) problem(start solver.Source) solver.Problem {
	// The table waits for the first evaluation, so that asking about a huge n is free.
	columns := sync.OnceValue(func() []column {
		table := make([]column, m.side)
		for i := range table {
			table[i] = m.column(i + 1)
		}
		table[0].left *= m.rim
		table[m.side-1].right *= m.rim
		return table
	})
	p := blockwise(m.side, start, func(b *solver.Block, _ int) float64 { return m.eval(b, columns()) })(m.side*m.side, nil)
	p.Shape, p.Memory = []int{m.side, m.side}, 32*int64(m.side)
	return p
}

// eval shares f out by the identity f = x.(g - load)/2.
func (m membrane) eval(b *solver.Block, columns []column) (f float64) {
	i, j := b.Lo%m.side, b.Lo/m.side
	for k, v := range b.X {
		c, w := &columns[i], b.Lo-b.WideLo+k
		left, right, up, down := v, v, m.rim*v, m.rim*v
		if i > 0 {
			left -= b.Wide[w-1]
		}
		if i < m.side-1 {
			right -= b.Wide[w+1]
		}
		if j > 0 {
			up = v - b.Wide[w-m.side]
		}
		if j < m.side-1 {
			down = v - b.Wide[w+m.side]
		}
		g := c.left*left + c.right*right + c.vertical*(up+down) - c.load
		b.G[k] = g
		f += v * (g - c.load)
		if i++; i == m.side {
			i, j = 0, j+1
		}
	}
	return f / 2
}

// onGrid is the vector whose entry in column i and row j, from 1, is value(i, j).
func onGrid(side int, value func(i, j int) float64) solver.Source {
	return func(lo int, dst []float64) error {
		for k := range dst {
			dst[k] = value((lo+k)%side+1, (lo+k)/side+1)
		}
		return nil
	}
}

// uniform is a membrane over the unit square, under a constant force.
func uniform(n int, force, rim float64) (m membrane, h float64) {
	side := isqrt(n)
	h = 1 / float64(side+1)
	return membrane{side, func(int) column { return column{1, 1, 1, force * h * h} }, rim}, h
}

// torsion is MINPACK-2's DEPT, with the bounds of the constrained form.
func torsion(n int, params map[string]float64) solver.Problem {
	m, h := uniform(n, params["c"], 1)
	distance := func(scale float64) solver.Source {
		return onGrid(m.side, func(i, j int) float64 { return scale * float64(min(i, j, m.side+1-i, m.side+1-j)) })
	}
	p := m.problem(distance(h))
	p.Lower, p.Upper = solver.Each(distance(-h)), solver.Each(distance(h))
	return p
}

// bearing is MINPACK-2's DPJB on (0, 2 pi) by (0, 20). A link's stiffness comes
// from the two triangles that share it, each with the mean of its corners' films.
func bearing(n int, params map[string]float64) solver.Problem {
	side, ecc := isqrt(n), params["ecc"]
	hx, hy := 2*math.Pi/float64(side+1), 20/float64(side+1)
	film := func(i int) float64 { return math.Pow(1+ecc*math.Cos(float64(i)*hx), 3) }
	m := membrane{side: side, rim: 1, column: func(i int) column {
		before, here, after := film(i-1), film(i), film(i+1)
		return column{
			left: hy / hx * (before + here) / 2, right: hy / hx * (here + after) / 2,
			vertical: hx / hy * (before + 4*here + after) / 6,
			load:     ecc * hx * hy * math.Sin(float64(i)*hx),
		}
	}}
	p := m.problem(onGrid(side, func(i, _ int) float64 { return max(math.Sin(float64(i)*hx), 0) }))
	p.Lower = solver.Constant(0)
	return p
}

// obstacle is CUTEst's OBSTCLAE, less its fixed border and its idle upper bound.
// Each inner point counts half of each of its links, so those to the border are weaker.
func obstacle(n int, _ map[string]float64) solver.Problem {
	m, h := uniform(n, 1, 0.5)
	p := m.problem(constant(1))
	p.Lower = solver.Each(onGrid(m.side, func(i, j int) float64 {
		return math.Sin(3.2*float64(i)*h) * math.Sin(3.3*float64(j)*h)
	}))
	return p
}
