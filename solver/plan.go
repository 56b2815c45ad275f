package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/solver/internal/fault"
	"github.com/hugeopt/hugeopt/solver/internal/iteration"
	"github.com/hugeopt/hugeopt/solver/internal/meter"
	"github.com/hugeopt/hugeopt/solver/internal/method"
	"github.com/hugeopt/hugeopt/solver/internal/ranks"
	"github.com/hugeopt/hugeopt/solver/internal/saved"
	"github.com/hugeopt/hugeopt/solver/internal/sweep"
	"github.com/hugeopt/hugeopt/vecstore"
)

// smallRun is the size under which making files would take longer than solving.
const smallRun = 4 << 20

// Estimate checks a problem and its options, and returns what the run would need,
// without creating anything. If the run cannot fit, the error says why.
func Estimate(p Problem, opts Options) (Plan, error) {
	b, err := newBlueprint(p, opts)
	store := &b.vectors.Store
	return Plan{
		Folder:     cmp.Or(store.Dir, store.Scratch),
		WorkingSet: b.layout.WorkingSet,
		Disk:       b.layout.Disk,
		Mem:        store.Mem,
		Resident:   b.layout.Resident,
		Threads:    store.Threads,
		M:          b.opts.M,
	}, fault.Cause(err)
}

// Partition returns the range of indices that a rank holds, out of n shared among
// size ranks. halo is Blocks.Halo, or 0. Ranges are as even as their alignment
// allows; if there is not enough to go round, the last ranks get none.
func Partition(n, halo, rank, size int) (lo, hi int) { return ranks.Partition(n, halo, rank, size) }

// A blueprint is a problem and its options, checked and put in each package's terms.
type blueprint struct {
	opts     Options
	team     *ranks.Team
	stats    *meter.Stats
	settings iteration.Settings
	identity saved.Identity
	vectors  sweep.Config
	layout   vecstore.Layout
}

func newBlueprint(p Problem, opts Options) (*blueprint, error) {
	b := &blueprint{opts: opts, stats: new(meter.Stats)}
	b.team = ranks.Join(opts.Comm, b.stats)
	m, err := b.opts.settle()
	if err := b.team.Agree(cmp.Or(err, p.check(), kernels.Err())); err != nil {
		return b, err
	}
	share, err := b.team.Share()
	if err != nil {
		return b, err
	}
	if b.opts.M == AutoPairs {
		if b.opts.M, err = b.choosePairs(&p, m, share); err != nil {
			return b, err
		}
	}
	if err := b.team.Agree(b.plan(&p, m, share)); err != nil {
		return b, err
	}
	// They may differ if a restart was cut short, and would then not stay in step.
	same, err := b.team.Same(fmt.Sprint(b.identity.Box, b.identity.Diagonal))
	if err == nil && !same {
		err = errors.New("the ranks have different bounds, weights or diagonals; if a restart was cut short, give its flags again")
	}
	return b, err
}

// plan completes the blueprint on this rank alone.
func (b *blueprint) plan(p *Problem, m *method.Method, share ranks.Share) error {
	b.settings, b.identity = settingsOf(p, &b.opts, m), identityOf(p, &b.opts, b.team)
	return b.planVectors(p, share)
}

func identityOf(p *Problem, o *Options, team *ranks.Team) saved.Identity {
	id := saved.Identity{
		Name:   strings.ToValidUTF8(p.Name, "?"), // or JSON would change it
		Blocks: p.Blocks != nil, Halo: p.halo(), N: p.N, Shape: p.Shape, ColumnMajor: p.ColumnMajor,
		Method: o.Method, Params: o.Params, M: o.M, H0: string(o.H0), Diagonal: p.Diagonal != nil,
		Rank: team.Rank, Ranks: team.Size, Owners: ranks.Divide(p.N, p.halo(), team.Size),
	}
	id.SetPairs(sweep.PairType(o.Pairs))
	return id
}

func objectiveOf(p *Problem) sweep.Objective {
	o := sweep.Objective{Func: p.Func}
	if b := p.Blocks; b != nil {
		o.Eval = func(block *sweep.Block) (float64, error) { return b.Eval((*Block)(block)) }
		o.Sum, o.Sums, o.Halo = b.Sum, b.Sums, p.halo()
	}
	if external := p.External; external != nil {
		o.External = func(ctx context.Context, req *sweep.Request) (float64, sweep.Source, error) {
			a, err := external(ctx, requestOf(req))
			return a.F, a.G, err
		}
	}
	return o
}

// planVectors decides what this rank's store holds, and where.
func (b *blueprint) planVectors(p *Problem, share ranks.Share) error {
	o, c, store := &b.opts, &b.vectors, &b.vectors.Store
	*c = sweep.Config{Objective: objectiveOf(p), N: p.N, M: b.settings.M, Renews: b.settings.Method.Adapts, Pairs: sweep.PairType(o.Pairs), Memory: p.Memory}
	c.Lo, c.Hi = b.identity.Owners.Range(b.team.Rank)
	*store = vecstore.Config{Dir: b.identity.Folder(o.Dir), Scratch: o.Scratch, Threads: cmp.Or(o.Threads, share.Threads()), Mem: o.Mem, Lasting: p.Lasting && p.External != nil}
	if b.team.Size == 1 {
		store.Shape, store.ColumnMajor = p.Shape, p.ColumnMajor
	}
	box, given := p.box()
	b.identity.Box = saved.NewBox(box)
	stored, err := saved.Peek(o.Dir, &b.identity, given, o.Restart, o.Wording)
	if err != nil {
		return err
	}
	c.Box, _ = b.identity.Box.Parse() // both of its sources have been checked
	c.Diagonal, b.settings.Boxed = b.identity.Diagonal, c.Box != sweep.Free
	b.settings.HasL1 = c.Box[sweep.Weight] != sweep.Limit{}
	if m := b.settings.Method; m.Adapts || m.NewtonPairs != nil {
		store.Format = 2 // the first release would misread the diagonal, or the count of pairs
	}
	b.settings.Scaled = c.Diagonal
	c.Size(stored)

	small := float64(store.Len)*float64(store.Iterates+store.History)*8 < smallRun && (o.M != AllPairs || store.Len <= 1024)
	if store.Dir == "" && store.Scratch == "" && (!small || store.Publishes || store.Mem != 0) {
		store.Scratch = vecstore.DefaultScratch()
	}
	if store.Mem == 0 && (store.Dir != "" || store.Scratch != "") {
		store.Mem = share.Mem(vecstore.DefaultMem())
	}
	b.layout, err = store.Layout()
	return err
}
