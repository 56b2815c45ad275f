package job

import (
	"cmp"
	"os"
	"runtime/pprof"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/exit"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/output"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/session"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/spec"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/summary"
	"github.com/hugeopt/hugeopt/solver"
)

// NewSession returns a session that is yet to be planned, and which a failure's JSON will describe.
func (j *Job) NewSession(run spec.Run) *session.Session {
	j.session = session.New(&j.Host, run)
	return j.session
}

// Plan checks the flags and the outputs, and plans the run that they describe.
func (j *Job) Plan() (*session.Session, error) {
	run := j.Spec()
	s := j.NewSession(run)
	if err := j.Ranks.Agree(j.Validate()); err != nil {
		return nil, err
	}
	if err := j.Ranks.OnRoot(func() error {
		if err := output.Check(&j.Host, run, j.Flags.Paths()); err != nil {
			return err
		}
		return j.startProfile()
	}); err != nil {
		return nil, err
	}
	err := s.Plan()
	var unsaved int64
	if run.Opts.Dir == "" && run.Out.Path != "" {
		unsaved = 8 * int64(s.Summary().N)
	}
	j.Deadline.Advance(s.Summary().Plan, run.Opts, run.Program, unsaved)
	return s, err
}

func (j *Job) startProfile() error {
	if j.Profile == "" || j.DryRun {
		return nil
	}
	file, err := os.Create(j.Profile)
	if err != nil {
		return j.Terms.Errorf("-cpuprofile: %w", err)
	}
	j.AtExit(func() {
		pprof.StopCPUProfile()
		file.Close()
	})
	return pprof.StartCPUProfile(file)
}

// PrintPlan ends a dry run.
func (j *Job) PrintPlan(s summary.Summary) error {
	s.Status, s.Message = summary.DryRun, s.DescribePlan()
	return j.PrintEither(s.Encode(j.Began), s.DescribeRun()+"\n"+s.Message+"\n")
}

// Report prints how a run ended, and returns its exit code.
func (j *Job) Report(s summary.Summary) error {
	text := s.Describe()
	switch {
	case s.Status != solver.Interrupted:
	case j.Opts.Dir != "":
		text += "Run the same command again to go on.\n"
	case s.Unfinished == "" && s.Output == "":
		text += "Nothing was kept: only a run with -dir can be resumed.\n"
	}
	return cmp.Or(j.PrintEither(s.Encode(j.Began), text), error(exit.For(s.Status)))
}
