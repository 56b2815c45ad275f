package objective

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/spec"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/solver"
)

// input is a vector file that defines a run. The run keeps its own copy, so a
// resume needs none. It opens an -x0 that has changed, to compare its size, and
// the solver compares any other that is still there.
type input struct {
	spec.File
	l    loader
	flag string
	// stamp is that of the file that the run was started from, and now that of the one that is there.
	stamp, now string
	// needed says that the file must be opened, and changed that it is an -x0 with a new stamp.
	needed, changed bool
	// guessed is the raw type of a bare file whose format was not given.
	guessed vecfile.Format
	open    func() (*vecfile.Reader, error)
}

func (l loader) newInput(flag string, file spec.File) *input {
	in := &input{File: file, l: l, flag: flag}
	info, statErr := os.Stat(file.Path)
	if statErr == nil && info.Mode().IsRegular() {
		in.now = stampOf(info)
	}
	if in.stamp = in.now; l.past != nil {
		in.stamp = l.past.Tags[stampTag(flag)]
	}
	switch {
	case l.past != nil && flag == "x0":
		in.changed = in.now != "" && in.now != in.stamp
		in.needed = in.changed
	case in.stamp != "" && errors.Is(statErr, fs.ErrNotExist) && !l.replaces(flag, file):
		in.Path = ""
	default:
		in.stamp = cmp.Or(in.stamp, in.now)
		in.needed = file.Path != ""
	}
	if file.Format == vecfile.Auto {
		in.guessed = vecfile.Guess(file.Path, l.Raw)
	}
	in.open = sync.OnceValues(func() (*vecfile.Reader, error) {
		if in.guessed != vecfile.Auto {
			l.Log.Note("reading %s as bare %s", file.Path, in.guessed)
		}
		r, err := vecfile.Open(l.Ctx, file.Path, vecfile.Options{
			Format: cmp.Or(file.Format, in.guessed), Scratch: l.Opts.Scratch,
			Infinite: flag == "lower" || flag == "upper",
		})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", l.Terms.Flag(flag), err)
		}
		l.AtExit(func() { r.Close() })
		if doubt := r.Doubt(); doubt != "" {
			l.WarnOnce("input", l.Terms.Flag(flag)+": "+doubt)
		}
		return r, nil
	})
	return in
}

// replaces reports whether a restart names another file than the run had, which must then exist.
func (l loader) replaces(flag string, file spec.File) bool {
	return l.Opts.Restart && paths.Absolute(file.Path) != l.past.Tags["-"+flag]
}

// attach makes the file, if there is one, the source of one of the objective's vectors.
func (in *input) attach(o *Objective, dst *solver.Source) error {
	if in.stamp != "" {
		o.Tags[stampTag(in.flag)] = in.stamp
	}
	if in.Path == "" {
		return nil
	}
	source := sync.OnceValues(func() (solver.Source, error) {
		r, err := in.open()
		if err != nil {
			return nil, err
		}
		source, err := r.As(in.l.Ctx, o.Layout())
		if err != nil {
			return nil, fmt.Errorf("%s: %w", in.l.Terms.Flag(in.flag), err)
		}
		return source, nil
	})
	// Opening on first use covers ranks that start again because one has no checkpoint.
	*dst = func(lo int, values []float64) error {
		read, err := source()
		if err != nil {
			return err
		}
		return read(lo, values)
	}
	if in.needed && !in.changed {
		_, err := source()
		return err
	}
	return nil
}
