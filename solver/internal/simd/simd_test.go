package simd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/kernels/dispatch"
	"github.com/hugeopt/hugeopt/solver/internal/simd/guard"
)

var inf, nan, minusZero = math.Inf(1), math.NaN(), math.Copysign(0, -1)

// A tile is a random case, in slices that end gap elements before a guard page.
type tile struct {
	*testing.T
	rng          *rand.Rand
	pages        [][]byte
	used, n, gap int

	box     Box
	x, g, p []float64
}

// sentinel surrounds every slice, so that a stray write shows.
const sentinel = 12345.0

func floats(page []byte) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(&page[0])), len(page)/8)
}

func (c *tile) vector(entry func(i int) float64) []float64 {
	all := floats(c.pages[c.used])
	c.used++
	end := len(all) - c.gap
	for i := end - c.n - 1; i < len(all); i++ {
		all[i] = sentinel
	}
	v := all[end-c.n : end]
	for i := range v {
		v[i] = entry(i)
	}
	return v
}

func (c *tile) blank() []float64 { return c.vector(func(int) float64 { return nan }) }

func (c *tile) checkSentinels() {
	for _, page := range c.pages[:c.used] {
		all := floats(page)
		end := len(all) - c.gap
		if all[end-c.n-1] != sentinel || slices.ContainsFunc(all[end:], func(v float64) bool { return v != sentinel }) {
			c.Error("wrote outside a slice")
		}
	}
}

func (c *tile) pick(from ...float64) float64 { return from[c.rng.IntN(len(from))] }

// number favours the values at which the comparisons turn.
func (c *tile) number(int) float64 {
	return c.pick(0, minusZero, 0.5, -0.5, 1, -1, 1e-200, -1e-200, c.rng.NormFloat64(), 3*c.rng.NormFloat64())
}

func (c *tile) values(draw func(i int) float64) Values {
	if c.rng.IntN(2) == 0 {
		return Values{All: draw(-1)}
	}
	return Values{Each: c.vector(draw), All: c.pick(0, 77)}
}

func (c *tile) draw() {
	b := &c.box
	c.used = 0
	b.Lower = c.values(func(int) float64 { return c.pick(-inf, -1, 0, minusZero, 0.5) })
	b.Upper = c.values(func(i int) float64 {
		least := b.Lower.All
		if b.Lower.Each != nil {
			if least = 0.5; i >= 0 {
				least = b.Lower.Each[i]
			}
		}
		return max(least, c.pick(inf, 1, 0, -0.5, -1))
	})
	if b.Weight = (Values{}); c.rng.IntN(2) == 0 {
		b.Weight = c.values(func(int) float64 { return c.pick(0, 0.5, 0.5, 1.25) })
	}
	c.x, c.g = c.feasible(), c.vector(c.number)
	c.p = c.vector(func(i int) float64 { return c.subgradient(i, c.g[i], c.x[i]) })
}

func (c *tile) feasible() []float64 {
	return c.vector(func(i int) float64 { return min(max(c.number(i), c.box.Lower.at(i)), c.box.Upper.at(i)) })
}

// subgradient is the oracle: the point nearest zero of the subdifferential, in
// which a bound counts as an infinite slope.
func (c *tile) subgradient(i int, g, x float64) float64 {
	lower, upper, w := c.box.at(i)
	from, to := g-w, g+w
	if x != 0 {
		from = g + math.Copysign(w, x)
		to = from
	}
	if x == lower {
		from = -inf
	}
	if x == upper {
		to = inf
	}
	return min(max(0, from), to) + 0
}

// interval is the oracle for the intervals of the package's comment.
func (c *tile) interval(i int) (lo, hi float64) {
	lo, hi, w := c.box.at(i)
	x, p := c.x[i], c.p[i]
	switch {
	case p == 0 && (x == lo || x == hi || x == 0 && w > 0):
		return x, x
	case w > 0 && (x > 0 || x == 0 && p < 0):
		return max(lo, 0), hi
	case w > 0:
		return lo, min(hi, 0)
	}
	return lo, hi
}

// same compares bits, so the sign of a zero counts, but any NaN will do.
func (c *tile) same(what string, got []float64, want func(i int) float64) {
	c.Helper()
	for i, v := range got {
		if w := want(i); math.Float64bits(v) != math.Float64bits(w) && (!math.IsNaN(v) || !math.IsNaN(w)) {
			lower, upper, weight := c.box.at(i)
			c.Errorf("%s[%d] = %v, want %v; x %v, g %v, bounds %v and %v, weight %v", what, i, v, w, c.x[i], c.g[i], lower, upper, weight)
			return
		}
	}
}

