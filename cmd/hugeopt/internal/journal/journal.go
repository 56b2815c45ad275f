// Package journal keeps the history of a run in its folder, for report and status.
// No resume needs it, so no failure here stops a run.
//
// The file has a JSON object on each line, and is only ever added to. What a
// resume takes back is dropped as the file is read, and so is a torn line.
package journal

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/forecast"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/summary"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
)

// Kind says what an entry records.
type Kind string

// The kinds.
const (
	Step       Kind = "step"
	Checkpoint Kind = "checkpoint"
	Warning    Kind = "warning"
	Started    Kind = "started"
	Resumed    Kind = "resumed"
	Restarted  Kind = "restarted"
	Ended      Kind = "ended"
)

// Entry is a line of the journal.
type Entry struct {
	Kind Kind      `json:"is"`
	Time time.Time `json:"at"`
	// The counts and the running time are the whole run's, up to the entry.
	Iterations  int     `json:"i"`
	Evaluations int     `json:"e"`
	Seconds     float64 `json:"t"`

	// A step has a point's figures, and the most evaluations that an iteration
	// has taken since the step before.
	F          words.Float `json:"f,omitempty"`
	GNorm      words.Float `json:"g,omitempty"`
	StopRatio  words.Float `json:"r,omitempty"`
	Confirming bool        `json:"confirming,omitempty"`
	Trials     int         `json:"trials,omitempty"`

	// Checkpoints is their number so far, in a checkpoint or an end.
	Checkpoints int           `json:"checkpoints,omitempty"`
	Status      solver.Status `json:"status,omitempty"`
	Message     string        `json:"message,omitempty"`
	Conditions  Conditions    `json:"terms,omitzero"`
	// Lost is the evaluations known to have been made after the checkpoint that a run resumed from.
	Lost int `json:"-"`
}

// Conditions are those under which a run was started, resumed or restarted.
type Conditions struct {
	Stop     solver.StopRule `json:"stop,omitempty"`
	GTol     float64         `json:"gtol,omitempty"`
	FTol     float64         `json:"ftol,omitempty"`
	MaxIter  int             `json:"max_iter,omitempty"`
	MaxEvals int             `json:"max_evals,omitempty"`
	// AskTell marks a run whose evaluations are made between its processes.
	AskTell bool `json:"ask_tell,omitempty"`
}

func (e Entry) opens() bool { return e.Kind == Started || e.Kind == Resumed || e.Kind == Restarted }

// Journal is the history of a run. Each list is in order.
type Journal struct {
	// Steps has each of the first iterations, and ever fewer of the later ones.
	// So it is with Checkpoints.
	Steps, Checkpoints []Entry
	// Events are the starts, resumes, restarts, ends and warnings.
	Events []Entry
	// Conditions are the latest.
	Conditions Conditions
	// Saved is the number of checkpoints that the run has taken.
	Saved int
	// Damaged counts the lines that could not be read.
	Damaged int

	// origin is the run's start or last restart, from which limits count. The
	// stop ratios compare from evaluation sameRule on.
	origin   Entry
	sameRule int
	began    time.Time
}

// Read returns the journal of the run in dir, which may be live. It is empty if
// the run has none.
func Read(dir string) (*Journal, error) {
	j := &Journal{}
	for _, folder := range []string{dir, paths.RankFolder(dir, 0)} {
		file, err := os.Open(filepath.Join(folder, paths.Journal))
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return j, err
		}
		defer file.Close()
		return j, j.read(file, math.MaxInt)
	}
	return j, nil
}

// read keeps no more than about most steps.
func (j *Journal) read(r io.Reader, most int) error {
	for lines := bufio.NewReader(r); ; {
		line, err := lines.ReadBytes('\n')
		if errors.Is(err, io.EOF) {
			return nil // what is left is still being written
		} else if err != nil {
			return err
		}
		var e Entry
		// A power cut can leave zeros where the last lines were.
		if json.Unmarshal(line[bytes.LastIndexByte(line, 0)+1:], &e) != nil || e.Iterations < 0 || e.Evaluations < 0 {
			j.Damaged++
			continue
		}
		j.add(e)
		j.thin(most)
	}
}

