// Package sweep owns a run's vectors, and does all the work on them in passes that
// take each tile through several stages while it is in cache. It is given plain
// values and returns sums, and knows nothing of why they are wanted.
package sweep

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hugeopt/hugeopt/solver/internal/fault"
	"github.com/hugeopt/hugeopt/solver/internal/meter"
	"github.com/hugeopt/hugeopt/solver/internal/ranks"
	"github.com/hugeopt/hugeopt/solver/internal/work"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Vectors is one rank's part of the vectors. Methods that return no error leave
// theirs with the team, for the next reduction to raise.
type Vectors struct {
	// OtherKernels says that the run was saved on another kernel set, so the stored norm of the
	// trial point may differ in its last bits, and cannot show that x has changed.
	OtherKernels bool

	cfg   Config
	store *vecstore.Store
	team  *ranks.Team
	stats *meter.Stats

	// x and g are at the current point and xt and gt at the trial point. s and y
	// are the pair in the making, and history is s, y, s, y, ..., oldest first.
	x, g, xt, gt, s, y *vecstore.Vec
	history            []*vecstore.Vec
	box                [3]*vecstore.Vec
	// root is the square root of the diagonal. Once adaptive has changed that, learned is set,
	// and given keeps the root of the user's own.
	root, given *vecstore.Vec
	learned     bool

	placedAt   float64 // the trial's step
	lag        lag
	pass       pass
	rewriting  *rewriting // during a renewal
	tileSize   int
	workers    []*worker
	halos      *ranks.Halos
	globalSums []float64 // the objective's, at the trial point
	handedOut  handout
}

// New returns vectors that have yet to be started or restored.
func New(c Config, layout vecstore.Layout, store *vecstore.Store, team *ranks.Team, stats *meter.Stats) *Vectors {
	v := &Vectors{cfg: c, store: store, team: team, stats: stats}
	v.tileSize, v.workers = min(c.tileSize(), layout.Chunk), make([]*worker, c.Store.Threads)
	if team.Size > 1 && c.Halo > 0 && c.Hi > c.Lo {
		v.halos = ranks.NewHalos(c.Halo, c.Lo, c.Hi, c.N)
	}
	return v
}

// Accept makes the trial point x. Its s and y join the history, or are dropped.
func (v *Vectors) Accept(keepPair bool) {
	if !v.cfg.lags() {
		v.x, v.xt = v.xt, v.x
	} else if v.lag.s, v.lag.step = v.s, v.placedAt; !keepPair {
		v.catchUpNow()
	}
	if keepPair {
		v.KeepPair()
	}
	v.g, v.gt = v.gt, v.g
	v.Drop(work.Direction)
	v.Drop(work.TrialPoint)
}

// KeepPair adds s and y to the history.
func (v *Vectors) KeepPair() { v.history, v.s, v.y = append(v.history, v.s, v.y), nil, nil }

// MakeOldest moves a pair to the start of the history.
func (v *Vectors) MakeOldest(pair int) {
	s, y := v.history[2*pair], v.history[2*pair+1]
	v.history = slices.Insert(slices.Delete(v.history, 2*pair, 2*pair+2), 0, s, y)
}

// Drop returns vectors to the store.
func (v *Vectors) Drop(part work.Part) {
	switch part {
	case work.TrialPoint:
		v.store.Release(v.xt, v.gt)
		v.xt, v.gt, v.handedOut = nil, nil, handout{}
	case work.Direction:
		v.store.Release(v.s, v.y)
		v.s, v.y = nil, nil
	case work.History:
		v.catchUpNow()
		v.store.Release(v.history...)
		v.history = nil
	case work.OldestPair:
		v.dropOldestPair()
	case work.Gradient:
		v.store.Release(v.g)
		v.g = nil
	case work.LearnedDiagonal:
		v.store.Release(v.root)
		v.root, v.given, v.learned = v.given, nil, false
	}
}

