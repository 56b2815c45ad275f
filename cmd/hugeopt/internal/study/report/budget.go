package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study/paper"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
)

// spentBudget reports whether the runs end for want of evaluations, by design or
// as often as not. The cost of converging then says nothing of them.
func (g grid) spentBudget() bool {
	return g.Rule.Endless() || g.count(solver.Limit) >= max(g.count(solver.Converged), 1)
}

// setRuns derives the records to compare from g.ends. With byBudget, each run is cut
// where it reaches its problem's target, so that runs that never converge have costs.
func (g *grid) setRuns() {
	if !g.byBudget {
		g.runs = g.ends
		return
	}
	g.runs = make([][]study.Record, len(g.ends))
	for t := range g.Tasks {
		target := g.target(t)
		for i, column := range g.ends {
			g.runs[i] = append(g.runs[i], column[t].Until(target))
		}
	}
}

// target is the lowest f that every run reached, but for those that broke down.
// A stall counts only where nothing else ended well.
func (g grid) target(task int) float64 {
	for _, counted := range [][]solver.Status{{solver.Limit, solver.Converged}, {solver.Stalled}} {
		highest := math.Inf(-1)
		for _, r := range row(g.ends, task) {
			if f := float64(r.F); slices.Contains(counted, r.Status) && f > highest {
				highest = f
			}
		}
		if !math.IsInf(highest, 0) {
			return withinRounding(highest)
		}
	}
	return math.NaN()
}

// withinRounding is the greatest value that counts as equal to f.
func withinRounding(f float64) float64 { return f + 1e-13*math.Abs(f) }

func (g grid) lowestF(task int) float64 {
	lowest := math.Inf(1)
	for _, r := range row(g.ends, task) {
		if f := float64(r.F); f < lowest {
			lowest = f
		}
	}
	return lowest
}

func (g grid) isLowest(variant, task int) bool {
	return float64(g.ends[variant][task].F) <= withinRounding(g.lowestF(task))
}

// lowest is the variant that ended lowest on most problems, and on how many. Of
// equals, it is the first to reach the targets.
func (g grid) lowest() (variant, wins int) {
	counts := make([]int, len(g.Variants))
	for i := range counts {
		for t := range g.Tasks {
			if g.isLowest(i, t) {
				counts[i]++
			}
		}
	}
	wins = slices.Max(counts)
	return g.best(pick(g.everyVariant(), counts, func(n int) bool { return n == wins }), study.Evaluations), wins
}

func (g grid) reached() []page.Block {
	why := "No run has a stop rule"
	if !g.Rule.Endless() {
		why = "No more runs converged than reached their limit"
	}
	blocks := []page.Block{{
		Text: why + ", so they are compared by the f that they reached; each row's lowest is in green. A problem's target is the f " +
			"of its poorest run. In all that follows, a run has solved a problem once it reaches that target, and its cost is what it had spent by then.",
	}}
	for _, v := range g.views() {
		blocks = append(blocks, page.Block{Heading: v.title, Table: v.table(v.reachedRow, "At the start")})
	}
	return blocks
}

func (g grid) reachedRow(task int) []page.Cell {
	// Four digits of the gap between the best and the poorest show.
	lowest, digits := g.lowestF(task), 5
	if gap := math.Abs(g.target(task) - lowest); gap > 0 && gap < math.Abs(lowest) {
		digits = min(digits+int(math.Log10(math.Abs(lowest)/gap)), 12)
	}
	cells := []page.Cell{page.Faint("–")}
	for i, r := range row(g.ends, task) {
		if len(r.Curve) > 0 && r.Curve[0].Iteration == 0 {
			cells[0].Text = fmt.Sprintf("%.5g", r.Curve[0].F)
		}
		cell := page.Cell{Text: fmt.Sprintf("%.*g", digits, r.F), Hint: fmt.Sprintf("%s after %s", r.Status, words.Plural(r.Evaluations, "evaluation"))}
		switch {
		case r.Status == study.Missing, r.Status == solver.Failed:
			cell = paper.Counts(r, r.Iterations, r.Evaluations) // which says what became of it
		case g.isLowest(i, task):
			cell.Style = page.Good
		}
		cells = append(cells, cell)
	}
	return cells
}
