package asktell

import (
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
)

// Ask is hugeopt ask.
var Ask = job.Subcommand{
	Name:    "ask",
	Summary: "print the next point of such a run",
	Help:    askHelp,
	Ranks:   job.RefuseRanks,
	Setup: func(j *job.Job) func() error {
		j.TakeDir()
		j.Flags.AddSwitch("json", "", new(bool)).Heading = "" // accepted, though ask always prints JSON
		j.JSON = true
		return func() error { return ask(j) }
	},
}

const askHelp = `hugeopt ask -dir DIR

Prints, as JSON, the point to evaluate and the place for its gradient: the same
until told. Once the run has ended it writes init's -o, prints the result, and
exits as a solve would.
` + askTellExample

type requestJSON struct {
	Status string `json:"status"`
	ID     int    `json:"id"`
	X      string `json:"x"`
	G      string `json:"g"`
	N      int    `json:"n"`
}

func ask(j *job.Job) error {
	s, err := reopen(j)
	if err != nil {
		return err
	}
	req, err := s.Ask()
	if err != nil {
		return err
	}
	if req == nil {
		if err := s.Deliver(); err != nil {
			return err
		}
		return j.Report(s.Summary())
	}
	x, g, err := s.Exchange.Offer(j.Ctx, req, true)
	if err != nil {
		return err
	}
	return j.Console.PrintJSON(requestJSON{"evaluate", req.ID, x, g, s.N})
}
