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
	// Starts is how often it is run by default.
	Starts int

	grids  func() []study.Grid
	claims func(study.Results) []claim
	// differences says where the experiment is not the paper's.
	differences func() []page.Remark
	// tables takes the results of each start, the problems' own first.
	tables func(starts []study.Results) []page.Block
}

func presets() []Preset { return []Preset{hassan(), baali(), bayati(), moghrabi()} }

// usualStarts is enough for a verdict that rounding flips one time in four to show
// it nineteen times in twenty.
const usualStarts = 11

// Grids returns the experiment, with that many starts for each grid that is quick enough.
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

func (c count) cell() page.Cell { return page.Cell{Text: c.String(), Style: page.Quiet} }

func work(r study.Record) count { return count{r.Iterations, r.Evaluations} }

// entry is a row of a published table: a task, and a count for each method.
type entry struct {
	problem string
	n       int
	printed []count
}

func (e entry) task() study.Task { return task(e.problem, e.n) }

// task and variant read the presets' own literals, which the tests all run.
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

// columns returns the records of a grid, by variant and then by task.
func columns(g study.Grid, results study.Results) (runs [][]study.Record) {
	for _, v := range g.Variants {
		runs = append(runs, results.Column(g, v))
	}
	return runs
}

// where keeps the records whose tasks pass.
func where(records []study.Record, pass func(study.Task) bool) []study.Record {
	return slices.DeleteFunc(slices.Clone(records), func(r study.Record) bool { return !pass(r.Cell.Task) })
}

func ofSize(records []study.Record, n int) []study.Record {
	return where(records, func(t study.Task) bool { return t.N == n })
}

// Counts is a table's cell for two of a run's counts, or for how it failed.
func Counts(r study.Record, first, second int) page.Cell {
	switch {
	case r.Status == study.Missing:
		return page.Cell{Text: "not run", Style: page.Quiet}
	case !r.Converged():
		return page.Cell{Text: fmt.Sprintf("%s at %d", r.Status, r.Evaluations), Style: page.Bad, Hint: r.Message}
	}
	return page.Cell{Text: fmt.Sprintf("%d / %d", first, second), Hint: fmt.Sprintf("f = %.9g", r.F)}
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

// share words a ratio with all that it rests on.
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

// inferred is the remark on those of a grid's problems that the paper only names.
func inferred(g study.Grid) page.Remark {
	var names []string
	for _, t := range g.Tasks {
		if spec.Problems[t.Problem].Inferred && !slices.Contains(names, t.Problem) {
			names = append(names, t.Problem)
		}
	}
	return note("Inferred problems", "The paper gives names, not formulas. That it meant our %s is an inference.", and(names))
}

func note(topic, format string, args ...any) page.Remark {
	return page.Remark{Verdict: page.Note, Claim: topic, Finding: fmt.Sprintf(format, args...)}
}

func and(items []string) string { return cmp.Or(words.List(items, "and"), "none") }

// sideBySide heads a table that has the paper's column and ours for each method.
func sideBySide(lead []string, methods ...string) *page.Table {
	t := &page.Table{Groups: []page.Group{{Span: len(lead)}}, Head: lead}
	for _, m := range methods {
		t.Groups = append(t.Groups, page.Group{Title: m, Span: 2})
		t.Head = append(t.Head, "paper", "ours")
	}
	return t
}
