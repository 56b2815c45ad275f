// Package status reports on the run in a folder.
package status

import (
	"fmt"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/forecast"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/journal"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/objective"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/spec"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/summary"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Setup declares the flags of hugeopt status, and returns what runs it.
func Setup(j *job.Job) func() error {
	j.TakeDir()
	j.Take("json")
	return func() error { return run(j) }
}

const Help = `hugeopt status -dir DIR [-json]

Reports on a run, also while it runs.
`

type statusJSON struct {
	summary.ResultJSON
	Live       bool              `json:"live"`
	Checkpoint summary.PointJSON `json:"checkpoint"`
	Disk       int64             `json:"disk_bytes"`
	Left       forecast.Left     `json:"left,omitzero"`
}

func run(j *job.Job) error {
	past, err := j.Inspect()
	if err != nil {
		return err
	}
	s := summary.Summary{Result: past.Result, Problem: past.Name, Ranks: past.Ranks, Constrained: objective.Constrained(past.Lower, past.Upper, past.L1)}
	switch {
	case summary.HasEnded(s.Status):
	case past.Live:
		s.Status, s.Message = summary.Running, "a process is working on this run"
	case s.Status == solver.Unfinished && past.Tags[spec.InitTag] != "":
		s.Message = "waiting for hugeopt ask and tell"
	case s.Status == solver.Unfinished:
		s.Message = "no process is working on this run; its command resumes it"
	}
	text := s.Describe() +
		words.Row("checkpoint", fmt.Sprintf("iteration %d, after %s", past.Checkpoint.Iterations, words.Plural(past.Checkpoint.Evaluations, "evaluation"))) +
		words.Row("folder", fmt.Sprintf("%s (%v)", j.Opts.Dir, vecstore.Size(past.Disk)))
	left := journal.Left(j.Opts.Dir, past)
	if left.Until != "" {
		text += words.Row("left", left)
	}
	return j.PrintEither(statusJSON{s.Encode(time.Time{}), past.Live, summary.EncodePoint(past.Checkpoint), past.Disk, left}, text)
}
