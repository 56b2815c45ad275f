package asktell

import (
	"path/filepath"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flags"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/program"
	"github.com/hugeopt/hugeopt/solver"
)

// SetupTell declares the flags of hugeopt tell, and returns what runs it.
func SetupTell(j *job.Job) func() error {
	var a answer
	j.TakeDir()
	j.Flags.Add("id ID", "the id that ask gave", flags.Count(&a.id))
	j.Flags.Add("f VALUE", "f at that point; nan says that it could not be evaluated", func(text string) (err error) {
		a.f, err = program.ParseValue(text)
		return err
	})
	j.Flags.AddPath("g FILE", "the gradient, if it is not in the file that ask named", paths.Reply, &a.gradient)
	return func() error { return tell(j, a) }
}

const TellHelp = `hugeopt tell -dir DIR -id ID -f VALUE [-g FILE]

Gives the answer to the last ask. Repeating the same answer is harmless.
` + askTellExample

type answer struct {
	id       int
	f        float64
	gradient string
}

func tell(j *job.Job, a answer) error {
	if err := j.Flags.Require("dir", "id", "f"); err != nil {
		return err
	}
	s, err := reopen(j)
	if err != nil {
		return err
	}
	req := s.Run.Pending()
	if req == nil || req.ID != a.id {
		// A repeat is harmless and anything else is refused: neither needs a gradient.
		return s.Run.Tell(j.Ctx, a.id, solver.Answer{F: program.Usable(a.f)})
	}
	defer s.Exchange.Close()
	collected, err := s.Exchange.Collect(j.Ctx, req, a.f, a.gradient)
	if err != nil {
		return err
	}
	if err := s.Tell(a.id, collected); err != nil {
		return err
	}
	s.Exchange.Close()
	paths.RemoveRaw(filepath.Dir(req.XFile), 0) // an earlier process offered them
	return nil
}