func (c *tile) sum(what string, got float64, term func(i int) float64) {
	c.Helper()
	var want float64
	for i := range c.n {
		want += term(i)
	}
	if !(math.Abs(got-want) <= 1e-11) {
		c.Errorf("%s = %v, want %v", what, got, want)
	}
}

// everyShape runs check on each set, at each tail length and alignment. All meet
// one oracle to the bit, and so agree with each other.
func everyShape(t *testing.T, check func(c *tile)) {
	defer func(s set, near bool) { active, prefetchNear = s, near }(active, prefetchNear)
	for _, name := range dispatch.Available() {
		if active = sets[name]; strings.HasPrefix(name, "avx") && active.body(granule) == 0 {
			t.Errorf("%s has no assembly", name)
		}
		t.Run(name, func(t *testing.T) {
			c := &tile{T: t, rng: rand.New(rand.NewPCG(1, 2))}
			for range 12 {
				c.pages = append(c.pages, guard.Page(t))
			}
			for c.n = 0; c.n <= 3*granule+1; c.n++ {
				for round := range 24 {
					c.gap, prefetchNear = round%8, round < 12
					c.draw()
					check(c)
					if c.checkSentinels(); t.Failed() {
						t.Fatalf("at length %d, %d elements from the end of a page", c.n, c.gap)
					}
				}
			}
		})
	}
}

func TestAbsDot(t *testing.T) {
	everyShape(t, func(c *tile) {
		c.sum("AbsDot", AbsDot(c.g, c.x), func(i int) float64 { return math.Abs(c.g[i] * c.x[i]) })
	})
}

func TestAddSquares(t *testing.T) {
	everyShape(t, func(c *tile) {
		sum := c.vector(func(i int) float64 { return c.x[i] })
		AddSquares(sum, c.g, 0.3)
		c.same("sum", sum, func(i int) float64 { return c.x[i] + float64(0.3*c.g[i]*c.g[i]) })
	})
}

func TestSurvey(t *testing.T) {
	everyShape(t, func(c *tile) {
		positive := func(int) float64 { return 0.5 + c.rng.Float64() }
		p, q, root, sums := c.vector(positive), c.vector(positive), c.vector(positive), [4]float64{1, 2, 3, 4}
		Survey(&sums, p, q, root)
		c.sum("overlap", sums[0]-1, func(i int) float64 { return math.Sqrt(p[i]) * math.Sqrt(q[i]) })
		c.sum("peak", sums[1]-2, func(i int) float64 { return p[i] * p[i] })
		c.sum("plain p", sums[2]-3, func(i int) float64 { return p[i] * root[i] * root[i] })
		c.sum("plain q", sums[3]-4, func(i int) float64 { return q[i] / root[i] / root[i] })
	})
}

func TestSubgradient(t *testing.T) {
	everyShape(t, func(c *tile) {
		g := c.vector(func(i int) float64 { return c.pick(c.g[i], c.g[i], c.g[i], nan, inf, -inf) })
		want := c.vector(func(i int) float64 { return c.subgradient(i, g[i], c.x[i]) })
		p, pt := c.blank(), c.blank()
		Subgradient(p, g, c.x, &c.box)
		Measure(new([4]float64), pt, g, c.x, c.x, &c.box)
		Subgradient(g, g, c.x, &c.box)
		for what, got := range map[string][]float64{"p": p, "pt": pt, "p in place": g} {
			c.same(what, got, func(i int) float64 { return want[i] })
		}
	})
}

func TestMask(t *testing.T) {
	everyShape(t, func(c *tile) {
		d := c.vector(c.number)
		before := slices.Clone(d)
		Mask(d, c.p, c.x, &c.box)
		for i := range d {
			d[i] += 0 // either zero will do
		}
		c.same("d", d, func(i int) float64 {
			if lo, hi := c.interval(i); c.x[i] == lo && before[i] < 0 || c.x[i] == hi && before[i] > 0 {
				return 0
			}
			return before[i] + 0
		})
	})
}

