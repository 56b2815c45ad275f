package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/hugeopt/hugeopt/bench/internal/trial"
)

// entry is one job in a race, and its runs so far.
type entry struct {
	label string
	job   job
	// rationed entries are repeated only within the budget.
	rationed bool

	runs []timing
	// gaveUp is the timeout, if a run exceeded it.
	gaveUp time.Duration
	err    error
}

// enter makes an entry for a task. If its program cannot be built, raceToEnd says so.
func (w *workshop) enter(label string, launch launcher, t trial.Task) *entry {
	j, err := launch(w, t)
	return &entry{label: label, job: j, err: err}
}

// race runs the entries in turn, round after round, so that a slow spell of the
// machine falls on all of them. It reports any that failed once all have run.
func (w *workshop) race(entries []*entry) error {
	for round := range w.repeats {
		for _, e := range entries {
			if e.err != nil || e.gaveUp > 0 || e.rationed && round > 0 && e.runs[0].Wall*time.Duration(round+1) > w.budget {
				continue
			}
			switch t, err := w.time(e.job); {
			case w.ctx.Err() != nil:
				return w.ctx.Err()
			case errors.Is(err, errTimeout):
				e.gaveUp = w.timeout
				fmt.Fprintf(os.Stderr, "%s: abandoned after %v\n", e.label, w.timeout)
			case err != nil:
				e.err = fmt.Errorf("%s: %w", e.label, err)
				fmt.Fprintln(os.Stderr, e.err)
			default:
				e.runs = append(e.runs, t)
				fmt.Fprintf(os.Stderr, "%s: %.3f s\n", e.label, t.Wall.Seconds())
			}
		}
	}
	return errors.Join(failures(entries)...)
}

func failures(entries []*entry) []error {
	return mapped(entries, func(e *entry) error { return e.err })
}

// raceToEnd is a race in which every entry must start and finish.
func (w *workshop) raceToEnd(entries []*entry) error {
	if err := cmp.Or(failures(entries)...); err != nil {
		return err
	}
	err := w.race(entries)
	for _, e := range entries {
		if err == nil && !e.ok() {
			err = fmt.Errorf("%s: %w", e.label, errTimeout)
		}
	}
	return err
}

// mediansInTurn measures the cases round after round, as race does, and returns each one's median.
func mediansInTurn[T any](repeats int, cases []T, measure func(T) (float64, error)) ([]float64, error) {
	values := make([][]float64, len(cases))
	for range repeats {
		for i, c := range cases {
			v, err := measure(c)
			if err != nil {
				return nil, err
			}
			values[i] = append(values[i], v)
		}
	}
	return mapped(values, trial.Median), nil
}

func (e *entry) ok() bool { return e != nil && e.err == nil && len(e.runs) > 0 }

func (e *entry) ended(status string) bool { return e.ok() && e.runs[0].Status == status }

func (e *entry) median(of func(timing) float64) float64 { return trial.Median(mapped(e.runs, of)) }

func (e *entry) seconds() float64 {
	return e.median(func(t timing) float64 { return t.Wall.Seconds() })
}

// cell describes the first run, or says why there is none.
func (e *entry) cell(describe func(timing) string) string {
	switch {
	case e.ok():
		return describe(e.runs[0])
	case e != nil && e.err != nil:
		return "failed"
	}
	return "-"
}

func (w *workshop) fewerRuns(e *entry) string {
	if len(e.runs) < w.repeats {
		return fmt.Sprintf(" [%d]", len(e.runs))
	}
	return ""
}

// timeCell gives the median time, with what a reader must know of it: that it
// rests on fewer runs, or that the solver did not end as it should.
func (w *workshop) timeCell(e *entry, status string) string {
	if e != nil && len(e.runs) == 0 && e.gaveUp > 0 {
		return "> " + figure(e.gaveUp.Seconds())
	}
	return e.cell(func(t timing) string {
		text := figure(e.seconds()) + w.fewerRuns(e)
		if t.Status != status {
			text += " (" + t.Status + ")"
		}
		return text
	})
}
