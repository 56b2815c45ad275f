// Package paper reruns the experiments of four papers, and sets the results
// beside the published ones. Every verdict is computed from the results.
package paper

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/spec"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
)

// Preset is one paper's experiment.
type Preset struct {
	Name, Title, Citation string
	// Starts is the default number of starting points: see [study.Grid].
	Starts int

	grids func() []study.Grid
	// claims judges the paper's statements by the results from one start.
	claims func(study.Results) []claim
	// differences says where the experiment is not the paper's.
	differences func() []page.Remark
	// tables sets the published numbers beside ours. starts[0] has the results from the
	// unperturbed starting points.
	tables func(starts []study.Results) []page.Block
}

func presets() []Preset { return []Preset{hassan(), baali(), bayati(), moghrabi()} }

// usualStarts is chosen so that, if rounding flips a verdict from one start in four, the
// ten perturbed starts reveal that with a probability of about 95%.
const usualStarts = 11

// Grids returns the experiment, repeated from that many starts. Hassan's grid of a
// million variables is too slow to repeat.
func (p Preset) Grids(starts int, perturb float64) []study.Grid {
	grids := p.grids()
	for i, g := range grids {
		if starts > 1 && g.Title != hassanMillionTitle {
			grids[i].Starts, grids[i].Perturb = starts, perturb
		}
	}
	return grids
}

// Names lists the presets.
func Names() (names []string) {
	for _, p := range presets() {
		names = append(names, p.Name)
	}
	return names
}

// Find returns the preset of that name.
func Find(name string) (Preset, bool) {
	if i := slices.Index(Names(), name); i >= 0 {
		return presets()[i], true
	}
	return Preset{}, false
}

// count is a pair of figures, such as iterations and evaluations.
type count [2]int

func (c count) String() string {
	if c == (count{}) {
		return "failed"
	}
	return fmt.Sprintf("%d / %d", c[0], c[1])
}

func (c count) cell() page.Cell { return page.Faint(c.String()) }

// work is a run's iterations and evaluations.
func work(r study.Record) count { return count{r.Iterations, r.Evaluations} }

// entry is a row of a published table: a task, and a count for each method.
type entry struct {
	problem string
	n       int
	printed []count
}

func (e entry) task() study.Task { return task(e.problem, e.n) }

// task and variant panic on a bad spec. They get only literals, all of which the tests cover.
func task(spec string, n int) study.Task { return must(study.Tasks(spec, n))[0] }

func variant(spec string, m int) study.Variant { return must(study.Variants(spec, m))[0] }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func tasks(entries []entry) (list []study.Task) {
	for _, e := range entries {
		list = append(list, e.task())
	}
	return list
}

// where keeps the records whose tasks pass.
func where(records []study.Record, pass func(study.Task) bool) []study.Record {
	return slices.DeleteFunc(slices.Clone(records), func(r study.Record) bool { return !pass(r.Cell.Task) })
}

// Counts is a table's cell for two of a run's counts, or for how it failed.
func Counts(r study.Record, first, second int) page.Cell {
	switch {
	case r.Status == study.Missing:
		return page.Faint("not run")
	case !r.Converged():
		return page.Cell{Text: fmt.Sprintf("%s at %d", r.Status, r.Evaluations), Style: page.Bad, Hint: r.Message}
	}
	return page.Cell{Text: fmt.Sprintf("%d / %d", first, second), Hint: fmt.Sprintf("f = %.9g", r.F)}
}

// RatioPoint plots a ratio's total at x, with a bar over its totals from all starts.
// The point is hollow if the ratio leaves problems out.
func RatioPoint(x float64, r study.Ratio, totals []float64) page.Point {
	point := page.Point{X: x, Y: r.Total, Mark: page.Solid, Spread: page.SpanOf(totals)}
	if r.LeftOut > 0 {
		point.Mark = page.Hollow
	}
	return point
}

// verdict is Holds if holds, else Partly if partly, else Fails.
func verdict(holds, partly bool) page.Verdict {
	switch {
	case holds:
		return page.Holds
	case partly:
		return page.Partly
	}
	return page.Fails
}

// share describes a ratio in words, with the number of problems behind it.
func share(r study.Ratio) string {
	return fmt.Sprintf("%s in total and %s in the geometric mean (fewer on %d, more on %d, of %s%s)",
		page.Percent(r.Total), page.Percent(r.Mean), r.Lower, r.Higher, words.Plural(r.Compared, "problem"), leftOut(r.LeftOut))
}

func leftOut(n int) string {
	if n == 0 {
		return ""
	}
	return fmt.Sprintf("; %d left out, where a run did not converge", n)
}

// ratioCell is a total as a percentage, marked if it leaves problems out.
func ratioCell(r study.Ratio) page.Cell {
	if r.LeftOut > 0 {
		return page.Cell{Text: fmt.Sprintf("%s (%d left out)", page.Percent(r.Total), r.LeftOut), Style: page.Bad}
	}
	return page.Cell{Text: page.Percent(r.Total)}
}

// inferred lists those of a grid's problems for which the paper gives a name but no formula.
func inferred(g study.Grid) page.Remark {
	var names []string
	for _, t := range g.Tasks {
		if spec.Problems[t.Problem].Inferred && !slices.Contains(names, t.Problem) {
			names = append(names, t.Problem)
		}
	}
	return note("Inferred problems", "The paper gives names, not formulas. That it meant our %s is an inference.", and(names))
}

// missing lists those of a paper's problems that are not run.
func missing(names []string, all int, noun string) page.Remark {
	return note("Missing problems", "No definition was found for %s, so %d of the paper's %d %s are left out.", and(names), len(names), all, noun)
}

func note(topic, format string, args ...any) page.Remark {
	return page.Remark{Verdict: page.Note, Claim: topic, Finding: fmt.Sprintf(format, args...)}
}

func and(items []string) string { return cmp.Or(words.List(items, "and"), "none") }

// sideBySide heads a table that has the paper's column and ours for each method.
func sideBySide(lead []string, methods ...string) *page.Table {
	t := &page.Table{}
	t.AddColumns("", lead...)
	for _, m := range methods {
		t.AddColumns(m, "paper", "ours")
	}
	return t
}
