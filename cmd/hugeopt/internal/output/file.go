package output

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/peers"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/spec"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/problems/deblur"
)

// Point passes x to write in pieces, as Run.Solution does.
type Point func(ctx context.Context, write func(lo int, x []float64) error) error

// File is a place for a point of a run. All ranks must use it together.
type File struct {
	spec.File
	Layout vecfile.Layout
	// Bounds are kept when x is rounded to float32.
	Bounds vecfile.Bounds
	// Photo is needed for an image alone.
	Photo *deblur.Photo
	Ranks *peers.Group
}

// Write replaces the file atomically.
func (f File) Write(ctx context.Context, x Point) error {
	if !f.Is(".png") {
		return f.writeVector(ctx, x)
	}
	picture := f.Photo.NewPicture()
	if err := x(ctx, picture.WriteAt); err != nil {
		return err
	}
	return vecfile.WriteFile(f.Path, picture.EncodePNG)
}

// PeakSize is the most disk that writing the file takes.
func (f File) PeakSize() int64 {
	size := vecfile.Size(f.Path, f.Format, f.Layout)
	if strings.EqualFold(filepath.Ext(f.Path), ".gz") {
		return 2 * size // it is first written plain
	}
	return size
}

// Rehearse makes the file at its full size and discards it.
func (f File) Rehearse(ctx context.Context) error {
	if f.Is(".png") {
		return nil
	}
	return f.writeVector(ctx, nil)
}

// WriteUnfinished writes what the file would hold under another name, which it returns.
func (f File) WriteUnfinished(ctx context.Context, x Point) (path string, err error) {
	path, f.Path = paths.Unfinished(f.Path)
	if err := f.Write(ctx, x); err != nil {
		return "", err
	}
	return path, f.Ranks.OnRoot(func() error { return os.Rename(f.Path, path) })
}

// writeVector has each rank write its own slice of one file. With a nil x, they
// only open it.
func (f File) writeVector(ctx context.Context, x Point) error {
	var w *vecfile.Writer
	defer func() {
		if w != nil {
			w.Close()
		}
	}()
	root := f.Ranks.Rank() == 0
	for _, step := range []struct {
		mine bool
		do   func() error
	}{
		{root, func() (err error) { w, err = vecfile.Create(f.Path, f.Format, f.Layout); return err }},
		{!root, func() (err error) { w, err = vecfile.Join(f.Path, f.Format, f.Layout); return err }},
		{x != nil, func() error { w.Bounds = f.Bounds; return x(ctx, w.WriteAt) }},
		{x != nil && !root, func() error { return w.Commit() }},
		{x != nil && root, func() error { return w.Commit() }},
	} {
		var err error
		if step.mine {
			err = step.do()
		}
		if err := f.Ranks.Agree(err); err != nil {
			return err
		}
	}
	return nil
}
