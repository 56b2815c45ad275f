package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/hugeopt/hugeopt/bench/internal/cutest"
	"github.com/hugeopt/hugeopt/bench/internal/referee"
	"github.com/hugeopt/hugeopt/bench/internal/trial"
	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/solver"
)

// applications are the built-in problems on which no constant was chosen.
var applications = []string{"wave-inversion", "assimilation", "neural-net", "tomography", "factorization"}

// An entrant is one of hugeopt's methods, with its options.
type entrant struct {
	name string
	opts solver.Options
}

// A tally counts evaluations beside SciPy's.
type tally struct {
	*workshop
	python   string
	starts   int
	entrants []entrant
}

func runEvaluations(ctx context.Context, args []string, out io.Writer) error {
	t := tally{workshop: &workshop{ctx: ctx, out: out}}
	fs := flag.NewFlagSet("evaluations", flag.ContinueOnError)
	tables := choose(fs, "tables", []string{"cutest", "applications", "tuning", "stopping", "time"})
	tables.picked = []string{"cutest", "applications", "time"}
	methods := fs.String("methods", "lbfgs,adaptive", "comma-separated `names`; NAME:M keeps M pairs in place of 10")
	fs.StringVar(&t.python, "python", "/usr/bin/python3", "a Python `program` that has SciPy")
	fs.IntVar(&t.starts, "starts", 3, "starts for each problem: its own, and then perturbed ones")
	fs.Float64Var(&t.scale, "scale", 1, "multiply the sizes of the time table by this, for a quick try")
	fs.IntVar(&t.repeats, "repeats", 3, "runs of the time table to take a median of")
	if err := fs.Parse(args); err != nil {
		return err
	}
	if fs.NArg() > 0 || t.starts < 1 || t.repeats < 1 || !(t.scale > 0 && t.scale <= 100) {
		return errors.New("evaluations takes only flags; -starts and -repeats are at least 1, and -scale above 0 and at most 100")
	}
	for name := range strings.SplitSeq(*methods, ",") {
		method, pairs, given := strings.Cut(name, ":")
		m, err := strconv.Atoi(pairs)
		if given && err != nil {
			return fmt.Errorf("-methods: %q has no number of pairs after its colon", name)
		}
		t.entrants = append(t.entrants, entrant{name, solver.Options{Method: method, M: m}})
	}
	for _, name := range tables.picked {
		if err := t.print(name); err != nil {
			return err
		}
	}
	return nil
}

func (t *tally) print(table string) error {
	switch table {
	case "cutest":
		return t.count("CUTEst problems that were not used for tuning", fromCUTEst(cutest.Reporting()))
	case "tuning":
		return t.count("CUTEst problems that adaptive was tuned on", fromCUTEst(cutest.Tuning()))
	case "time":
		return t.ownTime()
	}
	var courses []course
	for _, name := range applications {
		p, err := problems.New(name, 0, nil)
		if err != nil {
			return err
		}
		start, err := trial.Start(p)
		if err != nil {
			return err
		}
		courses = append(courses, course{name, start, p.Func})
	}
	if table == "stopping" {
		return t.judgeStops(append(courses, fromCUTEst(slices.Concat(cutest.Reporting(), cutest.SmallReporting()))...))
	}
	return t.count("Applications, none used for tuning", courses)
}

func fromCUTEst(list []cutest.Problem) (courses []course) {
	for _, p := range list {
		courses = append(courses, course{p.Name, p.Start(), func(x, g []float64) (float64, error) { return p.Eval(x, g), nil }})
	}
	return courses
}

// A score gathers one solver's runs.
type score struct {
	byGradient, byGap []float64 // evaluations over SciPy's
	solved            int
}

func (s *score) add(run, peer *referee.Referee) {
	if run.Passed > 0 {
		s.solved++
	}
	if run.Passed > 0 && peer.Passed > 0 {
		s.byGradient = append(s.byGradient, float64(run.Passed)/float64(peer.Passed))
	}
	if ratio := gapRatio(run, peer); !math.IsNaN(ratio) {
		s.byGap = append(s.byGap, ratio)
	}
}

func geometricMean(values []float64) float64 { return stat.GeometricMean(values, nil) }

// race runs SciPy and then every entrant.
func (t *tally) race(c course) ([]*referee.Referee, error) {
	peer, err := runSciPy(t.ctx, t.python, c, 10)
	if err != nil {
		return nil, err
	}
	runs := []*referee.Referee{peer}
	for _, e := range t.entrants {
		run := c.referee()
		e.opts.Threads = 1
		if err := run.Solve(t.ctx, e.opts); err != nil {
			return nil, fmt.Errorf("%s on %s: %w", e.opts.Method, c.name, err)
		}
		runs = append(runs, run)
	}
	return runs, nil
}

func (t *tally) count(caption string, courses []course) error {
	rows := [][]string{append([]string{"Problem", "n", "SciPy"}, mapped(t.entrants, func(e entrant) string { return e.name })...)}
	scores := make([]score, 1+len(t.entrants))
	for _, c := range courses {
		fmt.Fprintln(os.Stderr, c.name)
		counts := make([][]float64, len(scores))
		for k := range t.starts {
			runs, err := t.race(c.perturbed(k))
			if err != nil {
				return err
			}
			for i, run := range runs {
				scores[i].add(run, runs[0])
				counts[i] = append(counts[i], float64(run.Passed))
			}
		}
		rows = append(rows, append([]string{c.name, strconv.Itoa(len(c.start))}, mapped(counts, typicalCount)...))
	}
	summary := func(label string, cell func(score) string) {
		rows = append(rows, append([]string{label, ""}, mapped(scores, cell)...))
	}
	ratio := func(ratios []float64) string {
		return fmt.Sprintf("%.2f (%d runs)", geometricMean(ratios), len(ratios))
	}
	summary("Runs solved", func(s score) string { return strconv.Itoa(s.solved) })
	summary("Over SciPy's", func(s score) string { return ratio(s.byGradient) })
	summary("To 1e-8 of the first gap", func(s score) string { return ratio(s.byGap) })
	t.table(fmt.Sprintf("%s: evaluations until norm(g) <= min(1e-5 max(1, norm(x)), 1e-3 norm(g0)), with m = 10. Starts: %d. "+
		"Means are geometric: over runs that both solved or, in the last row, that ended at the same minimum.", caption, t.starts), rows)
	return nil
}

// typicalCount is the mean of the counts that are not 0, which stands for a failure.
func typicalCount(counts []float64) string {
	all := len(counts)
	switch solved := slices.DeleteFunc(counts, func(c float64) bool { return c == 0 }); len(solved) {
	case 0:
		return "unsolved"
	case all:
		return fmt.Sprintf("%.0f", geometricMean(solved))
	default:
		return fmt.Sprintf("%.0f (%d unsolved)", geometricMean(solved), all-len(solved))
	}
}
