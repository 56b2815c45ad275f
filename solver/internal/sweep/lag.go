package sweep

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/solver/internal/fault"
	"github.com/hugeopt/hugeopt/vecstore"
)

// lags reports whether trial points are never stored. A block objective sees them
// in cache, and x takes an accepted step in place, in the next sweep, which reads
// that s anyway. A box would need the old gradient for that, and a renewal changes s.
func (c *Config) lags() bool {
	return c.Eval != nil && c.overwrites() && c.Box == Free && !c.Renews
}

// A lag is a step that has been accepted, and that x has yet to take.
type lag struct {
	s    *vecstore.Vec // nil if there is none
	step float64
	// lost is an error of storage that left x neither here nor there.
	lost error
	// A sweep that had moved half of x could not be undone. So one that catches up
	// goes on moving x whatever happens, and keeps the first error for the end.
	ctx     context.Context
	failure atomic.Pointer[error]
}

// sweepCatchingUp runs a sweep whose pass has the stage catchUp.
func (v *Vectors) sweepCatchingUp(ctx context.Context, sw vecstore.Sweep) []float64 {
	l, runs := &v.lag, v.team.OK()
	l.ctx, sw.Do = ctx, v.doChunkCatchingUp
	results := v.sweepHere(context.WithoutCancel(ctx), sw)
	if runs {
		l.s = nil
		if !v.team.OK() {
			l.lost = errors.New("the best point was lost with the storage")
		}
	}
	if failure := l.failure.Swap(nil); failure != nil {
		v.team.Hold(fault.InterruptedOr(ctx, *failure))
	}
	return results
}

func (v *Vectors) doChunkCatchingUp(c *vecstore.Chunk) error {
	l, w := &v.lag, v.workerFor(c)
	if w.caughtUp = 0; l.failure.Load() == nil {
		var err error
		if l.ctx.Err() != nil {
			err = context.Cause(l.ctx)
		} else {
			err = v.store.Guard(func() error { return w.doTiles(c) })
		}
		if err != nil {
			l.failure.CompareAndSwap(nil, new(err))
		}
	}
	for w.lo = w.caughtUp; w.lo < c.Hi-c.Lo; w.lo = w.hi {
		w.hi = min(w.lo+w.tile, c.Hi-c.Lo)
		w.catchUp()
	}
	return nil
}

// catchUp moves the tile of x, which has no halo, as formPoint moved its trial.
func (w *worker) catchUp() {
	x, s := w.dst.x[w.lo:w.hi], w.pairs.load(w.s[:w.hi-w.lo], w.lagging, w.lo)
	kernels.Step(kernels.Output[float64]{Data: x}, x, w.src.x[w.lo:w.hi], w.unweigh(s, w.lo), w.lagStep)
	w.caughtUp = w.hi
}

// catchUpNow takes the step in a sweep of its own, for when x is wanted or s is about
// to go. It runs even if an error is held, since the best point depends on it.
func (v *Vectors) catchUpNow() {
	if v.lag.s == nil {
		return
	}
	s, recipe := v.s, Recipe{Step: v.lag.step, Diagonal: v.root != nil, Box: Free}
	v.s = v.lag.s
	_, err := v.readPieces(context.Background(), recipe.Roles(), vecstore.Sweep{Write: []*vecstore.Vec{v.x}}, func(c *vecstore.Chunk, pieces [][]float64) error {
		copy(vecstore.Out[float64](c, 0), recipe.Point(pieces))
		return nil
	})
	v.team.Hold(err)
	v.s, v.lag.s, v.lag.lost = s, nil, cmp.Or(v.lag.lost, err)
}

// lagPosition returns that of the step's s in the history.
func (v *Vectors) lagPosition() int { return slices.Index(v.history, v.lag.s) }
