// Package report writes a page about the run in a folder.
package report

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/journal"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/solver"
)

// Setup declares the flags of hugeopt report, and returns what runs it.
func Setup(j *job.Job) func() error {
	var path string
	var v view
	j.TakeDir()
	j.Flags.AddPath("o FILE", "the page to write (default: the folder's name with .html, beside it)", paths.Output, &path)
	j.Flags.Add("shape A,B[,C]", "picture x in this shape, if its files are bare; the last index runs fastest", v.setShape)
	j.Flags.AddSwitch("fortran", "with -shape: the first index runs fastest", &v.fortran)
	j.Flags.AddSwitch("no-pictures", "leave out the pictures of x, for which all of x is read once", &v.none)
	return func() error { return write(j, path, v) }
}

const Help = `hugeopt report -dir DIR [-o FILE]

Writes one HTML page about a run, also while it runs: f and the gradient, the line
searches, the time and the bytes, checkpoints, warnings, and pictures of x if it
has two or three dimensions.
`

// run is all that is known of a run.
type run struct {
	*solver.Snapshot
	dir     string
	journal *journal.Journal
	// gaps says what the page lacks, and why.
	gaps []string
}

func write(j *job.Job, path string, v view) error {
	past, err := j.Inspect()
	if err != nil {
		return err
	}
	dir, err := filepath.Abs(j.Opts.Dir)
	if err != nil {
		return err
	}
	if path == "" {
		path = dir + ".html" // not in the folder, which clean could then not remove
		err = j.CheckPaths(past.Tags, paths.Path{Flag: "o", Name: path, Role: paths.Output})
	}
	if err := cmp.Or(err, v.check(j.Flags, past.N)); err != nil {
		return err
	}
	r := &run{Snapshot: past, dir: dir}
	r.readHistory()
	p := r.page()
	if p.Sections, err = r.withPictures(j.Ctx, v, p.Sections); err != nil {
		return err
	}
	p.Alert = strings.Join(r.gaps, " ")
	if err := vecfile.WriteFile(path, p.Write); err != nil {
		return err
	}
	return j.Console.Print("wrote " + path + "\n")
}

func (r *run) lacks(format string, args ...any) {
	r.gaps = append(r.gaps, fmt.Sprintf(format, args...))
}
