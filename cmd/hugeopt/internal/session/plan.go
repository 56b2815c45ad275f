// Package session takes a run from its flags to its result: it plans, opens,
// solves and delivers.
package session

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"runtime/pprof"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/journal"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/objective"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/output"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/settings"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/summary"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/trace"
	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore"
)

// InitTag marks a run that init started, whose flags ask and tell take up.
const InitTag = "init"

// Session is a run that the command has planned and may have opened.
type Session struct {
	*objective.Objective
	Opts  solver.Options
	Run   *solver.Run
	Trace trace.File

	// Opened and Ended, if set, are called by Solve just before the first
	// evaluation, and after the last whatever the status.
	Opened, Ended func() error
	// Accepted, set by Ended, has an interrupted run deliver its point as the answer.
	Accepted bool

	job     *job.Job
	out     output.File
	journal *journal.Writer
	saves   output.Series
	// saveFailed says that the user has been warned of a save.
	saveFailed bool
}

// Plan checks everything that can be checked without creating anything.
func Plan(j *job.Job, external bool) (*Session, error) {
	j.Summary.Method, j.Summary.M, j.Summary.N = j.Opts.Method, cmp.Or(j.Method().Pairs, j.Opts.M, 10), j.N
	j.Summary.Ranks = j.Ranks.Size()
	if err := j.Ranks.Agree(j.Validate(external)); err != nil {
		return nil, err
	}
	if err := j.Ranks.OnRoot(func() error {
		if err := output.Check(j); err != nil {
			return err
		}
		return startProfile(j)
	}); err != nil {
		return nil, err
	}
	s := &Session{job: j, Opts: j.Options()}
	var past *solver.Snapshot
	if s.Opts.Dir != "" {
		past, _ = solver.Inspect(s.Opts.Dir) // Open explains a folder that is neither new nor a run
	} else if s.Opts.Scratch == "" {
		s.Opts.Scratch = vecstore.DefaultScratch()
	}
	var err error
	s.Objective, err = objective.Load(j, past, external)
	if err := j.Ranks.Agree(err); err != nil {
		return nil, err
	}
	j.Summary.N, j.Summary.Problem = s.N, j.Problem
	j.Summary.Constrained = objective.Constrained(s.Lower, s.Upper, s.L1) || past != nil && objective.Constrained(past.Lower, past.Upper, past.L1)
	if external {
		j.Summary.Problem = s.Name
	}
	s.out = s.file("o", j.Out)
	s.Opts.Comm, s.Opts.Tags, s.Opts.OnWarning = j.Ranks.Comm, j.Record(), j.Console.WarnOnce
	maps.Copy(s.Opts.Tags, s.Tags)
	s.Opts.OnCheckpoint = s.Trace.Sync
	s.Opts.OnIteration = func(p solver.Progress) error {
		s.showProgress(p)
		return s.addToTrace(p)
	}
	plan, err := solver.Estimate(s.Problem, s.Opts)
	if err != nil {
		// The process's size varies a little, and the budget that a refusal advises must do.
		s.Memory += 1 << 20
		_, padded := solver.Estimate(s.Problem, s.Opts)
		err = cmp.Or(padded, err)
	}
	j.Summary.Plan, j.Summary.M = plan, cmp.Or(plan.M, j.Summary.M)
	if err == nil {
		s.adviseInt16()
		err = s.planSaves(past)
	}
	if j.Opts.Dir == "" && j.Out.Path != "" {
		j.Deadline.AllowToWrite(8 * int64(s.N))
	}
	j.Deadline.Advance(plan, j.Opts, j.Program)
	return s, j.Ranks.Agree(err)
}

// adviseInt16 says so if smaller pairs would keep a run that streams in memory.
func (s *Session) adviseInt16() {
	streams := func(p solver.Plan) bool { return p.Resident < p.WorkingSet }
	opts, known := s.Opts, &s.job.Summary
	// Estimating takes all ranks, though only some may stream.
	if opts.Pairs == solver.PairsInt16 || opts.Comm == nil && !streams(known.Plan) {
		return
	}
	opts.Pairs, opts.M, opts.OnWarning = solver.PairsInt16, known.M, nil
	if narrow, err := solver.Estimate(s.Problem, opts); err == nil && streams(known.Plan) && !streams(narrow) {
		known.Advice = fmt.Sprintf("with -pairs int16 they take %v and all stay in memory", vecstore.Size(narrow.WorkingSet))
	}
}

// file completes the output file of a flag.
func (s *Session) file(flag string, given settings.VectorFile) output.File {
	given, warning := objective.OutputFormat(given, s.Tags)
	if warning != "" && s.job.Flags.Has(flag) {
		s.job.Console.Warn(warning)
	}
	return output.File{VectorFile: given, Layout: s.Layout(), Bounds: s.Bounds, Photo: s.Photo, Ranks: &s.job.Ranks}
}

func startProfile(j *job.Job) error {
	if j.Profile == "" || j.DryRun {
		return nil
	}
	file, err := os.Create(j.Profile)
	if err != nil {
		return fmt.Errorf("-cpuprofile: %w", err)
	}
	j.AtExit(func() {
		pprof.StopCPUProfile()
		file.Close()
	})
	return pprof.StartCPUProfile(file)
}

// PrintPlan ends a dry run.
func (s *Session) PrintPlan() error {
	j := s.job
	j.Summary.Status, j.Summary.Message = summary.DryRun, j.Summary.DescribePlan()
	return j.PrintEither(j.Summary.Encode(j.Began), j.Summary.DescribeRun()+"\n"+j.Summary.Message+"\n")
}
