package iteration

import (
	"context"
	"math"
	"slices"

	"github.com/hugeopt/hugeopt/solver/internal/work"
)

type vector []float64

func (a vector) dot(b vector) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

func (a vector) plus(c float64, b vector) vector {
	sum := slices.Clone(a)
	for i := range sum {
		sum[i] += c * b[i]
	}
	return sum
}

func (a vector) times(c float64) vector { return make(vector, len(a)).plus(c, a) }

// dense is Vectors on plain slices, one stage at a time.
type dense struct {
	f                  func(x, g vector) float64
	x, g, xt, gt, s, y vector
	history            []vector
	root               vector // of the learned diagonal, if any
	// fail, if set, may give an error in place of a stage's work.
	fail func() error
}

func (d *dense) failure() error {
	if d.fail == nil {
		return nil
	}
	return d.fail()
}

func (d *dense) Place(_ context.Context, t work.Trial) (work.Sums, error) {
	sums := work.Sums{Reached: work.Placed}
	if err := d.failure(); err != nil {
		return sums, err
	}
	if t.Coef != nil {
		d.s = d.combine(t.Coef[1:]).plus(t.Unit*t.Coef[0], d.g.by(d.root, 1))
		sums.GS, sums.SS, sums.Survey = t.Unit*d.g.by(d.root, 1).dot(d.s), d.s.dot(d.s), d.survey(t.Survey)
	}
	if t.DropOldest {
		d.history = d.history[2:]
	}
	if d.xt = d.x; t.OnLine {
		d.xt = d.x.plus(t.Step, d.s.by(d.root, 1))
	}
	sums.XX = d.xt.dot(d.xt)
	return sums, nil
}

func (d *dense) Evaluate(context.Context, work.Trial) (work.Sums, error) {
	if err := d.failure(); err != nil {
		return work.Sums{}, err
	}
	d.gt = make(vector, len(d.xt))
	return work.Sums{Reached: work.Evaluated, F: d.f(d.xt, d.gt)}, nil
}

func (d *dense) Measure(_ context.Context, t work.Trial) (work.Sums, error) {
	g := d.gt.times(t.Unit)
	sums := work.Sums{Reached: work.Measured, PlainGG: g.dot(g)}
	for i, e := range g {
		sums.GMax, sums.GX = max(sums.GMax, math.Abs(e)), sums.GX+math.Abs(d.gt[i]*d.xt[i])
	}
	g = g.by(d.root, 1)
	if sums.GG = g.dot(g); t.OnLine {
		sums.Slope = g.dot(d.s)
	}
	if t.Operands > 0 {
		d.y = g.plus(-t.Unit, d.g.by(d.root, 1)).times(1 / t.YScale)
		sums.GY, sums.SY, sums.YY, sums.Products = g.dot(d.y), d.s.dot(d.y), d.y.dot(d.y), []float64{}
		for _, v := range d.history {
			sums.Products = append(sums.Products, vector{v.dot(g), v.dot(d.y), v.dot(d.s)}[:t.Operands]...)
		}
	}
	return sums, d.failure()
}

func (d *dense) Accept(keepPair bool) {
	if keepPair {
		d.KeepPair()
	}
	d.x, d.g, d.xt, d.gt, d.s, d.y = d.xt, d.gt, nil, nil, nil, nil
}

func (d *dense) Drop(part work.Part) {
	switch part {
	case work.TrialPoint:
		d.xt, d.gt = nil, nil
	case work.Direction:
		d.s, d.y = nil, nil
	case work.History:
		d.history = nil
	}
}
