// Package summary states how a run stands, in words and as JSON.
package summary

import (
	"fmt"
	"math"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore"
)

// The statuses that the command adds to the solver's.
const (
	DryRun  solver.Status = "dry-run"
	Running solver.Status = "running"
)

// Summary is what the command knows of a run.
type Summary struct {
	solver.Result
	Plan solver.Plan
	// Advice says how the plan could be better.
	Advice                 string
	Saves                  Saves
	Problem, Output, Model string
	// Unfinished is the file with the best point of a run that was cut short.
	Unfinished string
	Ranks      int
	// Constrained says that the run has bounds or an L1 term.
	Constrained            bool
	Resumed                bool
	Accuracy, TestAccuracy *Accuracy
}

// New returns the summary of a run of which nothing is known.
func New() Summary {
	nan := math.NaN()
	return Summary{Ranks: 1, Result: solver.Result{
		Kernels:  kernels.Name(),
		Progress: solver.Progress{F: nan, GNorm: nan, GMax: nan, XNorm: nan},
	}}
}

// Accuracy counts the rows that a solution classifies correctly.
type Accuracy struct{ Correct, Rows int }

func (a Accuracy) share() float64 { return float64(a.Correct) / float64(a.Rows) }

func (a Accuracy) String() string {
	return fmt.Sprintf("%.2f%% (%d of %d)", 100*a.share(), a.Correct, a.Rows)
}

// HasEnded reports whether a run with this status has a result.
func HasEnded(status solver.Status) bool {
	return status == solver.Converged || status == solver.Limit || status == solver.Stalled
}

// Saves is the disk that saved iterates need.
type Saves struct {
	Files int
	Each  int64
	// Unlimited says that the run has no limit, so that more files may follow.
	Unlimited bool
}

// Bytes is the size of all the files, or the largest int64.
func (s Saves) Bytes() int64 {
	if s.Each > 0 && int64(s.Files) > math.MaxInt64/s.Each {
		return math.MaxInt64
	}
	return int64(s.Files) * s.Each
}

func (s Saves) String() string {
	if s.Unlimited {
		return fmt.Sprintf("each saved iterate adds %v", vecstore.Size(s.Each))
	}
	return fmt.Sprintf("%s will add %v", words.Plural(s.Files, "saved iterate"), vecstore.Size(s.Bytes()))
}
