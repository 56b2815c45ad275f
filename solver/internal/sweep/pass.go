package sweep

import (
	"context"

	"github.com/hugeopt/hugeopt/solver/internal/fault"
	"github.com/hugeopt/hugeopt/solver/internal/meter"
	"github.com/hugeopt/hugeopt/solver/internal/work"
	"github.com/hugeopt/hugeopt/vecstore"
)

// stages is a set of the things that can happen to a tile, in their order.
type stages uint

const (
	catchUp   stages = 1 << iota // move x by the step that it lags
	survey                       // add up what the newest pairs say of the diagonal
	combine                      // form s from g and the history
	renew                        // rewrite the history and the diagonal; no later stage may follow
	step                         // form the trial point
	keepEdges                    // store nothing, but keep the ends of that point
	addSums                      // add up the objective's global sums
	evaluate                     // evaluate the block objective
	verify                       // sum the squares of the stored trial point again
	measure                      // find the new gradient's norms and slope
	project                      // store y, and multiply the new vectors with the history
)

// has reports whether any of these is in the set.
func (s stages) has(these stages) bool { return s&these != 0 }

func (s stages) reach() work.Reach {
	if s.has(measure) {
		return work.Measured
	}
	return work.Placed
}

// A pass is the work of one sweep.
type pass struct {
	stages
	work.Trial
	caching
	halo, tile int
	// learned says that adaptive has changed the diagonal.
	boxed, learned bool
	rewriting      *rewriting
	// x lags by lagStep times this vector of the history.
	lagging int
	lagStep float64

	// Positions in the lists of the vectors read and written; -1 if not there.
	in    struct{ x, g, xt, gt, s, root, given, history int }
	inBox [3]int
	out   struct{ x, xt, gt, s, y, root, history int }
	// Of the history vectors that are read, the first few may be only for combine.
	vectors, outgoing int

	read, write []*vecstore.Vec
}

// added lists the sums that travel through a sweep and between ranks. After them
// come the objective's sums or the products with the history, and last GMax.
func added(s *work.Sums) [fixedSums]*float64 {
	return [...]*float64{&s.F, &s.XX, &s.GS, &s.SS, &s.GG, &s.Slope, &s.GY, &s.SY, &s.YY, &s.PlainGG, &s.GX,
		&s.L1, &s.Promise, &s.Hindsight, &s.AtBound, &s.AtZero,
		&s.PlainSS, &s.Survey.Overlap, &s.Survey.Peak, &s.Survey.PlainP, &s.Survey.PlainQ}
}

const fixedSums = 21

// sweep runs a pass on every rank.
func (v *Vectors) sweep(ctx context.Context, st stages, t work.Trial) (work.Sums, error) {
	if ctx.Err() != nil { // a rank without variables has no tile to notice it
		v.team.Hold(fault.New(fault.Interruption, context.Cause(ctx)))
	}
	stop := meter.Time(&v.stats.Sweeps)
	sw := v.prepare(st, t)
	var results []float64
	if st.has(catchUp) {
		results = v.sweepCatchingUp(ctx, sw)
	} else {
		results = v.sweepHere(ctx, sw)
	}
	stop()
	if err := v.team.Reduce(results, sw.Sums); err != nil {
		return work.Sums{}, err
	}
	sums := work.Sums{Reached: st.reach(), GMax: results[sw.Sums]}
	for i, sum := range added(&sums) {
		*sum = results[i]
	}
	if v.root == nil {
		sums.PlainGG = sums.GG
	}
	if rest := results[fixedSums:sw.Sums]; st.has(addSums) {
		v.globalSums = append(v.globalSums[:0], rest...)
	} else if st.has(project | renew) {
		sums.Products = rest
	}
	return sums, nil
}

// prepare makes a pass the current one, and lists the vectors that it touches.
func (v *Vectors) prepare(st stages, t work.Trial) vecstore.Sweep {
	needsPoint := !st.has(renew) && (st.has(evaluate|verify) || !t.SkipGX || v.cfg.Box != Free)
	if needsPoint && v.cfg.lags() {
		st |= step
	}
	p := &v.pass
	*p = pass{stages: st, Trial: t, read: p.read[:0], write: p.write[:0]}
	p.tile, p.boxed, p.learned, p.rewriting = v.tileSize, v.cfg.Box != Free, v.learned, v.rewriting
	add := func(list *[]*vecstore.Vec, vec *vecstore.Vec, needed bool) int {
		if !needed {
			return -1
		}
		*list = append(*list, vec)
		return len(*list) - 1
	}
	p.in.x = add(&p.read, v.x, st.has(step) || p.boxed)
	p.in.g = add(&p.read, v.g, st.has(combine|project) || p.boxed && st.has(step) && t.OnLine)
	p.in.xt = add(&p.read, v.xt, needsPoint && !st.has(step))
	p.in.gt = add(&p.read, v.gt, st.has(measure) && !st.has(evaluate))
	p.in.s = add(&p.read, v.s, t.OnLine && !st.has(combine))
	p.in.root = add(&p.read, v.root, v.root != nil)
	p.in.given = add(&p.read, v.given, v.given != nil && st.has(survey|renew))
	for part, vec := range v.box {
		p.inBox[part] = add(&p.read, vec, vec != nil)
	}
	p.in.history = len(p.read)
	if st.has(combine | project) {
		p.read, p.vectors = append(p.read, v.history...), len(v.history)
	}
	if t.DropOldest {
		p.outgoing = 2
	}
	if p.out.x = add(&p.write, v.x, st.has(catchUp)); st.has(catchUp) {
		p.lagging, p.lagStep = v.lagPosition(), v.lag.step
	}
	p.out.xt = add(&p.write, v.xt, st.has(step) && !st.has(keepEdges) && !v.cfg.lags())
	p.out.gt = add(&p.write, v.gt, st.has(evaluate))
	p.out.s = add(&p.write, v.s, st.has(combine) && !st.has(keepEdges))
	p.out.y = add(&p.write, v.y, st.has(project))
	if p.out.root = -1; st.has(renew) {
		p.out.root = add(&p.write, v.rewriting.root, v.rewriting.root != nil)
		p.out.history, p.write, p.tile = len(p.write), append(p.write, v.rewriting.history...), renewalTile
	}
	if st.has(evaluate) {
		p.halo = v.cfg.Store.Halo
	}
	p.caching = v.cachingFor(p)

	sw := vecstore.Sweep{Read: p.read, Write: p.write, Halo: p.halo, Sums: fixedSums, Maxima: 1, Do: v.doChunk}
	if st.has(addSums) {
		sw.Sums += v.cfg.Sums
	} else if st.has(project) {
		sw.Sums += (p.vectors - p.outgoing) * t.Operands
	} else if st.has(renew) {
		sw.Sums += v.rewriting.gramSums()
	}
	return sw
}
