// Package export writes the best point of the run in a folder.
package export

import (
	"context"
	"fmt"
	"math"
	"os"
	"strings"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flags"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/objective"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/summary"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/problems/deblur"
	"github.com/hugeopt/hugeopt/solver"
)

// Setup declares the flags of hugeopt export, and returns what runs it.
func Setup(j *job.Job) func() error {
	j.TakeDir()
	j.Take("o o-format")
	wait := time.Minute
	j.Flags.Add("wait TIME", "longest wait for a live run to take a checkpoint (default 1m)", flags.Duration(&wait, true))
	j.Take("json")
	return func() error { return run(j, wait) }
}

const Help = `hugeopt export -dir DIR -o FILE

Writes the run's best x. A live run is asked for a checkpoint first.
`

type exportJSON struct {
	Status string `json:"status"`
	Output string `json:"output"`
	summary.PointJSON
}

func run(j *job.Job, wait time.Duration) error {
	if err := j.Flags.Require("dir", "o"); err != nil {
		return err
	}
	past, err := j.Inspect()
	if err != nil {
		return err
	}
	stored, problem := objective.Stored(past), strings.ToLower(past.Tags["-problem"])
	if problem == "deblur" && j.Out.Is(".png") {
		// The image gives the depth and transparency of the picture.
		if stored.Photo, err = deblur.Open(past.Tags["-data"], deblur.Options{Resumes: past.Name}); err != nil {
			return fmt.Errorf("a PNG needs the run's -data: %w", err)
		}
		if stored.Photo.Problem().N != past.N {
			return fmt.Errorf("%s is no longer the image that the run restores", past.Tags["-data"])
		}
	}
	if err := j.CheckImages(problem); err != nil {
		return err
	}
	if err := catchUp(j, past, wait); err != nil {
		return err
	}
	var at solver.Progress
	best := func(ctx context.Context, write func(lo int, x []float64) error) (err error) {
		at, err = solver.Export(ctx, j.Opts.Dir, write)
		if _, absent := os.Stat(j.Out.Path); err == nil && absent == nil && fellBack(past, at) {
			return fmt.Errorf("%s, which may be worse than %s; give a new name to write it", damagedX(past, at), j.Out.Path)
		}
		return err
	}
	if err := stored.Output(&j.Host, j.Out, false).Write(j.Ctx, best); err != nil {
		return fmt.Errorf("-o: %w", err)
	}
	if fellBack(past, at) {
		j.Console.Warn("damage", damagedX(past, at))
	} else if at.Evaluations < past.Evaluations {
		j.Warn("output", "the last checkpoint holds %s; the run has made %s, and is at %s; try again later, or with a longer -wait",
			describe(at), words.Plural(past.Evaluations, "evaluation"), describe(past.Progress))
	}
	text := fmt.Sprintf("wrote %s: %s\n", j.Out.Path, describe(at))
	return j.PrintEither(exportJSON{"exported", j.Out.Path, summary.EncodePoint(at)}, text)
}

// fellBack reports that the point is from before the checkpoint that the run was seen to have.
func fellBack(seen *solver.Snapshot, at solver.Progress) bool {
	return !seen.Live && at.Evaluations < seen.Checkpoint.Evaluations
}

func damagedX(seen *solver.Snapshot, at solver.Progress) string {
	return fmt.Sprintf("the x of iteration %d is damaged, and the checkpoint before it holds %s", seen.Checkpoint.Iterations, describe(at))
}

func describe(p solver.Progress) string {
	if math.IsNaN(p.F) && p.Iterations > 0 {
		return fmt.Sprintf("iteration %d, which a restart has yet to evaluate", p.Iterations)
	} else if math.IsNaN(p.F) {
		return "the starting point"
	}
	return fmt.Sprintf("iteration %d, f = %v", p.Iterations, p.F)
}

// catchUp has a live run take a checkpoint of all that it had done when seen.
func catchUp(j *job.Job, seen *solver.Snapshot, wait time.Duration) error {
	behind := func(now *solver.Snapshot) bool { return now.Live && now.Checkpoint.Evaluations < seen.Evaluations }
	request := paths.CheckpointRequest(j.Opts.Dir)
	if wait == 0 || !behind(seen) || os.WriteFile(request, nil, 0o666) != nil {
		return nil // in a folder that may only be read, the last checkpoint must do
	}
	defer os.Remove(request)
	j.Console.Progress(func() string { return "waiting for the run to take a checkpoint" })
	for began := time.Now(); time.Since(began) < wait; {
		select {
		case <-j.Ctx.Done():
			return context.Cause(j.Ctx)
		case <-time.After(100*time.Millisecond + time.Since(began)/20):
		}
		if now, err := j.Inspect(); err != nil || !behind(now) {
			return err
		}
	}
	return nil
}
