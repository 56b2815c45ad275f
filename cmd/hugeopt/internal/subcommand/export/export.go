// Package export writes the best point of the run in a folder.
package export

import (
	"context"
	"fmt"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/objective"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/output"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/summary"
	"github.com/hugeopt/hugeopt/problems/deblur"
	"github.com/hugeopt/hugeopt/solver"
)

// Command is hugeopt export.
var Command = job.Subcommand{
	Name:    "export",
	Summary: "write a run's best x so far",
	Help:    help,
	Setup: func(j *job.Job) func() error {
		j.DirFlag()
		j.SolutionFlags()
		j.JSONFlag()
		return func() error { return run(j) }
	},
}

const help = `hugeopt export -dir DIR -o FILE

Writes the best x of the run's last checkpoint, also while it runs.
`

type exportJSON struct {
	Status string `json:"status"`
	Output string `json:"output"`
	summary.PointJSON
}

func run(j *job.Job) error {
	if err := j.Flags.Require("dir", "o"); err != nil {
		return err
	}
	past, err := j.Inspect()
	if err != nil {
		return err
	}
	var photo *deblur.Photo
	if j.Problem = strings.ToLower(past.Tags["-problem"]); j.Problem == "deblur" && j.Out.Is(".png") {
		// The image gives the depth and transparency of the picture.
		j.Flags.Given["data"] = past.Tags["-data"]
		if photo, err = deblur.Open(past.Tags["-data"], deblur.Options{Resumes: past.Name}); err != nil {
			return fmt.Errorf("a PNG needs the run's -data: %w", err)
		}
		if photo.Problem().N != past.N {
			return fmt.Errorf("%s is no longer the image that the run restores", past.Tags["-data"])
		}
	}
	if err := j.ValidateOutput(); err != nil {
		return err
	}
	var at solver.Progress
	best := func(ctx context.Context, write func(lo int, x []float64) error) (err error) {
		at, err = solver.Export(ctx, j.Opts.Dir, write)
		return err
	}
	out, warning := objective.OutputFormat(j.Out, past.Tags)
	if warning != "" {
		j.Console.Warn(warning)
	}
	file := output.File{VectorFile: out, Layout: objective.LayoutOf(past.Shape, past.ColumnMajor, past.N), Photo: photo, Ranks: &j.Ranks}
	if err := file.Write(j.Ctx, best); err != nil {
		return fmt.Errorf("-o: %w", err)
	}
	text := fmt.Sprintf("wrote %s: iteration %d, f = %v\n", j.Out.Path, at.Iterations, at.F)
	return j.PrintEither(exportJSON{"exported", j.Out.Path, summary.EncodePoint(at)}, text)
}
