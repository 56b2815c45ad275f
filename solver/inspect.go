package solver

import (
	"context"
	"encoding/json"

	"github.com/hugeopt/hugeopt/solver/internal/saved"
)

// Snapshot describes the run in a folder.
type Snapshot struct {
	// Result is as of the last checkpoint or, for a live run, a moment ago.
	Result
	// Live says that a process has the run open.
	Live bool
	// Name, Shape and ColumnMajor are the problem's, and Tags the options'.
	Name        string
	Shape       []int
	ColumnMajor bool
	Tags        map[string]string
	Ranks       int
	// Lower, Upper and L1 are the run's own copies. A vector is read from its folder.
	Lower, Upper, L1 Values
	// Checkpoint is what a resume would go on from.
	Checkpoint Progress
	// Disk is the bytes that the run's files take, on the ranks that can be seen.
	Disk int64
}

// Inspect describes the run in dir, live or stopped, without disturbing it. The
// error matches fs.ErrNotExist if there is none.
func Inspect(dir string) (*Snapshot, error) {
	f, err := saved.Read(dir)
	if err != nil {
		return nil, err
	}
	id, at := f.Identity, progressOf(&f.State, f.Status, f.Standing, f.Stats)
	s := &Snapshot{
		Result:      Result{Status: Status(f.Status), Message: f.Message, Cause: causeOf(&f.State, f.Status), Method: id.Method, N: id.N, M: id.M, Kernels: f.Kernels, Progress: at},
		Live:        f.Live,
		Name:        id.Name,
		Shape:       id.Shape,
		ColumnMajor: id.ColumnMajor,
		Tags:        f.Tags,
		Ranks:       id.Ranks,
		Checkpoint:  at,
		Disk:        f.Disk,
	}
	for part, v := range [...]*Values{&s.Lower, &s.Upper, &s.L1} {
		if limit := f.Box()[part]; limit.Vector {
			*v = Each(f.BoxVector(part))
		} else if id.Box[part] != "" {
			*v = Constant(limit.All)
		}
	}
	for _, note := range f.Notes {
		var now Result
		if json.Unmarshal(note, &now) == nil && now.Evaluations >= s.Evaluations {
			s.Result = now
		}
	}
	return s, nil
}

// Export passes the best point of the last checkpoint in dir to write, as
// [Run.Solution] does, and returns what that point is. The run may be live. If a
// checkpoint's x turns out damaged or overtaken, Export starts over with another, so
// write may be given a range again.
func Export(ctx context.Context, dir string, write func(lo int, x []float64) error) (Progress, error) {
	rec, err := saved.Export(ctx, dir, write)
	if err != nil {
		return Progress{}, err
	}
	return progressOf(&rec.State, rec.Status, rec.Standing, rec.Stats), nil
}

// Remove deletes the files of the run in dir, and the folder if that leaves it
// empty. It touches no other file, and refuses a run that is live.
func Remove(dir string) error { return saved.Remove(dir) }
