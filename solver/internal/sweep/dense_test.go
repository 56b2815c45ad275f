package sweep

import (
	"math"
	"slices"

	"github.com/hugeopt/hugeopt/solver/internal/work"
)

func dot(a, b []float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

func tabulate(n int, entry func(i int) float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = entry(i)
	}
	return v
}

// A quadratic couples each variable with its neighbours by near, and with all by far.
type quadratic struct{ near, far float64 }

func addUp(_ int, x, sums []float64) error {
	for _, v := range x {
		sums[0] += v
	}
	return nil
}

func (q quadratic) block(b *Block) (f float64, _ error) {
	for i, x := range b.X {
		b.G[i] = (1 + float64((b.Lo+i)%7)/7) * x
		for _, j := range []int{b.Lo + i - 1 - b.WideLo, b.Lo + i + 1 - b.WideLo} {
			if q.near != 0 && j >= 0 && j < len(b.Wide) {
				b.G[i] += q.near * b.Wide[j]
			}
		}
		if q.far != 0 {
			b.G[i] += q.far * b.Sums[0]
		}
		f += x * b.G[i] / 2
	}
	return f, nil
}

func (q quadratic) whole(x, g []float64) (float64, error) {
	sums := []float64{0}
	_ = addUp(0, x, sums) // it cannot fail
	return q.block(&Block{X: x, G: g, Wide: x, Sums: sums})
}

// dense does what package work describes, an entry at a time.
type dense struct {
	quadratic
	root, lower, upper, weight []float64
	// p is the subgradient of least norm, which is g without a box.
	x, p, xt, pt, s, y []float64
	history            [][]float64
}

func (d *dense) leastNorm(i int, g, x float64) float64 {
	lo, hi := g-d.weight[i], g+d.weight[i] // the subgradients of f with its L1 term
	if x > 0 {
		lo = hi
	} else if x < 0 {
		hi = lo
	}
	if x == d.lower[i] {
		lo = math.Inf(-1)
	}
	if x == d.upper[i] {
		hi = math.Inf(1)
	}
	return min(max(0, lo), hi)
}

// interval is where variable i may go in this iteration.
func (d *dense) interval(i int) (lo, hi float64) {
	x, p, lo, hi := d.x[i], d.p[i], d.lower[i], d.upper[i]
	if p == 0 && (x == lo || x == hi || x == 0 && d.weight[i] > 0) {
		return x, x
	}
	if d.weight[i] > 0 && (x > 0 || x == 0 && p < 0) {
		lo = max(lo, 0)
	} else if d.weight[i] > 0 {
		hi = min(hi, 0)
	}
	return lo, hi
}

// scaled returns a gradient in the method's units.
func (d *dense) scaled(p []float64, unit float64) []float64 {
	return tabulate(len(p), func(i int) float64 { return unit * p[i] * d.root[i] })
}

func (d *dense) combine(coef []float64, i int) (sum float64) {
	for j, v := range d.history {
		sum += coef[j] * v[i]
	}
	return sum
}

func (d *dense) formS(t work.Trial) (sums work.Sums) {
	g := d.scaled(d.p, t.Unit)
	d.s = tabulate(len(g), func(i int) float64 {
		s := t.Coef[0]*g[i] + d.combine(t.Coef[1:], i)
		if lo, hi := d.interval(i); d.x[i] == lo && s < 0 || d.x[i] == hi && s > 0 {
			return 0
		}
		return s
	})
	if t.DropOldest {
		d.history = d.history[2:]
	}
	return work.Sums{GS: dot(g, d.s), SS: dot(d.s, d.s)}
}

// try takes a trial through every stage.
func (d *dense) try(t work.Trial) (sums work.Sums) {
	if t.Coef != nil {
		sums = d.formS(t)
	}
	n := len(d.x)
	if d.xt = d.x; t.OnLine {
		d.xt = tabulate(n, func(i int) float64 {
			lo, hi := d.interval(i)
			return min(max(d.x[i]+t.Step*d.s[i]*d.root[i], lo), hi)
		})
	}
	g := make([]float64, n)
	sums.F, _ = d.whole(d.xt, g)
	d.pt = tabulate(n, func(i int) float64 { return d.leastNorm(i, g[i], d.xt[i]) })
	for i, x := range d.xt {
		sums.GMax, sums.GX = max(sums.GMax, t.Unit*math.Abs(d.pt[i])), sums.GX+math.Abs(d.pt[i]*x)
		sums.L1 += d.weight[i] * math.Abs(x)
		if x == d.lower[i] || x == d.upper[i] {
			sums.AtBound++
		}
		if x == 0 && d.weight[i] > 0 {
			sums.AtZero++
		}
	}
	g = d.scaled(d.pt, t.Unit)
	sums.XX, sums.GG, sums.PlainGG = dot(d.xt, d.xt), dot(g, g), t.Unit*t.Unit*dot(d.pt, d.pt)
	if !t.OnLine {
		return sums
	}
	moved, old := tabulate(n, func(i int) float64 { return d.xt[i] - d.x[i] }), d.scaled(d.p, t.Unit)
	sums.Slope, sums.Promise, sums.Hindsight = dot(g, d.s), dot(d.p, moved), dot(d.pt, moved)
	if t.Operands > 0 {
		d.y = tabulate(n, func(i int) float64 { return (g[i] - old[i]) / t.YScale })
		sums.GY, sums.SY, sums.YY = dot(g, d.y), dot(d.s, d.y), dot(d.y, d.y)
		for _, v := range d.history {
			sums.Products = append(sums.Products, []float64{dot(v, g), dot(v, d.y), dot(v, d.s)}[:t.Operands]...)
		}
	}
	return sums
}

func (d *dense) accept(keepPair bool) {
	if d.x, d.p = d.xt, d.pt; keepPair {
		d.history = append(slices.Clip(d.history), d.s, d.y)
	}
}
