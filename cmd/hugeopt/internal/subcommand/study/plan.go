package study

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/objective"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study/paper"
	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/solver"
)

// plan turns the flags into grids, and loads the user's objective if there is one.
func (s *invocation) plan() (plan study.Plan, err error) {
	plan = study.Plan{Command: shellWords(append([]string{"hugeopt", "study"}, s.args...)), Paper: s.given.paper}
	plan.DefaultStop = solver.StopAuto
	if past, err := study.Open(s.given.dir); err == nil {
		plan.DefaultStop = past.Plan.DefaultStop
	}
	if preset, ok := paper.Find(plan.Paper); ok {
		starts, perturb, err := s.starts(preset.Starts)
		plan.Grids = preset.Grids(starts, perturb)
		return plan, cmp.Or(err, s.Flags.Refuse(gridFlags, "cannot be used with -paper, which has its own settings"))
	}
	g := study.Grid{Rule: s.rule(plan.DefaultStop)}
	if !s.Flags.Has("stop") && g.Rule.Stop == solver.StopRelative {
		s.Console.Note("%s keeps the stop rule that it was made with, relative; -stop auto runs the study afresh, by the default rule", s.given.dir)
	}
	if g.Starts, g.Perturb, err = s.starts(1); err != nil {
		return plan, err
	}
	if g.Variants, err = s.given.variants(s.Flags); err != nil {
		return plan, err
	}
	if s.Program != nil || readsData(s.given.problems) {
		g.Tasks, err = s.ownTask()
	} else if err = s.Flags.Refuse(ownObjectiveFlags, "needs -exec, -problem logistic or -problem deblur"); err == nil {
		g.Tasks, err = s.given.builtInTasks(s.Flags)
	}
	plan.Grids = []study.Grid{g}
	return plan, err
}

func (s *invocation) rule(defaultStop solver.StopRule) study.Rule {
	opts := s.Spec().Opts
	r := study.Rule{
		Stop: cmp.Or(opts.Stop, defaultStop), GTol: opts.GTol, FTol: opts.FTol,
		MaxIter: opts.MaxIter, MaxEvals: cmp.Or(opts.MaxEvals, defaultMaxEvals),
	}
	if r.Stop != solver.StopBaali && r.Stop != solver.StopNever {
		r.GTol = cmp.Or(r.GTol, 1e-5) // so that typing the default names the same runs
	}
	return r
}

// starts returns a grid's Starts and Perturb, which are zero for a single start.
func (s *invocation) starts(usual int) (count int, perturb float64, err error) {
	if count = cmp.Or(s.given.starts, usual); count == 1 {
		return 0, 0, s.Flags.Refuse("perturb", "needs -starts of 2 or more")
	}
	perturb = study.Rounding
	if s.Raw.Float32() {
		perturb = 1e-6 // the program would not see less
	}
	return count, cmp.Or(s.given.perturb, perturb), nil
}

func (s *invocation) ownTask() (tasks []study.Task, err error) {
	s.Problem = strings.ToLower(s.given.problems)
	if err := s.Validate(); err != nil {
		return nil, err
	}
	sizes := s.given.sizes
	if len(sizes) > 1 && (!s.External || s.X0.Path != "" || s.Diag.Path != "") {
		return nil, s.Flags.Refuse("n", "must be one size, since the input files have one")
	}
	if sizes == nil {
		sizes = []int{0}
	}
	run := s.Spec()
	for _, run.N = range sizes {
		o, err := objective.Load(&s.Host, run, nil)
		if err != nil {
			return nil, err
		}
		t := study.Task{Problem: s.Problem, N: o.N, Source: s.Problem + " " + s.Data}
		if s.External {
			t.Problem, t.Source = "exec", o.Name
		}
		if t.Digest, err = digestInputs(s.Ctx, o.Problem); err != nil {
			return nil, err
		}
		s.objectives[o.N], tasks = o, append(tasks, t)
	}
	return study.Distinct(tasks), nil
}

// digestInputs identifies an objective with its start, diagonal and bounds, so that
// the results from one start are never shown for another.
func digestInputs(ctx context.Context, p solver.Problem) (string, error) {
	sum := sha256.New()
	fmt.Fprintln(sum, p.Name, p.Shape, p.ColumnMajor, p.Start != nil, p.Diagonal != nil)
	sources := []solver.Source{p.Start, p.Diagonal}
	for i, v := range []solver.Values{p.Lower, p.Upper, p.L1} {
		if source := v.Source(); source != nil { // without them, the digest is the first release's
			fmt.Fprintln(sum, study.BoxNames[i])
			sources = append(sources, source)
		}
	}
	values := make([]float64, 1<<14)
	for _, source := range sources {
		for lo := 0; source != nil && lo < p.N; lo += len(values) {
			part := values[:min(len(values), p.N-lo)]
			if err := cmp.Or(source(lo, part), context.Cause(ctx)); err != nil {
				return "", err
			}
			_ = binary.Write(sum, binary.LittleEndian, part) // a hash takes everything
		}
	}
	return fmt.Sprintf("%.12x", sum.Sum(nil)), nil
}

// problemOf is the study's Runner.Problem.
func (s *invocation) problemOf(t study.Task) (p solver.Problem, release func(), err error) {
	switch o := s.objectives[t.N]; {
	case t.Source == "":
		p, err = problems.New(t.Problem, t.N, t.Params)
		p.Memory += s.memory
		return p, func() {}, err
	case s.Program == nil:
		return o.Problem, func() {}, nil
	default:
		s.Program.Total, s.Program.Exchange = t.N, o.Exchange
		return o.Problem, s.Program.Close, nil
	}
}

// shellWords joins arguments so that a shell would split them again.
func shellWords(args []string) string {
	plain := regexp.MustCompile(`^[\w./+:@,=-]+$`)
	words := slices.Clone(args)
	for i, word := range words {
		if !plain.MatchString(word) {
			words[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}
