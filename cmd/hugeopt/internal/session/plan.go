package session

import (
	"cmp"
	"fmt"
	"maps"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/objective"
	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Plan checks everything that can be checked without creating anything.
func (s *Session) Plan() error {
	h := s.host
	var past *solver.Snapshot
	if s.opts.Dir != "" {
		past, _ = solver.Inspect(s.opts.Dir) // Open explains a folder that is neither new nor a run
	} else if s.opts.Scratch == "" {
		s.opts.Scratch = vecstore.DefaultScratch()
	}
	var err error
	s.Objective, err = objective.Load(h, s.spec, past)
	if err := h.Ranks.Agree(err); err != nil {
		return err
	}
	s.summary.N, s.summary.Problem = s.N, s.spec.Problem
	s.summary.Constrained = objective.Constrained(s.Lower, s.Upper, s.L1) || past != nil && objective.Constrained(past.Lower, past.Upper, past.L1)
	if s.spec.External {
		s.summary.Problem = s.Name
	}
	s.out = s.Output(s.host, s.spec.Out, s.spec.Reopened)
	s.opts.Comm, s.opts.Tags, s.opts.OnNotice = h.Ranks.Comm, s.Tags, h.WarnOnce
	maps.Copy(s.opts.Tags, s.spec.Opts.Tags)
	plan, err := solver.Estimate(s.Problem, s.opts)
	if err != nil {
		// The process's size varies a little, and the budget that a refusal advises must do.
		s.Memory += 1 << 20
		_, padded := solver.Estimate(s.Problem, s.opts)
		err = cmp.Or(padded, err)
	}
	s.summary.Plan, s.summary.M = plan, cmp.Or(plan.M, s.summary.M)
	if err == nil {
		s.adviseInt16()
		err = s.planSaves(past)
	}
	return h.Ranks.Agree(err)
}

// adviseInt16 says so if smaller pairs would keep a run that streams in memory.
func (s *Session) adviseInt16() {
	streams := func(p solver.Plan) bool { return p.Resident < p.WorkingSet }
	opts, known := s.opts, &s.summary
	// Estimating takes all ranks, though only some may stream.
	if opts.Pairs == solver.PairsInt16 || opts.Comm == nil && !streams(known.Plan) {
		return
	}
	opts.Pairs, opts.M, opts.OnNotice = solver.PairsInt16, known.M, nil
	if smaller, err := solver.Estimate(s.Problem, opts); err == nil && streams(known.Plan) && !streams(smaller) {
		known.Advice = fmt.Sprintf("with %s int16 they take %v and all stay in memory", s.host.Terms.Flag("pairs"), vecstore.Size(smaller.WorkingSet))
	}
}
