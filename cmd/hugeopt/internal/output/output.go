// Package output writes the solution that -o asks for.
package output

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flags"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/settings"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/trace"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/problems/deblur"
)

// Solution passes a point to write in pieces, as Run.Solution does.
type Solution func(ctx context.Context, write func(lo int, x []float64) error) error

// Check learns before the solve that its results can be written.
func Check(j *job.Job) error {
	if j.Ranks.Comm != nil && (j.OutputIs(".png", ".txt", ".csv") || j.Out.Format == "text") {
		return flags.Bad("o", j.Out.Path, "several ranks write .npy or raw files only; hugeopt export gives the others afterwards")
	}
	for _, name := range []string{"o", "trace"} {
		path := j.Flags.Given[name]
		if path == "" || name == "trace" && trace.IsStream(path) || awaitsDir(j, path) {
			continue
		}
		if err := vecfile.CheckPath(path); err != nil {
			return fmt.Errorf("-%s: %w", name, err)
		}
	}
	return nil
}

// awaitsDir reports whether path's folder is yet to be made, as -dir or above it.
func awaitsDir(j *job.Job, path string) bool {
	folder := settings.AbsolutePath(filepath.Dir(path))
	rest, err := filepath.Rel(folder, settings.AbsolutePath(j.Opts.Dir))
	_, statErr := os.Stat(folder)
	return j.Opts.Dir != "" && err == nil && filepath.IsLocal(rest) && errors.Is(statErr, fs.ErrNotExist)
}

// Write replaces -o atomically. Photo is needed for an image alone.
func Write(j *job.Job, ctx context.Context, x Solution, layout vecfile.Layout, photo *deblur.Photo) (err error) {
	switch {
	case j.Out.Path == "":
		return nil
	case j.OutputIs(".png"):
		picture := photo.NewPicture()
		if err = x(ctx, picture.WriteAt); err == nil {
			err = vecfile.WriteFile(j.Out.Path, picture.EncodePNG)
		}
	default:
		err = writeVector(j, ctx, x, layout)
	}
	if err != nil {
		return fmt.Errorf("-o: %w", err)
	}
	j.Summary.Output = j.Out.Path
	return nil
}

// Rehearse makes -o at its full size and discards it, once the run has
// taken its own disk. Finding no room after the solve could lose the result.
func Rehearse(j *job.Job, layout vecfile.Layout) error {
	if !j.Flags.Has("o") || j.OutputIs(".png") {
		return nil
	}
	if err := writeVector(j, j.Ctx, nil, layout); err != nil {
		return fmt.Errorf("-o: %w", err)
	}
	return nil
}

// writeVector has each rank write its own slice of one file. With a nil x, they
// only open it.
func writeVector(j *job.Job, ctx context.Context, x Solution, layout vecfile.Layout) error {
	var w *vecfile.Writer
	defer func() {
		if w != nil {
			w.Close()
		}
	}()
	root := j.Ranks.Rank() == 0
	for _, step := range []struct {
		mine bool
		do   func() error
	}{
		{root, func() (err error) { w, err = vecfile.Create(j.Out.Path, j.Out.Format, layout); return err }},
		{!root, func() (err error) { w, err = vecfile.Join(j.Out.Path, j.Out.Format, layout); return err }},
		{x != nil, func() error { return x(ctx, w.WriteAt) }},
		{x != nil && !root, func() error { return w.Commit() }},
		{x != nil && root, func() error { return w.Commit() }},
	} {
		var err error
		if step.mine {
			err = step.do()
		}
		if err := j.Ranks.Agree(err); err != nil {
			return err
		}
	}
	return nil
}
