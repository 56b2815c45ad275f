package asktell

import (
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
)

// SetupAsk declares the flags of hugeopt ask, and returns what runs it.
func SetupAsk(j *job.Job) func() error {
	j.TakeDir()
	j.Flags.AddSwitch("json", "", new(bool)).Heading = "" // accepted, though ask always prints JSON
	j.JSON = true
	return func() error { return ask(j) }
}

const AskHelp = `hugeopt ask -dir DIR

Prints, as JSON, the point to evaluate and the place for its gradient: the same
until told. Once the run has ended it writes init's -o, prints the result, and
exits as a solve would.
` + askTellExample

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
	offered, err := s.Exchange.Offer(j.Ctx, req, true)
	if err != nil {
		return err
	}
	return j.Console.PrintJSON(offered)
}
