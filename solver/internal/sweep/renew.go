package sweep

import (
	"context"
	"slices"

	"github.com/hugeopt/hugeopt/solver/internal/fault"
	"github.com/hugeopt/hugeopt/solver/internal/work"
	"github.com/hugeopt/hugeopt/vecstore"
)

// A rewriting is a renewal, laid out for the tiles.
type rewriting struct {
	work.Renewal
	// terms lists those of each new vector whose coefficients are not zero.
	terms []terms
	// The vectors that are written. root is nil if the diagonal stays.
	history []*vecstore.Vec
	root    *vecstore.Vec
}

type terms struct {
	from []int
	coef []float64
}

func termsOf(coefficients []float64) (t terms) {
	for j, c := range coefficients {
		if c != 0 {
			t.from, t.coef = append(t.from, j), append(t.coef, c)
		}
	}
	return t
}

// Renew forms s and makes the renewal. If that rewrites the history, the sums have
// the Gram matrix of g and the new vectors.
//
// A vector is overwritten unless a checkpoint holds it. Half of such a sweep would
// leave nothing to save, so it has no objective that could fail, and once all ranks
// have agreed to start, it is not interrupted.
func (v *Vectors) Renew(ctx context.Context, t work.Trial, r work.Renewal) (work.Sums, error) {
	old := slices.Concat(v.history, []*vecstore.Vec{v.root})
	rw := v.placeRenewal(ctx, r)
	written := slices.Concat(rw.history, []*vecstore.Vec{v.s, rw.root})
	if ctx.Err() != nil {
		v.team.Hold(fault.New(fault.Interruption, context.Cause(ctx)))
	}
	overwrites, err := v.team.Any(slices.ContainsFunc(written, func(vec *vecstore.Vec) bool { return vec != nil && slices.Contains(old, vec) }))
	if overwrites {
		ctx = context.WithoutCancel(ctx)
	}
	var sums work.Sums
	if v.rewriting = rw; err == nil {
		sums, err = v.sweep(ctx, combine|renew|surveying(t), t)
	}
	if v.rewriting = nil; err != nil {
		v.releaseAllBut(written, old)
		v.s = nil
		return sums, err
	}

	if r.Rewrite {
		v.releaseAllBut(v.history, written)
		v.history, sums.Gram = rw.history, unpackGram(sums.Products, len(rw.history)+1)
	}
	if rw.root != nil {
		if !v.learned {
			v.given, v.root, v.learned = v.root, nil, true
		}
		v.releaseAllBut([]*vecstore.Vec{v.root}, written)
		v.root = rw.root
	}
	return sums, nil
}

// placeRenewal finds the vectors to write, s among them.
func (v *Vectors) placeRenewal(ctx context.Context, r work.Renewal) *rewriting {
	replace := func(old *vecstore.Vec) *vecstore.Vec {
		vec, err := v.store.Replace(ctx, old)
		v.team.Hold(fault.InterruptedOr(ctx, err))
		return vec
	}
	rw := &rewriting{Renewal: r}
	for j, coefficients := range r.Vectors {
		rw.terms, rw.history = append(rw.terms, termsOf(coefficients)), append(rw.history, replace(v.history[j]))
	}
	v.Drop(work.Direction) // what a sweep that was cut short may have left
	if k := len(r.Vectors); r.Rewrite && k < len(v.history) {
		v.s = replace(v.history[k])
	} else if v.growHistory() {
		v.s = v.take(vecstore.History)
	}
	switch {
	case r.Fade == 0:
	case v.learned:
		rw.root = replace(v.root)
	default:
		rw.root = v.take(vecstore.Iterate)
	}
	return rw
}

func (v *Vectors) releaseAllBut(vecs, kept []*vecstore.Vec) {
	for _, vec := range vecs {
		if !slices.Contains(kept, vec) {
			v.store.Release(vec)
		}
	}
}

// gramBlocks cuts the lower triangle of a Gram matrix into blocks for MultiDot, and
// returns their total size. A block has the products of vectors lo to hi with all up
// to hi, and starts at offset.
func gramBlocks(order int, visit func(lo, hi, offset int)) (size int) {
	for lo := 0; lo < order; lo += 3 {
		hi := min(lo+3, order)
		visit(lo, hi, size)
		size += hi * (hi - lo)
	}
	return size
}

func unpackGram(products []float64, order int) [][]float64 {
	gram := make([][]float64, order)
	for i := range gram {
		gram[i] = make([]float64, order)
	}
	gramBlocks(order, func(lo, hi, offset int) {
		for i := lo; i < hi; i++ {
			for j := range i + 1 {
				gram[i][j] = products[offset+j*(hi-lo)+i-lo]
				gram[j][i] = gram[i][j]
			}
		}
	})
	return gram
}

// gramSums is the number of sums that the new Gram matrix takes.
func (rw *rewriting) gramSums() int {
	if !rw.Rewrite {
		return 0
	}
	return gramBlocks(len(rw.history)+1, func(_, _, _ int) {})
}
