package sweep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"

	"github.com/hugeopt/hugeopt/solver/internal/fault"
	"github.com/hugeopt/hugeopt/solver/internal/meter"
	"github.com/hugeopt/hugeopt/solver/internal/work"
	"github.com/hugeopt/hugeopt/vecstore"
)

// unwritten is the NaN that fills a gradient before it is handed out, so that one
// which was not written cannot pass for an answer. No arithmetic makes this NaN.
const unwritten = 0x7ff8_6875_6765_6f70

// Request has the fields of solver.Request, which describes them.
type Request struct {
	ID, Lo       int
	X, G         []float64
	XFile, GFile string
	InPlace      func() bool
}

// A handout is a trial point whose files another program has.
type handout struct {
	id      int
	xSum    uint64
	request *Request
}

// AwaitAnswer says that an earlier process handed out the restored trial point.
func (v *Vectors) AwaitAnswer(id int, xSum uint64) { v.handedOut = handout{id: id, xSum: xSum} }

// HandOut publishes the trial point, which is stored, and a blank gradient, for
// [Vectors.Receive] to take back. It returns the point's checksum.
func (v *Vectors) HandOut(ctx context.Context, id int) (xSum uint64, _ error) {
	v.fill(ctx, v.gt, func(_ int, g []float64) error {
		for i := range g {
			g[i] = math.Float64frombits(unwritten)
		}
		return nil
	})
	sum := v.checksumX(ctx)
	if v.team.OK() && v.team.Hold(v.store.Withdraw(true)) {
		_, errX := v.store.Publish(v.xt, id, "x")
		_, errG := v.store.Publish(v.gt, id, "g")
		v.team.Hold(errors.Join(errX, errG))
	}
	v.AwaitAnswer(id, sum)
	return sum, v.team.Agree(nil)
}

// Request describes the point that has been handed out.
func (v *Vectors) Request() *Request {
	h := &v.handedOut
	if h.request == nil {
		store, gt, path := v.store, v.gt, v.store.Published(h.id, "g")
		h.request = &Request{ID: h.id, Lo: v.cfg.Lo, XFile: store.Published(h.id, "x"), GFile: path}
		// Only overwriting can fail.
		h.request.X, _ = store.Lend(v.xt, false)
		h.request.G, _ = store.Lend(gt, false)
		h.request.InPlace = func() bool { return store.Intact(gt, path) }
	}
	return h.request
}

// RequestUsable reports whether the files that were handed out can be used again.
func (v *Vectors) RequestUsable(ctx context.Context) (bool, error) {
	id := v.handedOut.id
	// A gradient file that has been replaced stays: it may be the answer.
	_, err := os.Stat(v.store.Published(id, "g"))
	spoilt := err != nil || !v.sameX(ctx)
	if !spoilt && !v.store.Intact(v.xt, v.store.Published(id, "x")) {
		_, err := v.store.Publish(v.xt, id, "x")
		v.team.Hold(err)
	}
	spoilt, err = v.team.Any(spoilt)
	return !spoilt, err
}

func (v *Vectors) sameX(ctx context.Context) bool {
	return v.store.Intact(v.xt, "") && v.team.Hold(v.store.Return(v.xt)) && v.checksumX(ctx) == v.handedOut.xSum
}

func (v *Vectors) checksumX(ctx context.Context) uint64 {
	if v.verifiesByNorm() {
		return 0
	}
	sum, err := v.store.Checksum(ctx, v.xt)
	v.team.Hold(fault.InterruptedOr(ctx, err))
	return sum
}

// verifiesByNorm reports whether an objective that changes x is caught by Measure, which sums
// the squares of x again, and not by two checksums. Those would add a tenth to the solver's
// time, which an objective in this process or a lasting one would feel. A change that
// keeps the norm, such as of a sign, is missed.
func (v *Vectors) verifiesByNorm() bool {
	return v.cfg.Func != nil || v.cfg.Store.Lasting
}

// Receive checks an answer, takes in its gradient, and returns f over all ranks.
// A nil gradient has been written in place.
func (v *Vectors) Receive(ctx context.Context, f float64, gradient Source) (work.Sums, error) {
	refuse := func(format string, args ...any) { v.team.Hold(fault.New(fault.Objective, fmt.Errorf(format, args...))) }
	req, g, sameX, length := v.Request(), v.gt, v.sameX(ctx), v.cfg.Store.Len
	intact := v.store.Intact(g, "")
	v.team.Hold(v.store.Return(g))
	v.handedOut.request = nil
	switch {
	case !v.team.OK(), !finite(f), length == 0:
	case !sameX:
		refuse("%s was changed during evaluation %d; the point may only be read", req.XFile, req.ID)
	case gradient != nil:
		if v.cfg.Store.Dir != "" || !intact || !req.InPlace() {
			g = v.take(vecstore.Iterate) // the request must outlive a refusal or a crash
		}
		v.fill(ctx, g, func(lo int, dst []float64) error { return fault.New(fault.Objective, gradient(lo-v.cfg.Lo, dst)) })
	case !intact || !req.InPlace():
		refuse("%s was deleted or replaced, and no other gradient was given", req.GFile)
	}
	if finite(f) {
		if missing := v.countUnwritten(ctx, g); missing == length && missing > 0 {
			refuse("the gradient was not written to %s", req.GFile)
		} else if missing > 0 {
			refuse("%d of the gradient's %d entries were not written to %s", missing, length, req.GFile)
		}
	}
	f, err := v.team.Sum(f)
	if g != v.gt {
		if err == nil {
			g, v.gt = v.gt, g
		}
		v.store.Release(g)
	}
	return evaluated(f, err)
}

func (v *Vectors) countUnwritten(ctx context.Context, g *vecstore.Vec) int {
	return int(v.sweepHere(ctx, vecstore.Sweep{Read: []*vecstore.Vec{g}, Sums: 1, Do: func(c *vecstore.Chunk) error {
		count := 0
		for _, e := range vecstore.In[float64](c, 0) {
			if math.Float64bits(e) == unwritten {
				count++
			}
		}
		c.Results[0] = float64(count)
		return nil
	}})[0])
}

// callExternal hands out the point and takes the answer within one process.
func (v *Vectors) callExternal(ctx context.Context, id int) (sums work.Sums, err error) {
	if _, err := v.HandOut(ctx, id); err != nil {
		return sums, err
	}
	var f float64
	var gradient Source
	if req := v.Request(); v.cfg.Store.Len > 0 {
		stop := meter.Time(&v.stats.Objective)
		f, gradient, err = v.cfg.External(ctx, req)
		stop()
		v.team.Hold(fault.InterruptedOr(ctx, fault.New(fault.Objective, err)))
	}
	// An answer may have cost hours, so it is taken in even after a signal.
	sums, err = v.Receive(context.WithoutCancel(ctx), f, gradient)
	abandon := err != nil || !finite(sums.F)
	if abandon {
		v.Drop(work.TrialPoint)
	}
	v.team.Hold(v.store.Withdraw(abandon))
	return sums, err
}
