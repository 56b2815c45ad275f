// Package session takes a run from its spec.Run to its result: it plans, opens, solves and delivers.
package session

import (
	"cmp"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/host"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/journal"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/objective"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/output"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/spec"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/summary"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/trace"
	"github.com/hugeopt/hugeopt/solver"
)

// Session is one run in this process. Call Plan, and then Solve, Check or Open.
type Session struct {
	// Objective is set by Plan, and Run by Open.
	*objective.Objective
	Run *solver.Run

	host    *host.Host
	spec    spec.Run
	opts    solver.Options // the spec's, with the ranks, the tags and a scratch folder filled in
	summary summary.Summary
	out     output.File
	saves   output.Series
	trace   trace.File
	journal *journal.Writer
	// saveFailed says that the user has been warned of a save.
	saveFailed bool
}

// Caller is a subcommand's own part in a run. Any field may be nil.
type Caller struct {
	// External becomes the problem's, and answers the solver's requests, for a spec that is External and has no Program.
	// It stays alive between them, so it may keep the files of x and g mapped.
	External solver.External
	// OnIterate is called after the session has recorded and saved the iterate.
	OnIterate func(solver.Progress, solver.Vector) error
	// Opening may refuse a checkpoint that is taken while the run is being opened.
	Opening func() error
	// Opened is called before the first evaluation.
	Opened func() error
	// Ended is called after the last, whatever the status. With deliver, the point
	// that an interrupted run has reached is written as its solution.
	Ended func() (deliver bool, err error)
}

// New returns a session whose Summary holds only what the spec asks for. It touches no file.
func New(h *host.Host, run spec.Run) *Session {
	s := &Session{host: h, spec: run, opts: run.Opts, summary: summary.New(), trace: trace.File{Label: h.Terms.Flag("trace")}}
	s.summary.Method, s.summary.M = run.Opts.Method, cmp.Or(spec.Methods[run.Opts.Method].Pairs, run.Opts.M, 10)
	s.summary.N, s.summary.Ranks = run.N, h.Ranks.Size()
	return s
}

// Summary returns what is known of the run so far.
func (s *Session) Summary() summary.Summary { return s.summary }

// Check compares the gradient at the start with finite differences.
func (s *Session) Check(c Caller) (solver.GradientCheck, error) {
	if err := s.prepare(c); err != nil {
		return solver.GradientCheck{}, err
	}
	if s.spec.Program != nil {
		s.host.AtExit(s.spec.Program.Close)
	}
	s.host.Log.Progress(func() string { return "checking the gradient" })
	found, err := solver.Check(s.host.Ctx, s.Problem, s.opts)
	return found, s.host.Ranks.Agree(err)
}

// Ask returns the request that an open run is waiting on, or nil once it has ended.
func (s *Session) Ask() (*solver.Request, error) {
	req, err := s.Run.Ask(s.host.Ctx)
	s.summary.Result = s.Run.Result()
	return req, err
}

// Tell answers request id of an open run.
func (s *Session) Tell(id int, answer solver.Answer) error {
	if err := s.Run.Tell(s.host.Ctx, id, answer); err != nil {
		return err
	}
	return s.trace.Close()
}
