package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
)

// over takes a figure from each start.
func (g grid) over(figure func(grid) float64) (values []float64) {
	for _, start := range g.starts() {
		values = append(values, figure(start))
	}
	return values
}

// steadiness says whether a headline's answer depends on the start.
func (g grid) steadiness(answer func(grid) int) string {
	own := answer(g)
	count, all := countIf(g.starts(), func(s grid) bool { return answer(s) == own }), len(g.starts())
	switch {
	case all == 1:
		return ""
	case count == all:
		return fmt.Sprintf("; the same from all %d starts", all)
	}
	return fmt.Sprintf("; unsettled: so from only %d of %d starts", count, all)
}

func (g grid) spread() []page.Block {
	if len(g.repeats) == 0 {
		return nil
	}
	summary := &page.Table{}
	summary.AddColumns("", "Method", "Solved")
	summary.AddColumns("Speed-up of the total evaluations", "own start", "least", "median", "most")
	summary.AddColumns("Starts from which it is", "best by evaluations", "above its storage-up")
	for i, v := range g.Variants {
		speeds := g.over(func(s grid) float64 { return s.speed(i, study.Evaluations).Total })
		solved := g.over(func(s grid) float64 { return float64(study.Solved(s.runs[i])) })
		isBest := func(s grid) bool { return s.best(s.everyVariant(), study.Evaluations) == i }
		paysOff := func(s grid) bool { return s.speed(i, study.Evaluations).Total > s.storage(i, study.Storage).Total }
		span := page.SpanOf(speeds)
		summary.Add(page.Text(v.String()), page.Cell{Text: between("%.0f", slices.Min(solved), slices.Max(solved))},
			ratioCell(speeds[0]), ratioCell(span.Lo), ratioCell(median(speeds)), ratioCell(span.Hi),
			g.startsWhere(isBest), g.startsWhere(paysOff))
	}
	blocks := []page.Block{{
		Text: fmt.Sprintf("Every run was repeated from %s, moved by up to %g of each entry. "+
			"Methods whose ranges overlap have not been told apart.", words.Plural(len(g.repeats), "perturbed start"), g.Perturb),
		Table: summary,
	}}
	topic := "Evaluations on each problem"
	if g.byBudget {
		topic = "The f reached on each problem"
	}
	for _, v := range g.views() {
		blocks = append(blocks, page.Block{Heading: v.heading(topic), Table: v.table(v.spreadRow), Folded: len(g.Tasks) > 8})
	}
	return blocks
}

func (g grid) startsWhere(holds func(grid) bool) page.Cell {
	count := countIf(g.starts(), holds)
	cell := page.Num("%d of %d", count, len(g.starts()))
	if count == 0 {
		cell.Style = page.Quiet
	}
	return cell
}

func (g grid) spreadRow(task int) (cells []page.Cell) {
	for i := range g.Variants {
		cells = append(cells, g.spreadCell(i, task))
	}
	return cells
}

func (g grid) spreadCell(variant, task int) page.Cell {
	var values []float64
	format := "%.0f"
	for _, start := range g.starts() {
		if r := start.ends[variant][task]; g.byBudget && !math.IsNaN(float64(r.F)) {
			values, format = append(values, float64(r.F)), "%.6g"
		} else if r.Converged() {
			values = append(values, float64(r.Evaluations))
		}
	}
	if len(values) == 0 {
		return page.Cell{Text: "unsolved", Style: page.Bad}
	}
	cell := page.Cell{Text: between(format, slices.Min(values), slices.Max(values))}
	if lost := len(g.starts()) - len(values); lost > 0 {
		cell.Text, cell.Style = fmt.Sprintf("%s (%d unsolved)", cell.Text, lost), page.Bad
	}
	return cell
}

func between(format string, lo, hi float64) string {
	from, to := fmt.Sprintf(format, lo), fmt.Sprintf(format, hi)
	if from == to {
		return from
	}
	return from + " to " + to
}

func median(values []float64) float64 {
	sorted := slices.DeleteFunc(slices.Sorted(slices.Values(values)), math.IsNaN)
	if len(sorted) == 0 {
		return math.NaN()
	}
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
