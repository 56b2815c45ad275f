// Package objective builds the problem that the flags describe.
package objective

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/exit"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flags"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/program"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/resources"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/settings"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/problems/deblur"
	"github.com/hugeopt/hugeopt/problems/logistic"
	"github.com/hugeopt/hugeopt/solver"
)

// Objective is the problem that the flags describe, with the data behind it.
type Objective struct {
	solver.Problem
	// Tags describe the files that the run was started from.
	Tags map[string]string

	// Bounds are the problem's or, where a resume leaves them out, the run's.
	Bounds vecfile.Bounds

	Train, Test *logistic.Data
	Photo       *deblur.Photo
}

// These hold the type that was guessed for -x0 and its Fortran records, which outputs then take too.
const (
	bareStartTag = "x0 type"
	recordsTag   = "x0 records"
)

// OutputFormat fills in a format that was not given, for a run with these tags.
// It warns if the file will not be what its name suggests.
func OutputFormat(file settings.VectorFile, tags map[string]string) (_ settings.VectorFile, warning string) {
	if file.Format == vecfile.Auto && file.Path != "" {
		file.Format, warning = vecfile.GuessOutput(file.Path, vecfile.Format(tags[bareStartTag]))
	}
	return file, warning
}

// LayoutOf takes a nil shape for a flat vector.
func LayoutOf(shape []int, columnMajor bool, n int) vecfile.Layout {
	if shape == nil {
		shape = []int{n}
	}
	return vecfile.Layout{Shape: shape, ColumnMajor: columnMajor}
}

// Layout is that of the run's files.
func (o *Objective) Layout() vecfile.Layout {
	return withRecords(LayoutOf(o.Shape, o.ColumnMajor, o.N), o.Tags)
}

// StoredLayout is that of the run in a folder.
func StoredLayout(run *solver.Snapshot) vecfile.Layout {
	return withRecords(LayoutOf(run.Shape, run.ColumnMajor, run.N), run.Tags)
}

func withRecords(l vecfile.Layout, tags map[string]string) vecfile.Layout {
	_, _ = fmt.Sscan(tags[recordsTag], &l.Records.Values, &l.Records.Marker) // most runs have none
	return l
}

// Load builds the problem. Past is the run that -dir holds, or nil.
func Load(j *job.Job, past *solver.Snapshot, external bool) (*Objective, error) {
	own := resources.OwnMemory() // before the data, which states its own
	x0 := newInput(j, "x0", j.X0, past)
	n, layout, err := variables(j, x0, past)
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
			j.Console.Warn(fmt.Sprintf("-x0 %s has Fortran's record markers, which files written as %s lack; to keep them, give %[2]s-fortran as -raw or -o-format", j.X0.Path, x0.guessed))
		}
	}
	switch {
	case external:
		err = loadExternal(j, o, n, past)
	case j.Problem == "logistic":
		err = loadLogistic(j, o)
	case j.Problem == "deblur":
		err = loadPhoto(j, o, past)
	default:
		err = loadTestProblem(j, o, n)
	}
	if err != nil {
		return nil, err
	}
	if j.Ranks.Comm != nil && o.Func != nil {
		return nil, refuseSplit(j)
	}
	if o.Shape == nil && n == o.N {
		// A built-in problem sees an array as NumPy's ravel does, however it is stored.
		o.Shape, o.ColumnMajor = layout.Shape, layout.ColumnMajor && external
	}
	o.Memory += own
	if err := x0.attach(o, &o.Start); err != nil {
		return nil, err
	}
	x0.identifyStart(past, o.Tags)
	if err := attachBounds(j, o, past); err != nil {
		return nil, err
	}
	if j.Program != nil {
		j.Program.Exchange = Exchange(j, o)
	}
	return o, newInput(j, "diag", j.Diag, past).attach(o, &o.Diagonal)
}

func refuseSplit(j *job.Job) error {
	return flags.Bad("problem", j.Problem, "needs the whole vector at once, so it cannot be split over ranks")
}

// variables finds n, or 0 for the problem's own, and the shape of x.
func variables(j *job.Job, x0 *input, past *solver.Snapshot) (n int, layout vecfile.Layout, err error) {
	if past != nil {
		n, layout = past.N, withRecords(vecfile.Layout{Shape: past.Shape, ColumnMajor: past.ColumnMajor}, past.Tags)
	}
	if x0.needed {
		r, err := x0.open()
		if err != nil {
			return 0, layout, err
		}
		if j.N != 0 && j.N != r.Len() {
			return 0, layout, flags.Bad("n", j.Flags.Given["n"], fmt.Sprintf("must agree with -x0: %s holds %d values", j.X0.Path, r.Len()))
		}
		if r.Len() != n {
			n, layout = r.Len(), r.Layout()
		}
	}
	if j.N != 0 && j.N != n {
		return j.N, vecfile.Layout{}, nil
	}
	return n, layout, nil
}

func loadTestProblem(j *job.Job, o *Objective, n int) (err error) {
	all := problems.List()
	var known []string
	for _, p := range all[slices.IndexFunc(all, func(p problems.Info) bool { return p.Name == j.Problem })].Params {
		known = append(known, p.Name)
	}
	if err := j.KnownParams("problem", j.Problem, j.ProblemParams, known); err != nil {
		return err
	}
	o.Problem, err = problems.New(j.Problem, n, j.ProblemParams)
	if bad, ok := errors.AsType[*solver.OptionError](err); ok && bad.Field == "Params" {
		return j.Blame("problem-param", bad)
	}
	return err
}

// loadExternal serves -exec and, without a program, ask and tell.
func loadExternal(j *job.Job, o *Objective, n int, past *solver.Snapshot) error {
	if n == 0 {
		return exit.Usagef("your own objective needs -x0 FILE, or -n to start from zero")
	}
	o.N, o.Name = n, cmp.Or(j.Name, j.Command, "ask and tell")
	if j.Raw != "" && j.Name == "" {
		o.Name += " (raw " + string(j.Raw) + ")"
	}
	o.ReadsFloat32 = j.Raw.Float32()
	p := j.Program
	if p == nil {
		return nil
	}
	p.Timeout, p.Rank, p.Ranks, p.Total = j.ExecTimeout, j.Ranks.Rank(), j.Ranks.Size(), n
	p.Alarm, _ = j.Ranks.Comm.(program.Alarm)
	if j.Console.Terminal {
		p.Stderr = j.Console
	}
	o.External = p.Evaluate
	if past != nil {
		return nil // a finished run needs no program
	}
	return p.Find()
}

// Exchange says how x and g pass to and from a program.
func Exchange(j *job.Job, o *Objective) program.Exchange {
	if j.Ranks.Comm != nil {
		return program.Exchange{Raw: j.Raw, Bounds: o.Bounds} // a shard is flat
	}
	return program.Exchange{Raw: j.Raw, Bounds: o.Bounds, Layout: o.Layout()}
}
