package objective

import (
	"fmt"
	"runtime/debug"

	"github.com/hugeopt/hugeopt/problems/deblur"
	"github.com/hugeopt/hugeopt/problems/logistic"
)

func (l loader) logistic(o *Objective) (err error) {
	if l.Ranks.Comm != nil { // before every rank converts the data
		return l.refuseSplit()
	}
	defer l.Log.EndProgress()
	opts := logistic.Options{
		C: l.C, L2: l.L2, Intercept: l.Intercept, Features: l.N,
		Cache: l.Cache, ReadOnlyCache: l.DryRun, Scratch: l.Opts.Scratch, Mem: l.Opts.Mem / 2, Threads: l.Opts.Threads,
		OnProgress: func(done, total int64) {
			l.Log.Progress(func() string { return fmt.Sprintf("reading the data: %d%%", 100*done/max(total, done, 1)) })
		},
	}
	if l.L1.Number != nil {
		opts.L1 = *l.L1.Number
	}
	if l.L2 == 0 && l.L1.Path != "" {
		opts.L2 = -1
	}
	if o.Train, err = logistic.Open(l.Ctx, l.Data, opts); err != nil {
		return err
	}
	l.AtExit(func() { o.Train.Close() })
	if l.Test != "" {
		if o.Test, err = o.Train.OpenTest(l.Ctx, l.Test); err != nil {
			return err
		}
		l.AtExit(func() { o.Test.Close() })
	}
	debug.FreeOSMemory() // the conversion's buffers are no part of the plan
	score := "w.x"
	if l.Intercept {
		score += " + b"
	}
	l.Log.Note("%s: %d rows, %d features, %d entries; %s > 0 predicts label %s",
		l.Data, o.Train.Rows, o.Train.Features, o.Train.Entries, score, o.Train.Positive)
	if o.Problem = o.Train.Problem(l.Ctx); l.Precondition {
		o.Diagonal, err = o.Train.Diagonal(l.Ctx)
	}
	return err
}

func (l loader) photo(o *Objective) (err error) {
	if l.past != nil {
		l.Deblur.Resumes = l.past.Name
	}
	if o.Photo, err = deblur.Open(l.Data, l.Deblur); err != nil {
		return err
	}
	debug.FreeOSMemory() // the decoder's buffers are no part of the plan
	o.Problem = o.Photo.Problem()
	if l.N != 0 && l.N != o.N {
		return l.badN("must agree with -data: %s has %d values", l.Data, o.N)
	}
	used := o.Photo.Options
	l.Log.Note("%s: %d x %d pixels; -blur %s -tv-weight %.3g -tv-smoothing %g",
		l.Data, o.Photo.Width, o.Photo.Height, used.Blur, used.Weight, used.Smoothing)
	return nil
}