func (j *Journal) add(e Entry) {
	if j.began.IsZero() {
		j.began = e.Time
	}
	if e.opens() {
		e.Lost = j.cutBack(e.Evaluations)
		if e.Kind == Restarted {
			j.origin = e
		}
		if t := j.Conditions; e.Kind == Restarted || t.Stop != e.Conditions.Stop || t.GTol != e.Conditions.GTol || t.FTol != e.Conditions.FTol {
			j.sameRule = e.Evaluations
		}
		j.Conditions = e.Conditions
	}
	if j.Conditions.AskTell { // the solver's own clock stands still during an evaluation
		e.Seconds = e.Time.Sub(j.began).Seconds()
	}
	j.Saved = max(j.Saved, e.Checkpoints)
	switch e.Kind {
	case Step:
		if last := len(j.Steps) - 1; last >= 0 && j.Steps[last].Evaluations >= e.Evaluations {
			j.cutBack(e.Evaluations - 1) // a resume that left no entry
		}
		j.Steps = append(j.Steps, e)
	case Checkpoint:
		j.Checkpoints = append(j.Checkpoints, e)
	case Warning, Started, Resumed, Restarted, Ended:
		j.Events = append(j.Events, e)
	}
}

// cutBack forgets the work after so many evaluations, and returns how much that was.
func (j *Journal) cutBack(evaluations int) (lost int) {
	for _, list := range []*[]Entry{&j.Steps, &j.Checkpoints} {
		*list = slices.DeleteFunc(*list, func(e Entry) bool {
			lost = max(lost, e.Evaluations-evaluations)
			return e.Evaluations > evaluations
		})
	}
	return lost
}

// thin bounds the memory of a journal that is kept only for its trend.
func (j *Journal) thin(most int) {
	if last := len(j.Steps) - 1; last >= most {
		kept := j.Steps[:0]
		for i := last % 2; i <= last; i += 2 {
			kept = append(kept, j.Steps[i])
		}
		j.Steps = kept
	}
	j.Checkpoints = j.Checkpoints[max(len(j.Checkpoints)-most, 0):]
}

// CatchUp adds the run's latest point, which a long run's journal may not have yet.
func (j *Journal) CatchUp(p solver.Progress) {
	last := len(j.Steps) - 1
	if !math.IsNaN(p.F) && p.Evaluations > 0 && !j.Conditions.AskTell && (last < 0 || j.Steps[last].Iterations < p.Iterations) {
		j.add(stepOf(p))
	}
}

func entryOf(kind Kind, p solver.Progress) Entry {
	return Entry{
		Kind: kind, Time: time.Now().UTC().Round(time.Millisecond), Iterations: p.Iterations, Evaluations: p.Evaluations,
		Seconds: float64(p.Stats.Elapsed.Microseconds()) / 1e6,
	}
}

func stepOf(p solver.Progress) Entry {
	e := entryOf(Step, p)
	e.F, e.GNorm, e.StopRatio, e.Confirming = words.Float(p.F), words.Float(p.GNorm), words.Float(p.StopRatio), p.Confirming
	return e
}

// Left estimates what the run has still to do.
func (j *Journal) Left() forecast.Left {
	var run forecast.Run
	for _, e := range j.Steps {
		if e.Evaluations > j.sameRule {
			run.Steps = append(run.Steps, forecast.Step{Iterations: e.Iterations, Evaluations: e.Evaluations, Seconds: e.Seconds, StopRatio: float64(e.StopRatio)})
			run.Confirming = e.Confirming
		}
	}
	if j.Conditions.MaxIter > 0 {
		run.MaxIter = j.origin.Iterations + j.Conditions.MaxIter
	}
	if j.Conditions.MaxEvals > 0 {
		run.MaxEvals = j.origin.Evaluations + j.Conditions.MaxEvals
	}
	return run.Left()
}

// Left estimates what the run in dir has still to do, if it has not ended.
func Left(dir string, past *solver.Snapshot) forecast.Left {
	j, err := Read(dir)
	if err != nil || summary.HasEnded(past.Status) {
		return forecast.Left{}
	}
	if !past.Live {
		j.cutBack(past.Checkpoint.Evaluations) // a resume has to do the rest again
	}
	j.CatchUp(past.Progress)
	return j.Left()
}
