package report

import (
	"cmp"
	"encoding/csv"
	"io"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/journal"
)

// readHistory reads the journal, and takes what came before it from -trace.
func (r *run) readHistory() {
	j, err := journal.Read(r.dir)
	if r.journal = j; err != nil {
		r.lacks("The journal cannot be read: %v.", err)
	} else if j.Damaged > 0 {
		r.lacks("The journal has lines that cannot be read: %d.", j.Damaged)
	}
	from := r.Iterations + 1
	if len(j.Steps) > 0 {
		from = j.Steps[0].Iterations
	}
	if from > 0 && r.Evaluations > 0 {
		traced := r.readTrace(from)
		switch j.Steps = append(traced, j.Steps...); {
		case len(traced) > 0:
			r.lacks("The iterations before the journal's first are taken from %s.", r.Tags["-trace"])
		case len(j.Steps) > 0:
			r.lacks("The journal begins at iteration %d.", from)
		default:
			r.lacks("This run has no journal, so the page has no history: it was made by an earlier release or through the library. " +
				"A resume by this command starts one.")
		}
	}
	j.CatchUp(r.Progress)
}

// readTrace returns the iterations before the given one from the run's -trace
// file, if it had one and that is still there.
func (r *run) readTrace(before int) []journal.Entry {
	path := r.Tags["-trace"]
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	steps := parseTrace(file, before, r.Tags)
	// Another run may have written the file since.
	if last := len(steps) - 1; last < 0 || steps[last].Iterations != before-1 && !r.Live ||
		steps[last].Iterations == r.Iterations && steps[last].Evaluations == r.Evaluations && float64(steps[last].F) != r.F {
		return nil
	}
	return steps
}

// parseTrace reads as far as the rows are whole and in order. The thresholds are
// those of the first release, since any later one would have kept a journal.
func parseTrace(trace io.Reader, before int, flags map[string]string) (steps []journal.Entry) {
	rows := csv.NewReader(trace)
	head, _ := rows.Read()
	tolerance, _ := strconv.ParseFloat(cmp.Or(flags["-gtol"], "1e-5"), 64)
	for len(steps) < before {
		row, err := rows.Read()
		if err != nil {
			break
		}
		column := func(name string) float64 {
			if i := slices.Index(head, name); i >= 0 {
				if v, err := strconv.ParseFloat(row[i], 64); err == nil {
					return v
				}
			}
			return math.NaN()
		}
		if column("iteration") != float64(len(steps)) || !(column("evaluations") >= 1 && column("evaluations") < 1e15) {
			break
		}
		ratio := math.NaN()
		switch flags["-stop"] {
		case "", "relative":
			ratio = column("gnorm") / (tolerance * max(1, column("xnorm")))
		case "absolute":
			ratio = column("gnorm") / tolerance
		case "max":
			ratio = column("gmax") / tolerance
		}
		e := journal.Entry{
			Kind: journal.Step, Iterations: len(steps), Evaluations: int(column("evaluations")), Seconds: column("seconds"),
			F: journal.Float(column("f")), GNorm: journal.Float(column("gnorm")), StopRatio: journal.Float(ratio),
		}
		if len(steps) > 0 {
			e.Trials = e.Evaluations - steps[len(steps)-1].Evaluations
		}
		steps = append(steps, e)
	}
	return steps
}
