// Package check compares a gradient with finite differences.
package check

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/exit"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/session"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
)

// Setup declares the flags of hugeopt check, and returns what runs it.
func Setup(j *job.Job) func() error {
	defineFlags(j)
	return func() error { return run(j) }
}

const Help = `hugeopt check [flags]

Compares the gradient at the starting point with central differences along a few
directions. The cost in evaluations does not depend on n. Exits 0 if they agree
and 1 if not. The other flags of a solve are accepted and ignored.

Example:
  hugeopt check -exec 'python3 model.py {x} {g}' -x0 start.npy
`

// defineFlags takes any solve's command line, but lists only the flags that matter.
func defineFlags(j *job.Job) {
	j.ForSolve()
	for _, f := range j.Flags.All {
		if !slices.Contains([]string{"Objective", "Your program", "Bounds and L1", "Logistic regression", "Deblurring"}, f.Heading) &&
			!slices.Contains([]string{"scratch", "mem", "threads", "json", "quiet"}, f.Name) {
			f.Heading = ""
		}
	}
}

type checkJSON struct {
	Status  string           `json:"status"`
	Message string           `json:"message"`
	N       int              `json:"n"`
	F       words.Float      `json:"f"`
	Rows    []differenceJSON `json:"differences"`
}

type differenceJSON struct {
	Direction string      `json:"direction"`
	Step      words.Float `json:"step"`
	Analytic  words.Float `json:"analytic"`
	Numeric   words.Float `json:"numeric"`
	Error     words.Float `json:"error"`
}

func run(j *job.Job) error {
	j.ForgetAllButObjective()
	s, err := j.Plan()
	if err != nil {
		return err
	}
	return Run(j, s, session.Caller{})
}

// Run checks the gradient of a planned session, and reports.
func Run(j *job.Job, s *session.Session, c session.Caller) error {
	found, err := s.Check(c)
	if err != nil {
		return err
	}

	out, code := checkJSON{"ok", found.Verdict, s.N, words.Float(found.F), []differenceJSON{}}, exit.OK
	if !found.OK {
		out.Status, code = "mismatch", exit.Failed
	}
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "direction\tstep\tslope from g\tslope from f\terror")
	for _, d := range found.Rows {
		fmt.Fprintf(table, "%s\t%.1e\t% .9e\t% .9e\t%.1e\n", d.Direction, d.Step, d.Analytic, d.Numeric, d.Error)
		out.Rows = append(out.Rows, differenceJSON{d.Direction, words.Float(d.Step), words.Float(d.Analytic), words.Float(d.Numeric), words.Float(d.Error)})
	}
	table.Flush()
	fmt.Fprintf(&text, "\nf = %v, n = %d\n%s: %s\n", found.F, s.N, out.Status, found.Verdict)
	if err := j.PrintEither(out, text.String()); err != nil {
		return err
	}
	return code
}
