package sweep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hugeopt/hugeopt/solver/internal/meter"
	"github.com/hugeopt/hugeopt/solver/internal/ranks"
	"github.com/hugeopt/hugeopt/solver/internal/work"
	"github.com/hugeopt/hugeopt/vecstore"
)

// length is two chunks, the second of which ends within a tile.
const length = 8192 + 333

// A twin is the vectors and the dense arithmetic, which are given the same work.
type twin struct {
	*testing.T
	*Vectors
	dense     *dense
	random    *rand.Rand
	tolerance float64
}

func (w *twin) check(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func from(v []float64) Source {
	return func(lo int, dst []float64) error {
		copy(dst, v[lo:])
		return nil
	}
}

// newTwin starts vectors for a config that needs only its objective, pairs and box.
func newTwin(t *testing.T, q quadratic, c Config) *twin {
	random := rand.New(rand.NewPCG(1, 2))
	w := &twin{T: t, random: random, tolerance: map[PairType]float64{Float64: 1e-12, Float32: 1e-6, Int16: 1e-4}[c.Pairs]}
	d := &dense{quadratic: q, root: slices.Repeat([]float64{1}, length)}
	var in Inputs
	if c.Diagonal {
		d.root = tabulate(length, func(int) float64 { return 0.5 + random.Float64() })
		in.Diagonal = from(tabulate(length, func(i int) float64 { return d.root[i] * d.root[i] }))
	}
	for part, limit := range []*[]float64{&d.lower, &d.upper, &d.weight} {
		if *limit = slices.Repeat([]float64{c.Box[part].All}, length); c.Box[part].Vector {
			*limit = tabulate(length, func(int) float64 { return []float64{-1, 1, 0.3}[part] * random.Float64() })
			in.Box[part] = from(*limit)
		}
	}
	start := tabulate(length, func(int) float64 { return random.NormFloat64() })
	in.Start, d.x = from(start), tabulate(length, func(i int) float64 { return min(max(start[i], d.lower[i]), d.upper[i]) })

	c.N, c.Hi, c.M, c.Store.Threads, c.Store.Mem = length, length, 2, 2, 1<<30
	if c.usesFiles() && c.Store.Dir == "" {
		c.Store.Scratch = t.TempDir()
	}
	c.Size(0)
	layout, err := c.Store.Layout()
	w.check(err)
	store, err := vecstore.Open(c.Store)
	w.check(err)
	t.Cleanup(func() { w.check(store.Close()) })
	w.check(store.Reserve())
	stats := new(meter.Stats)
	w.Vectors, w.dense = New(c, layout, store, ranks.Join(nil, stats), stats), d
	_, err = w.Start(t.Context(), in)
	w.check(err)
	w.try(work.Trial{Unit: 0.25})
	w.accept(false)
	return w
}

func (w *twin) near(what string, got, want, size float64) {
	w.Helper()
	if !(math.Abs(got-want) <= w.tolerance*size) {
		w.Fatalf("%s is %v, want %v", what, got, want)
	}
}

// try takes a trial through every stage, and compares its sums.
func (w *twin) try(t work.Trial) {
	w.Helper()
	w.Drop(work.TrialPoint)
	placed, err := w.Place(w.Context(), t)
	w.check(err)
	got, want := placed, w.dense.try(t)
	t.ID, t.XNorm, t.Coef, t.DropOldest = 1+w.random.IntN(1e6), math.Sqrt(placed.XX), nil, false
	if got.Reached < work.Evaluated {
		got, err = w.Evaluate(w.Context(), t)
		w.check(err)
	}
	if f := got.F; got.Reached < work.Measured {
		got, err = w.Measure(w.Context(), t)
		w.check(err)
		got.F = f
	}
	got.XX, got.GS, got.SS, got.L1, got.Promise = placed.XX, placed.GS, placed.SS, placed.L1, placed.Promise
	if !t.OnLine { // there is no step for these to describe
		got.Slope, got.Promise, got.Hindsight = 0, 0, 0
	}
	if w.cfg.Box == Free {
		want.Promise, want.Hindsight = 0, 0
	}
	for i, sum := range added(&got) {
		want := *added(&want)[i]
		w.near(fmt.Sprint("sum ", i), *sum, want, math.Abs(want)+length/100)
	}
	w.near("the largest entry of g", got.GMax, want.GMax, 1)
	if len(got.Products) < len(want.Products) {
		w.Fatalf("%d products, want %d", len(got.Products), len(want.Products))
	}
	for i, product := range want.Products {
		w.near(fmt.Sprint("product ", i), got.Products[i], product, math.Abs(product)+length/100)
	}
}

func (w *twin) accept(keepPair bool) {
	w.Accept(keepPair)
	w.dense.accept(keepPair)
}

// line returns the first trial along a random direction.
func (w *twin) line() work.Trial {
	stored := len(w.dense.history)
	t := work.Trial{Unit: 0.25, OnLine: true, Step: 1, Operands: 2 + w.random.IntN(2), YScale: 0.5, DropOldest: stored == 2*w.cfg.M && !w.cfg.Renews}
	t.Coef = tabulate(1+stored, func(int) float64 { return 0.1 * w.random.NormFloat64() })
	t.Coef[0] = -0.4
	return t
}

func (w *twin) checkPoint(step float64, want []float64) {
	w.Helper()
	got := make([]float64, length)
	w.check(w.ReadPoint(w.Context(), step, func(lo int, x []float64) error {
		copy(got[lo:], x)
		return nil
	}))
	for i := range want {
		w.near(fmt.Sprint("x ", i), got[i], want[i], 1)
	}
}

// iterate fills the history and turns it over, with second trials and a pair that is dropped.
func (w *twin) iterate() {
	for k := range 7 {
		t := w.line()
		if w.try(t); k%3 == 1 {
			first := w.dense.xt
			t.Coef, t.DropOldest, t.Step = nil, false, 0.6
			w.try(t)
			w.checkPoint(1, first)
		}
		w.accept(k != 4)
	}
	w.checkPoint(0, w.dense.x)
}

func TestSweepsAgreeWithDenseArithmetic(t *testing.T) {
	plain, banded, full := quadratic{}, quadratic{near: 0.2}, quadratic{near: 0.2, far: 1.0 / length}
	for name, o := range map[string]struct {
		quadratic
		Objective
	}{
		"blocks": {plain, Objective{Eval: plain.block}},
		"halo":   {banded, Objective{Eval: banded.block, Halo: 1}},
		"sums":   {full, Objective{Eval: full.block, Halo: 1, Sum: addUp, Sums: 1}},
		"whole":  {full, Objective{Func: full.whole}},
		"external": {full, Objective{External: func(_ context.Context, r *Request) (float64, Source, error) {
			f, err := full.whole(r.X, r.G)
			return f, nil, err
		}}},
	} {
		for kind, c := range map[string]Config{
			"float64":  {Pairs: Float64, Box: Free},
			"float32":  {Pairs: Float32, Box: Free, Diagonal: true},
			"int16":    {Pairs: Int16, Box: Free},
			"bounds":   {Pairs: Float64, Box: Box{{All: 0.1}, {All: 1}, {}}, Diagonal: true},
			"vectors":  {Pairs: Float64, Box: Box{{Vector: true}, {Vector: true}, {Vector: true}}},
			"l1":       {Pairs: Float64, Box: Box{Free[Lower], Free[Upper], {All: 0.5}}},
			"a folder": {Pairs: Float64, Box: Free, Diagonal: true},
		} {
			t.Run(name+"/"+kind, func(t *testing.T) {
				if c.Objective = o.Objective; kind == "a folder" {
					c.Store.Dir = t.TempDir()
				}
				newTwin(t, o.quadratic, c).iterate()
			})
		}
	}
}

func TestRenewalRecombinesTheHistory(t *testing.T) {
	var q quadratic
	w := newTwin(t, q, Config{Objective: Objective{Func: q.whole}, Pairs: Float64, Box: Free, Diagonal: true, Renews: true})
	for range 2 {
		w.try(w.line())
		w.accept(true)
	}
	d, trial, renewal := w.dense, w.line(), work.Renewal{Rewrite: true, Vectors: [][]float64{{0.5, 0, -2, 0}, {0, 0.5, 0, -2}}}
	sums, err := w.Renew(t.Context(), trial, renewal)
	w.check(err)
	want, all := d.formS(trial), [][]float64{d.scaled(d.p, trial.Unit)}
	w.near("g.s", sums.GS, want.GS, length)
	for _, coef := range renewal.Vectors {
		all = append(all, tabulate(length, func(i int) float64 { return d.combine(coef, i) }))
	}
	for i, a := range all {
		for j, b := range all {
			w.near(fmt.Sprint("entry ", i, j), sums.Gram[i][j], dot(a, b), length)
		}
	}
	d.history, trial.Coef = all[1:], nil
	w.try(trial)
}

// Other kernels round the norm of x differently, so after a resume on them it proves nothing.
func TestAChangedXIsRefusedUnlessTheKernelsAreOthers(t *testing.T) {
	var q quadratic
	w := newTwin(t, q, Config{Objective: Objective{Func: q.whole}, Pairs: Float64, Box: Free})
	trial := w.line()
	placed, err := w.Place(t.Context(), trial)
	w.check(err)
	_, err = w.Evaluate(t.Context(), trial)
	w.check(err)
	trial.XNorm = math.Nextafter(math.Sqrt(placed.XX), 0)
	for _, w.OtherKernels = range []bool{false, true} {
		if _, err := w.Measure(t.Context(), trial); errors.Is(err, work.ErrChangedX) == w.OtherKernels {
			t.Errorf("with OtherKernels %v: %v", w.OtherKernels, err)
		}
	}
}

// x takes an accepted step during the next sweep, which must finish that even if it fails.
func TestAFailedSweepLeavesXAtTheAcceptedPoint(t *testing.T) {
	var q quadratic
	var failure error
	w := newTwin(t, q, Config{Pairs: Float64, Box: Free, Objective: Objective{Eval: func(b *Block) (float64, error) {
		if failure != nil && b.Lo > 1000 {
			return 0, failure
		}
		return q.block(b)
	}}})
	w.try(w.line())
	w.accept(true)
	failure = errors.New("no more")
	if _, err := w.Place(t.Context(), w.line()); !errors.Is(err, failure) {
		t.Fatalf("got %v", err)
	}
	w.checkPoint(0, w.dense.x)
}
