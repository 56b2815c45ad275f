// Package study is the command line of studies.
package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/exit"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/objective"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/resources"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study/report"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
)

// Setup declares the flags of hugeopt study, and returns what runs it.
func Setup(j *job.Job) func() error {
	s := &invocation{Job: j, args: j.Args, objectives: map[int]*objective.Objective{}}
	s.given.define(j.Settings)
	j.Args = s.given.cutSources(j.Args)
	return s.run
}

// invocation is one call of hugeopt study.
type invocation struct {
	*job.Job
	args  []string
	given options
	// objectives holds the user's own objective, by size.
	objectives map[int]*objective.Objective
	// memory is what the process itself takes.
	memory int64
	// warned holds the kinds of warning that have been printed.
	warned []string
}

func (s *invocation) run() error {
	if err := s.Flags.Require("out"); err != nil {
		return err
	}
	if (s.Intercept || s.Precondition) && !strings.EqualFold(s.given.problems, "logistic") {
		return exit.Usagef("-intercept and -precondition need -problem logistic")
	}
	if s.given.merge {
		return s.merge()
	}
	plan, err := s.plan()
	if err != nil {
		return err
	}
	cells := s.given.part.Of(plan.Cells())
	if s.DryRun {
		return s.listRuns(plan, cells)
	}
	folder, err := study.Create(s.Ctx, s.given.dir, plan)
	if err != nil {
		return err
	}
	folder.Warn = s.warnOfDamage
	err = s.runner(folder, len(cells)).Run(s.Ctx, cells)
	s.Console.EndProgress()
	// What has been done is reported even if the rest was interrupted.
	_, reportErr := s.writeReport(folder)
	if err != nil && s.Ctx.Err() != nil {
		s.Console.Note("run the same command again to go on")
	}
	return cmp.Or(err, reportErr)
}

func (s *invocation) listRuns(plan study.Plan, cells []study.Cell) error {
	results := (&study.Folder{Dir: s.given.dir, Plan: plan}).Results()
	var text strings.Builder
	for _, c := range cells {
		fmt.Fprintf(&text, "%-9s  %v\n", results.Get(c).Status, c)
	}
	return s.Console.Print(text.String() + words.Plural(len(cells), "run") + "\n")
}

func (s *invocation) runner(folder *study.Folder, total int) *study.Runner {
	opts := s.Spec().Opts
	s.memory = resources.OwnMemory()
	opts.Dir = folder.Dir // a deadline must leave time for a checkpoint
	done := 0
	place := func() string { return fmt.Sprintf("[%*d/%d]", len(fmt.Sprint(total)), done+1, total) }
	var heading string
	return &study.Runner{
		Folder: folder, Problem: s.problemOf, Retry: s.given.retry, Machine: study.ThisMachine(s.Version), Shared: opts,
		OnStart: func(c study.Cell, plan solver.Plan) {
			resources.AddProcsForIO(plan, c.Variant.M)
			s.Deadline.Advance(plan, opts, s.Program, 0)
			heading = place() + " " + c.String()
			line := heading + ": starting"
			s.Console.Progress(func() string { return line })
		},
		OnIteration: func(p solver.Progress) {
			heading := heading // the line is drawn on another goroutine
			s.Console.Progress(func() string { return fmt.Sprintf("%s: iteration %d  |g| %.3g", heading, p.Iterations, p.GNorm) })
		},
		OnWarning: s.warn,
		OnCell: func(r study.Record, fresh bool) {
			switch {
			case r.Status == solver.Failed && !fresh:
				s.Console.Note("%s %v: failed earlier; -retry runs it again", place(), r.Cell)
			case r.Status == solver.Failed:
				s.Console.Alert("%s %v: failed: %s", place(), r.Cell, r.Message)
			case fresh && (!s.Console.Terminal && r.Cell.Task.Start.Seed == 0 || r.Troubled(r.Cell.Rule.Endless())):
				s.Console.Note("%s %v: %s after %s", place(), r.Cell, r.Status, words.Plural(r.Evaluations, "evaluation"))
			}
			// The repeats are many, so a log gets only their progress line now and then.
			if done++; !s.Console.Terminal && r.Cell.Task.Start.Seed == 0 {
				s.Console.EndProgress()
			}
		},
	}
}

// warn prints the first warning of each kind, since a grid may give hundreds that
// differ only in their figures. The report has the rest.
func (s *invocation) warn(c study.Cell, message string) {
	kind := strings.Map(func(r rune) rune {
		if strings.ContainsRune("0123456789.+-e", r) {
			return -1
		}
		return r
	}, message)
	if !slices.Contains(s.warned, kind) {
		s.warned = append(s.warned, kind)
		s.Warn("study", "%v: %s (the report lists any more like this)", c, message)
	}
}

func (s *invocation) warnOfDamage(message string) { s.WarnOnce("damage", message) }

// writeReport writes the study's files, and prints its headlines.
func (s *invocation) writeReport(folder *study.Folder) (complete bool, err error) {
	p, err := report.Write(context.WithoutCancel(s.Ctx), folder)
	if err != nil {
		return false, fmt.Errorf("writing the report: %w", err)
	}
	var text strings.Builder
	for _, f := range p.Facts {
		line := fmt.Sprintf("%-20s %s", f.Label, f.Value)
		if f.Detail != "" {
			line += " (" + f.Detail + ")"
		}
		text.WriteString(line + "\n")
	}
	if p.Alert != "" {
		text.WriteString(p.Alert + "\n")
	}
	fmt.Fprintf(&text, "Wrote %s and %s\n", filepath.Join(folder.Dir, study.CSVFile), filepath.Join(folder.Dir, study.ReportFile))
	return p.Alert == "", s.Console.Print(text.String())
}

// merge gathers other studies into -out, which need not be one yet.
func (s *invocation) merge() error {
	if err := s.Flags.Refuse("paper part starts perturb "+gridFlags, "cannot be used with -merge, which takes the grid from the folders"); err != nil {
		return err
	}
	if s.given.retry || s.DryRun {
		return exit.Usagef("-merge runs nothing, so it takes neither -retry nor -dry-run")
	}
	var plan study.Plan
	var sources []*study.Folder
	for i, dir := range append([]string{s.given.dir}, s.given.sources...) {
		source, err := study.Open(dir)
		if i == 0 && len(s.given.sources) > 0 && errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return err
		}
		if sources == nil {
			plan = source.Plan
		}
		if plan, err = plan.Union(source.Plan); err != nil {
			return fmt.Errorf("%s and %s: %w", sources[0].Dir, dir, err)
		}
		sources = append(sources, source)
	}
	folder, err := study.Create(s.Ctx, s.given.dir, plan)
	if err != nil {
		return err
	}
	folder.Warn = s.warnOfDamage
	for _, source := range sources {
		source.Warn = folder.Warn
		if err := folder.Merge(source); err != nil {
			return err
		}
	}
	complete, err := s.writeReport(folder)
	if err == nil && !complete {
		return exit.Unsolved
	}
	return err
}
