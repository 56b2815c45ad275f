// Package asktell holds init, ask and tell, which drive a run whose evaluations
// happen elsewhere.
package asktell

import (
	"fmt"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/session"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/spec"
	"github.com/hugeopt/hugeopt/solver"
)

// SetupInit declares the flags of hugeopt init, and returns what runs it.
func SetupInit(j *job.Job) func() error {
	j.ForCallersObjective()
	return func() error { return initialise(j) }
}

const InitHelp = `hugeopt init -dir DIR -x0 FILE [flags]

Starts a run whose evaluations happen elsewhere, with no process alive between
them. To change a limit or tolerance later, or to -restart, run it again, with
all its flags.
` + askTellExample

const askTellExample = `
Example:
  hugeopt init -dir run -x0 start.npy -o best.npy
  hugeopt ask -dir run     # {"status":"evaluate","id":1,"x":PATH,"g":PATH}
  hugeopt tell -dir run -id 1 -f 24.2     # once the gradient is in g
`

func initialise(j *job.Job) error {
	if err := j.Flags.Require("dir"); err != nil {
		return err
	}
	j.Opts.Tags = map[string]string{spec.InitTag: "yes"}
	s, err := j.Plan()
	if err != nil {
		return err
	}
	known := s.Summary()
	if j.DryRun {
		return j.PrintPlan(known)
	}
	j.Console.Note("%s", known.DescribePlan())
	if err := openInTurn(j, s, session.Caller{}); err != nil {
		return err
	}
	// Asking puts the flags in a checkpoint, and shows whether new limits let the run go on.
	req, err := s.Ask()
	if err != nil {
		return err
	}
	if known = s.Summary(); req != nil {
		known.Status, known.Message = solver.Unfinished, fmt.Sprintf("evaluation %d is next", req.ID)
	}
	text := fmt.Sprintf("%s: %s; hugeopt ask goes on from here\n", j.Opts.Dir, known.Message)
	return j.PrintEither(known.Encode(j.Began), text)
}
