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
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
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
	steps := parseTrace(file, r.Checkpoint.Iterations, r.Tags)
	if len(steps) == 0 || !r.checkpointFollows(steps[len(steps)-1]) {
		r.lacks("%s is no longer as this run wrote it, so it is not used.", path)
		return nil
	}
	return slices.DeleteFunc(steps, func(e journal.Entry) bool { return e.Iterations >= before })
}

// checkpointFollows reports whether the checkpoint is at that step, or in the
// search after it.
func (r *run) checkpointFollows(e journal.Entry) bool {
	c := r.Checkpoint
	searched := r.Status != solver.Converged && r.Tags["-max-iter"] != strconv.Itoa(c.Iterations) && e.Evaluations < c.Evaluations
	return e.Iterations == c.Iterations && (float64(e.F) == c.F || searched && float64(e.F) > c.F)
}

// parseTrace reads the rows up to the last iteration, and thins them as a journal
// would. The thresholds are those of the first release, since any later one keeps a journal.
func parseTrace(trace io.Reader, last int, flags map[string]string) (steps []journal.Entry) {
	rows := csv.NewReader(trace)
	head, _ := rows.Read()
	tolerance, _ := strconv.ParseFloat(cmp.Or(flags["-gtol"], "1e-5"), 64)
	var previous journal.Entry
	for i := 0; i <= last; i++ {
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
		if column("iteration") != float64(i) || !(column("evaluations") > float64(previous.Evaluations) && column("evaluations") < 1e15) {
			break
		}
		if !(words.Finite(column("f")) && column("gnorm") >= 0) {
			break
		}
		ratio := 0.0
		switch flags["-stop"] {
		case "", "relative":
			ratio = column("gnorm") / (tolerance * max(1, column("xnorm")))
		case "absolute":
			ratio = column("gnorm") / tolerance
		case "max":
			ratio = column("gmax") / tolerance
		}
		e := journal.Entry{
			Kind: journal.Step, Iterations: i, Evaluations: int(column("evaluations")), Seconds: column("seconds"),
			F: words.Float(column("f")), GNorm: words.Float(column("gnorm")), StopRatio: words.Float(ratio),
		}
		if i > 0 {
			e.Trials = max(e.Evaluations-previous.Evaluations, previous.Trials)
		}
		if previous = e; journal.Keeps(i) || i == last {
			steps, previous.Trials = append(steps, e), 0
		}
	}
	return steps
}
