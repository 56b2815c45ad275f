// Package asktell holds init, ask and tell, which drive a run whose evaluations
// happen elsewhere.
package asktell

import (
	"fmt"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/session"
	"github.com/hugeopt/hugeopt/solver"
)

// Init is hugeopt init.
var Init = job.Subcommand{
	Name:    "init",
	Summary: "start a run whose evaluations happen elsewhere",
	Help:    initHelp,
	Ranks:   job.RefuseRanks,
	Setup: func(j *job.Job) func() error {
		j.ForInit()
		return func() error { return initialise(j) }
	},
}

const initHelp = `hugeopt init -dir DIR -x0 FILE [flags]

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
	s, err := session.Plan(j, true)
	if err != nil {
		return err
	}
	if j.DryRun {
		return s.PrintPlan()
	}
	j.Console.Note("%s", j.Summary.DescribePlan())
	if err := openInTurn(j, s); err != nil {
		return err
	}
	// Asking puts the flags in a checkpoint, and shows whether new limits let the run go on.
	req, err := s.Run.Ask(j.Ctx)
	if j.Summary.Result = s.Run.Result(); err != nil {
		return err
	}
	if req != nil {
		j.Summary.Status, j.Summary.Message = solver.Unfinished, fmt.Sprintf("evaluation %d is next", req.ID)
	}
	text := fmt.Sprintf("%s: %s; hugeopt ask goes on from here\n", j.Opts.Dir, j.Summary.Message)
	return j.PrintEither(j.Summary.Encode(j.Began), text)
}