// takePair takes vectors for the line's s and y.
func (v *Vectors) takePair(t work.Trial) {
	c := &v.cfg
	if !t.OnLine || v.y != nil {
		return
	}
	if t.DropOldest && c.overwrites() {
		v.s, v.y = v.history[0], v.history[1]
		return
	}
	if !v.growHistory() {
		return
	}
	if v.s == nil {
		v.s = v.take(vecstore.History)
	}
	v.y = v.take(vecstore.History)
}

// growHistory lets a history that keeps all pairs grow by one.
func (v *Vectors) growHistory() (ok bool) {
	c := &v.cfg
	if vectors, heap := c.needs(len(v.history)/2 + 1); c.keepsAll() && vectors > c.Store.History {
		err := v.store.Grow(vectors, heap)
		if err != nil {
			return v.team.Hold(v.graded(fmt.Errorf("the history cannot grow beyond %d pairs: %w", len(v.history)/2, err)))
		}
		c.Store.History = vectors
	}
	return true
}

func (v *Vectors) dropOldestPair() {
	if !v.cfg.overwrites() {
		v.store.Release(v.history[:2]...)
	}
	v.history = slices.Delete(v.history, 0, 2)
}

// take returns a new vector, or nil with an error held.
func (v *Vectors) take(class vecstore.Class) *vecstore.Vec {
	vec, err := v.store.Take(class)
	v.team.Hold(v.graded(err))
	return vec
}

// graded gives their level to the store's errors that leave the state fit to be saved.
func (v *Vectors) graded(err error) error {
	switch {
	case errors.Is(err, vecstore.ErrNoRoom):
		return fault.New(fault.Shortage, err)
	case errors.Is(err, vecstore.ErrPanicked) && v.rewriting == nil: // only a renewal writes over what is saved
		return fault.New(fault.Objective, err)
	}
	return err
}

// sweepHere runs a sweep on this rank alone, unless it has failed already. The team holds any
// error until the ranks next meet, and the results are then zeros.
func (v *Vectors) sweepHere(ctx context.Context, sw vecstore.Sweep) []float64 {
	if v.team.OK() {
		results, err := v.store.Sweep(ctx, sw)
		if v.team.Hold(fault.InterruptedOr(ctx, v.graded(err))) {
			return results
		}
	}
	return make([]float64, sw.Sums+sw.Maxima)
}

func (v *Vectors) fill(ctx context.Context, vec *vecstore.Vec, from Source) {
	v.sweepHere(ctx, vecstore.Sweep{Write: []*vecstore.Vec{vec}, Do: func(c *vecstore.Chunk) error {
		return from(v.cfg.Lo+c.Lo, vecstore.Out[float64](c, 0))
	}})
}

// The roles of the vectors in a checkpoint. Those of the history are by [PairRole].
const (
	RoleX      = "x"
	RoleG      = "g"
	RoleS      = "s"
	RoleRoot   = "root"
	RoleGiven  = "given-root"
	RoleTrialX = "trial-x"
	RoleTrialG = "trial-g"
)

// PairRole names vector i of the history.
func PairRole(i int) string { return fmt.Sprintf("%c%d", "sy"[i%2], i/2) }

func (v *Vectors) slots() map[string]**vecstore.Vec {
	slots := map[string]**vecstore.Vec{RoleX: &v.x, RoleG: &v.g, RoleS: &v.s, RoleRoot: &v.root, RoleGiven: &v.given, RoleTrialX: &v.xt, RoleTrialG: &v.gt}
	for part, role := range BoxRoles {
		slots[role] = &v.box[part]
	}
	for i := range v.history {
		slots[PairRole(i)] = &v.history[i]
	}
	return slots
}

// Named returns the vectors that have these roles.
func (v *Vectors) Named(roles []string) map[string]*vecstore.Vec {
	named, slots := map[string]*vecstore.Vec{}, v.slots()
	for _, role := range roles {
		named[role] = *slots[role]
	}
	return named
}

// Restore takes over the vectors of a checkpoint, which has so many pairs, and a
// learned diagonal or not.
func (v *Vectors) Restore(named map[string]*vecstore.Vec, pairs int, learned bool) {
	v.history, v.learned = make([]*vecstore.Vec, 2*pairs), learned
	for role, slot := range v.slots() {
		*slot = named[role]
	}
}
