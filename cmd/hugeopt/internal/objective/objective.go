// Package objective builds the problem that a spec.Run describes.
package objective

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/exit"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/host"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/output"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/program"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/resources"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/spec"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/problems/deblur"
	"github.com/hugeopt/hugeopt/problems/logistic"
	"github.com/hugeopt/hugeopt/solver"
)

// Objective is the problem that a spec.Run describes, with the data behind it.
type Objective struct {
	solver.Problem
	// Tags describe the files that the run was started from.
	Tags map[string]string

	// Bounds are the problem's or, where a resume leaves them out, the run's.
	Bounds vecfile.Bounds
	// Exchange says how x and g pass to and from the user's own objective.
	Exchange program.Exchange

	Train, Test *logistic.Data
	Photo       *deblur.Photo
}

// These hold the type that was guessed for -x0 and its Fortran records, which outputs then take too.
const (
	bareStartTag = "x0 type"
	recordsTag   = "x0 records"
)

// Stored describes the variables of the run in a folder. It has nothing to evaluate.
func Stored(run *solver.Snapshot) *Objective {
	return &Objective{
		Problem: solver.Problem{N: run.N, Shape: run.Shape, ColumnMajor: run.ColumnMajor},
		Tags:    run.Tags, Bounds: vecfile.Bounds{Lower: run.Lower.Source(), Upper: run.Upper.Source()},
	}
}

// Layout is that of the run's files.
func (o *Objective) Layout() vecfile.Layout {
	l := vecfile.Layout{Shape: o.Shape, ColumnMajor: o.ColumnMajor}
	if l.Shape == nil {
		l.Shape = []int{o.N}
	}
	return withRecords(l, o.Tags)
}

// Output completes a file for x. Unless quiet, it warns if that will not be what its name suggests.
func (o *Objective) Output(h *host.Host, file spec.File, quiet bool) output.File {
	if file.Format == vecfile.Auto && file.Path != "" {
		var warning string
		file.Format, warning = vecfile.GuessOutput(file.Path, vecfile.Format(o.Tags[bareStartTag]), h.Terms.Flag("o-format"))
		if warning != "" && !quiet {
			h.Log.Warn("output", warning)
		}
	}
	return output.File{File: file, Layout: o.Layout(), Bounds: o.Bounds, Photo: o.Photo, Ranks: &h.Ranks}
}

func withRecords(l vecfile.Layout, tags map[string]string) vecfile.Layout {
	_, _ = fmt.Sscan(tags[recordsTag], &l.Records.Values, &l.Records.Marker) // most runs have none
	return l
}

// A loader builds one Objective.
type loader struct {
	*host.Host
	*spec.Run
	// past is the run that the folder holds, or nil.
	past *solver.Snapshot
}

// Load builds the problem of a run, which resumes past unless that is nil.
func Load(h *host.Host, run spec.Run, past *solver.Snapshot) (*Objective, error) {
	l := loader{h, &run, past}
	processMemory := resources.OwnMemory() // before any data are loaded: the problem counts those itself
	x0 := l.newInput("x0", l.X0)
	n, layout, err := l.variables(x0)
	if err != nil {
		return nil, err
	}
	o := &Objective{Tags: map[string]string{}}
	if past != nil {
		x0.guessed = vecfile.Format(past.Tags[bareStartTag])
	}
	if x0.guessed != vecfile.Auto {
		o.Tags[bareStartTag] = string(x0.guessed)
	}
	if r := layout.Records; r.Values > 0 {
		o.Tags[recordsTag] = fmt.Sprint(r.Values, r.Marker)
		if past == nil && x0.guessed.Raw() && !x0.guessed.Fortran() {
			l.Warn("input", "-x0 %s has Fortran's record markers, which files written as %s lack; to keep them, give %[2]s-fortran as -raw or -o-format", l.X0.Path, x0.guessed)
		}
	}
	switch {
	case l.External:
		err = l.external(o, n)
	case l.Problem == "logistic":
		err = l.logistic(o)
	case l.Problem == "deblur":
		err = l.photo(o)
	default:
		err = l.testProblem(o, n)
	}
	if err != nil {
		return nil, err
	}
	if l.Ranks.Comm != nil && o.Func != nil {
		return nil, l.refuseSplit()
	}
	if o.Shape == nil && n == o.N {
		// A built-in problem sees an array as NumPy's ravel does, however it is stored.
		o.Shape, o.ColumnMajor = layout.Shape, layout.ColumnMajor && l.External
	}
	o.Memory += processMemory
	if err := x0.attach(o, &o.Start); err != nil {
		return nil, err
	}
	x0.identifyStart(o.Tags)
	if err := l.attachBounds(o); err != nil {
		return nil, err
	}
	if o.Exchange = (program.Exchange{Raw: l.Raw, Bounds: o.Bounds}); l.Ranks.Comm == nil {
		o.Exchange.Layout = o.Layout() // a rank's slice is flat
	}
	if l.Program != nil {
		l.Program.Exchange = o.Exchange
	}
	return o, l.newInput("diag", l.Diag).attach(o, &o.Diagonal)
}

// badN refuses the n that was given.
func (l loader) badN(rule string, args ...any) error {
	return &solver.OptionError{Field: "N", Value: l.N, Rule: fmt.Sprintf(l.Terms.Restate(rule), args...)}
}

func (l loader) refuseSplit() error {
	return l.Terms.Bad("problem", l.Problem, "needs the whole vector at once, so it cannot be split over ranks")
}

// variables finds n, or 0 for the problem's own, and the shape of x.
func (l loader) variables(x0 *input) (n int, layout vecfile.Layout, err error) {
	if l.past != nil {
		n, layout = l.past.N, withRecords(vecfile.Layout{Shape: l.past.Shape, ColumnMajor: l.past.ColumnMajor}, l.past.Tags)
	}
	if x0.needed {
		r, err := x0.open()
		if err != nil {
			return 0, layout, err
		}
		if l.N != 0 && l.N != r.Len() {
			return 0, layout, l.badN("must agree with -x0: %s holds %d values", l.X0.Path, r.Len())
		}
		if r.Len() != n {
			n, layout = r.Len(), r.Layout()
		}
	}
	if l.N != 0 && l.N != n {
		return l.N, vecfile.Layout{}, nil
	}
	return n, layout, nil
}

func (l loader) testProblem(o *Objective, n int) (err error) {
	o.Problem, err = problems.New(l.Problem, n, l.ProblemParams)
	if bad, ok := errors.AsType[*solver.OptionError](err); ok && bad.Field == "Params" {
		bad.Field = "ProblemParams" // the solver's Params are the method's
	}
	return err
}

// external describes the user's own objective. Without a program, it leaves o.External unset.
func (l loader) external(o *Objective, n int) error {
	if n == 0 {
		return exit.Error{Err: l.Terms.Errorf("your own objective needs -x0 FILE, or -n to start from zero"), Code: exit.Usage}
	}
	o.N, o.Name = n, cmp.Or(l.Name, l.Command, "ask and tell")
	if l.Raw != "" && l.Name == "" {
		o.Name += " (raw " + string(l.Raw) + ")"
	}
	o.ReadsFloat32 = l.Raw.Float32()
	p := l.Program
	if p == nil {
		return nil
	}
	p.Timeout, p.Rank, p.Ranks, p.Total = l.ExecTimeout, l.Ranks.Rank(), l.Ranks.Size(), n
	p.Alarm, _ = l.Ranks.Comm.(program.Alarm)
	p.Stderr = l.Terminal
	o.External = p.Evaluate
	if l.past != nil {
		return nil // a finished run needs no program
	}
	return p.Find()
}
