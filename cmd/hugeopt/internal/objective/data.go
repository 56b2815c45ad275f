package objective

import (
	"fmt"
	"runtime/debug"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flags"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/problems/deblur"
	"github.com/hugeopt/hugeopt/problems/logistic"
	"github.com/hugeopt/hugeopt/solver"
)

func loadLogistic(j *job.Job, o *Objective) (err error) {
	if j.Ranks.Comm != nil { // before every rank converts the data
		return refuseSplit(j)
	}
	defer j.Console.EndProgress()
	opts := logistic.Options{
		C: j.C, L2: j.L2, Intercept: j.Intercept, Features: j.N,
		Cache: j.Cache, ReadOnlyCache: j.DryRun, Scratch: j.Opts.Scratch, Mem: j.Opts.Mem / 2, Threads: j.Opts.Threads,
		OnProgress: func(done, total int64) {
			j.Console.Progress(func() string { return fmt.Sprintf("reading the data: %d%%", 100*done/max(total, done, 1)) })
		},
	}
	if j.L1.Number != nil {
		opts.L1 = *j.L1.Number
	}
	if j.L2 == 0 && (j.Flags.Has("l2") || j.L1.Path != "") {
		opts.L2 = -1
	}
	if o.Train, err = logistic.Open(j.Ctx, j.Data, opts); err != nil {
		return err
	}
	j.AtExit(func() { o.Train.Close() })
	if j.Test != "" {
		if o.Test, err = o.Train.OpenTest(j.Ctx, j.Test); err != nil {
			return err
		}
		j.AtExit(func() { o.Test.Close() })
	}
	debug.FreeOSMemory() // the conversion's buffers are no part of the plan
	score := "w.x"
	if j.Intercept {
		score += " + b"
	}
	j.Console.Note("%s: %d rows, %d features, %d entries; %s > 0 predicts label %s",
		j.Data, o.Train.Rows, o.Train.Features, o.Train.Entries, score, o.Train.Positive)
	if o.Problem = o.Train.Problem(j.Ctx); j.Precondition {
		o.Diagonal, err = o.Train.Diagonal(j.Ctx)
	}
	return err
}

func loadPhoto(j *job.Job, o *Objective, past *solver.Snapshot) (err error) {
	if past != nil {
		j.Deblur.Resumes = past.Name
	}
	if o.Photo, err = deblur.Open(j.Data, j.Deblur); err != nil {
		return err
	}
	debug.FreeOSMemory() // the decoder's buffers are no part of the plan
	o.Problem = o.Photo.Problem()
	if j.N != 0 && j.N != o.N {
		return flags.Bad("n", j.Flags.Given["n"], fmt.Sprintf("must agree with -data: %s has %d values", j.Data, o.N))
	}
	used := o.Photo.Options
	j.Console.Note("%s: %d x %d pixels; -blur %s -tv-weight %.3g -tv-smoothing %g",
		j.Data, o.Photo.Width, o.Photo.Height, used.Blur, used.Weight, used.Smoothing)
	return nil
}
