package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study"
	"github.com/hugeopt/hugeopt/solver"
)

// grid is a study's grid with its records, by variant and then by task.
type grid struct {
	study.Grid
	// ends are the runs as they ended, and runs what is compared. They differ if
	// byBudget is set: see [grid.setRuns].
	ends, runs [][]study.Record
	byBudget   bool
	// repeats are the grids of those perturbed starts whose runs have all ended.
	repeats []grid
	pens    pens
	// number tells a plan's grids apart, from 0.
	number int
}

func newGrid(plan study.Plan, results study.Results, number int) grid {
	from := func(k int) grid {
		g := plan.Grids[number]
		return grid{Grid: g, ends: results.Columns(g.From(k)), pens: newPens(plan), number: number}
	}
	g := from(0)
	// A paper's runs are judged by its own rule.
	g.byBudget = plan.Paper == "" && g.spentBudget()
	g.setRuns()
	for k := 1; k < g.Starts && g.complete(); k++ {
		if repeat := from(k); repeat.complete() {
			repeat.byBudget = g.byBudget
			repeat.setRuns()
			g.repeats = append(g.repeats, repeat)
		}
	}
	return g
}

func (g grid) count(status solver.Status) int {
	return countIf(slices.Concat(g.ends...), func(r study.Record) bool { return r.Status == status })
}

func (g grid) complete() bool { return g.count(study.Missing) == 0 }

// starts lists the grid and its repeats.
func (g grid) starts() []grid { return append([]grid{g}, g.repeats...) }

func (g grid) figureName(stem string) string {
	if g.number > 0 {
		return fmt.Sprintf("%s-grid%d", stem, g.number+1)
	}
	return stem
}

// only returns the grid of the variants and tasks that pass; nil passes all.
func (g grid) only(variant func(study.Variant) bool, task func(study.Task) bool) grid {
	part := g
	part.Variants, part.Tasks = pick(g.Variants, g.Variants, variant), pick(g.Tasks, g.Tasks, task)
	part.ends, part.runs, part.repeats = pick(g.ends, g.Variants, variant), pick(g.runs, g.Variants, variant), nil
	for i := range part.Variants {
		part.ends[i], part.runs[i] = pick(part.ends[i], g.Tasks, task), pick(part.runs[i], g.Tasks, task)
	}
	for _, repeat := range g.repeats {
		part.repeats = append(part.repeats, repeat.only(variant, task))
	}
	return part
}

// pick returns the items whose keys pass.
func pick[T, K any](items []T, keys []K, pass func(K) bool) (picked []T) {
	for i, item := range items {
		if pass == nil || pass(keys[i]) {
			picked = append(picked, item)
		}
	}
	return picked
}

func countIf[T any](items []T, pass func(T) bool) int { return len(pick(items, items, pass)) }

// groupBy gathers the items that have equal keys, in order of first appearance.
func groupBy[T any, K comparable](items []T, key func(T) K) (groups [][]T) {
	index := map[K]int{}
	for _, item := range items {
		k := key(item)
		if _, seen := index[k]; !seen {
			index[k], groups = len(groups), append(groups, nil)
		}
		groups[index[k]] = append(groups[index[k]], item)
	}
	return groups
}

// row returns every variant's record of one task.
func row(columns [][]study.Record, task int) (records []study.Record) {
	for _, column := range columns {
		records = append(records, column[task])
	}
	return records
}

// series groups the variants that differ only in m, by index and in order of m.
func (g grid) series() [][]int {
	groups := groupBy(g.everyVariant(), func(i int) string { return g.Variants[i].Series() })
	for _, s := range groups {
		slices.SortFunc(s, func(a, b int) int { return pairs(g.Variants[a]) - pairs(g.Variants[b]) })
	}
	return groups
}

// longestSeries is the first method of those tried with the most values of m.
func (g grid) longestSeries() []int {
	return slices.MaxFunc(g.series(), func(a, b []int) int { return len(a) - len(b) })
}

// pairs orders variants by memory.
func pairs(v study.Variant) int {
	switch v.M {
	case solver.AllPairs:
		return math.MaxInt
	case solver.AutoPairs:
		return math.MaxInt - 1
	}
	return v.M
}

// nearestUsual is the index of the m that is nearest the default.
func nearestUsual(ms []int) int {
	distance := func(m int) float64 { return math.Abs(math.Log(float64(m) / 10)) }
	nearest := 0
	for i, m := range ms {
		if distance(m) < distance(ms[nearest]) {
			nearest = i
		}
	}
	return nearest
}

// pens gives a variant one look on every chart of a study: its method picks the
// hue, its m the shade, and its pair type the dashes.
type pens struct {
	names []string
	ms    []int
}

func newPens(plan study.Plan) (p pens) {
	for _, g := range plan.Grids {
		for _, v := range g.Variants {
			if !g.TablesOnly && !slices.Contains(p.names, v.Name()) {
				p.names = append(p.names, v.Name())
			}
			if !g.TablesOnly && !v.FixedMemory() {
				p.ms = append(p.ms, pairs(v))
			}
		}
	}
	slices.Sort(p.ms)
	p.ms = slices.Compact(p.ms)
	return p
}

func (p pens) series(v study.Variant) page.Pen {
	dash := map[string]page.Dash{"float32": page.Dashed, "int16": page.Dotted}[v.PairType()]
	return page.Pen{Hue: max(slices.Index(p.names, v.Name()), 0), Dash: dash}
}

func (p pens) variant(v study.Variant) page.Pen {
	pen := p.series(v)
	if at := slices.Index(p.ms, pairs(v)); at >= 0 && !v.FixedMemory() {
		usual := nearestUsual(p.ms)
		pen.Shade = float64(at-usual) / float64(max(usual, len(p.ms)-1-usual, 1))
	}
	return pen
}

// table has a row for each task, whose cells are those of any extra columns and then one for each variant.
func (g grid) table(cells func(task int) []page.Cell, extra ...string) *page.Table {
	table := &page.Table{Head: append([]string{"Problem", "n"}, extra...)}
	for _, v := range g.Variants {
		table.Head = append(table.Head, v.String())
	}
	for t, task := range g.Tasks {
		table.Add(append([]page.Cell{page.Text(task.Name()), page.Num("%d", task.N)}, cells(t)...)...)
	}
	return table
}