func TestStep(t *testing.T) {
	everyShape(t, func(c *tile) {
		d, length := c.vector(c.number), c.pick(1, 0.3)
		want := c.vector(func(i int) float64 {
			lo, hi := c.interval(i)
			return min(max(c.x[i]+float64(length*d[i]), lo), hi) + 0
		})
		dst, xt, sums := c.blank(), c.blank(), [3]float64{1, 2, 3}
		Step(&sums, kernels.Output[float64]{Data: dst, Bypass: c.rng.IntN(2) == 0}, xt, c.x, d, c.p, length, &c.box)
		kernels.Fence()
		c.sum("xt.xt", sums[0]-1, func(i int) float64 { return want[i] * want[i] })
		c.sum("p.(xt-x)", sums[1]-2, func(i int) float64 { return c.p[i] * (want[i] - c.x[i]) })
		c.sum("the L1 term", sums[2]-3, func(i int) float64 { return c.box.Weight.at(i) * math.Abs(want[i]) })
		Step(&sums, kernels.Output[float64]{Data: d}, d, c.x, d, c.p, length, &c.box)
		for what, got := range map[string][]float64{"xt": xt, "dst": dst, "xt in place": d} {
			c.same(what, got, func(i int) float64 { return want[i] })
		}
	})
}

func TestStepDoesNotHideNaN(t *testing.T) {
	everyShape(t, func(c *tile) {
		xt := c.blank()
		Step(new([3]float64), kernels.Output[float64]{Data: xt}, xt, c.x, xt, c.p, 1, &c.box)
		c.same("xt", xt, func(i int) float64 {
			if lower, upper, weight := c.box.at(i); c.p[i] == 0 && onEdge(c.x[i], lower, upper, weight) {
				return c.x[i] + 0
			}
			return nan
		})
	})
}

func TestMeasure(t *testing.T) {
	one := map[bool]float64{true: 1}
	everyShape(t, func(c *tile) {
		old, pt, sums := c.feasible(), c.blank(), [4]float64{1, 2, 3, 4}
		Measure(&sums, pt, c.g, c.x, old, &c.box)
		c.same("pt", pt, func(i int) float64 { return c.p[i] })
		c.sum("pt.(xt-x)", sums[0]-1, func(i int) float64 { return c.p[i] * (c.x[i] - old[i]) })
		c.sum("abs(pt*xt)", sums[1]-2, func(i int) float64 { return math.Abs(c.p[i] * c.x[i]) })
		c.sum("on a bound", sums[2]-3, func(i int) float64 { return one[c.x[i] == c.box.Lower.at(i) || c.x[i] == c.box.Upper.at(i)] })
		c.sum("at zero", sums[3]-4, func(i int) float64 { return one[c.x[i] == 0 && c.box.Weight.at(i) > 0] })
	})
}

func TestMismatchedLengthsPanic(t *testing.T) {
	long, short := make([]float64, 64), make([]float64, 63)
	for i, call := range []func(){
		func() { AbsDot(long, short) },
		func() { Survey(new([4]float64), long, long, short) },
		func() { AddSquares(long, short, 1) },
		func() { Subgradient(long, short, long, &Box{}) },
		func() { Subgradient(long, long, long, &Box{Lower: Values{Each: short}}) },
		func() { Mask(long, long, short, &Box{}) },
		func() { Mask(long, long, long, &Box{Upper: Values{Each: []float64{}}}) },
		func() { Step(new([3]float64), kernels.Output[float64]{Data: short}, long, long, long, long, 1, &Box{}) },
		func() { Measure(new([4]float64), long, long, long, long, &Box{Weight: Values{Each: short}}) },
	} {
		func() {
			defer func() {
				if r := fmt.Sprint(recover()); !strings.HasPrefix(r, "simd: ") {
					t.Errorf("call %d: recovered %s", i, r)
				}
			}()
			call()
		}()
	}
}

// BenchmarkTile times the three calls that bounds add to a tile of an iteration.
func BenchmarkTile(b *testing.B) {
	const n = 256
	rng := rand.New(rand.NewPCG(1, 2))
	var x, g, p, d, xt, pt, ones [n]float64
	for i := range n {
		x[i], g[i], d[i], ones[i] = max(0, rng.Float64()-0.3), rng.NormFloat64(), rng.NormFloat64(), 1
	}
	for name, box := range map[string]*Box{
		"constant": {Upper: Values{All: 1}},
		"each":     {Upper: Values{Each: ones[:]}},
		"l1":       {Upper: Values{All: 1}, Weight: Values{All: 0.5}},
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			Subgradient(p[:], g[:], x[:], box)
			var trial [3]float64
			var measured [4]float64
			for b.Loop() {
				Mask(d[:], p[:], x[:], box)
				Step(&trial, kernels.Output[float64]{Data: xt[:]}, xt[:], x[:], d[:], p[:], 1, box)
				Measure(&measured, pt[:], g[:], xt[:], x[:], box)
			}
		})
	}
}
