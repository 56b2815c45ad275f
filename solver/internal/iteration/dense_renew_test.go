package iteration

import (
	"context"
	"math"
	"slices"

	"github.com/hugeopt/hugeopt/solver/internal/method"
	"github.com/hugeopt/hugeopt/solver/internal/work"
)

// This is the part of dense that only adaptive and enriched use.

// by multiplies each entry by a power of that in b, if there is a b.
func (a vector) by(b vector, power float64) vector {
	product := slices.Clone(a)
	for i := range b {
		product[i] *= math.Pow(b[i], power)
	}
	return product
}

func (d *dense) combine(coef []float64) vector {
	sum := make(vector, len(d.x))
	for j, v := range d.history {
		sum = sum.plus(coef[j], v)
	}
	return sum
}

func (d *dense) meanSquares(weights []float64) (p, q vector) {
	means := [2]vector{make(vector, len(d.x)), make(vector, len(d.x))}
	for j, v := range d.history[len(d.history)-len(weights):] {
		means[j%2] = means[j%2].plus(weights[j], v.by(v, 1))
	}
	return means[0], means[1]
}

func (d *dense) survey(weights []float64) work.Survey {
	p, q := d.meanSquares(weights)
	ones := slices.Repeat(vector{1}, len(p))
	return work.Survey{Overlap: ones.by(p, 0.5).dot(ones.by(q, 0.5)), Peak: p.dot(p), PlainP: ones.dot(p.by(d.root, 2)), PlainQ: ones.dot(q.by(d.root, -2))}
}

func (d *dense) Renew(ctx context.Context, t work.Trial, r work.Renewal) (work.Sums, error) {
	sums, err := d.Place(ctx, t)
	if err != nil {
		return sums, err
	}
	sums.PlainSS = d.s.by(d.root, 2).dot(d.s)
	factor := slices.Repeat(vector{1}, len(d.x)).by(d.root, -r.Fade)
	if r.Weights != nil {
		p, q := d.meanSquares(r.Weights)
		for i := range factor {
			factor[i] *= math.Pow((p[i]+0.01)/(q[i]+0.01), 1.0/8)
		}
	}
	d.root, d.s = factor.by(d.root, 1), d.s.by(factor, -1)
	if sums.SS = d.s.dot(d.s); !r.Rewrite {
		return sums, nil
	}
	all := []vector{d.g.by(d.root, 1).times(t.Unit)}
	for j, coef := range r.Vectors {
		all = append(all, d.combine(coef).by(factor, float64(2*(j%2)-1)))
	}
	for _, a := range all {
		var row []float64
		for _, b := range all {
			row = append(row, a.dot(b))
		}
		sums.Gram = append(sums.Gram, row)
	}
	d.history = all[1:]
	return sums, nil
}

func (d *dense) KeepPair() { d.history = append(d.history, d.s, d.y) }

func (d *dense) MakeOldest(pair int) { method.ToFront(d.history, 2*pair, 2) }
