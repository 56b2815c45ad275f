package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study/paper"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/vecstore"
)

func (g grid) counts() []page.Block {
	blocks := []page.Block{{
		Text: "Iterations / evaluations, with each row's fewest evaluations in green. " +
			"A dagger marks a run that converged with f well above another's, as at a poorer local minimum.",
	}}
	if g.byBudget {
		blocks[0].Text = "Iterations / evaluations to reach the target, with each row's fewest evaluations in green."
	}
	for _, v := range g.views() {
		blocks = append(blocks, page.Block{Heading: v.title, Table: v.table(v.countRow)})
	}
	return blocks
}

func (g grid) countRow(task int) (cells []page.Cell) {
	runs := row(g.runs, task)
	fewest := least(runs, study.Evaluations.Of)
	lowest := least(runs, func(r study.Record) float64 { return float64(r.F) })
	for _, r := range runs {
		cell := paper.Counts(r, r.Iterations, r.Evaluations)
		if r.Converged() && float64(r.Evaluations) == fewest {
			cell.Style = page.Good
		}
		if !g.byBudget && r.Converged() && float64(r.F)-lowest > 1e-3*max(1, math.Abs(lowest)) {
			cell.Text += "†"
		}
		cells = append(cells, cell)
	}
	return cells
}

// troubled lists the runs that ended otherwise than they were meant to.
func (g grid) troubled() (records []study.Record) {
	for t := range g.Tasks {
		for _, r := range row(g.ends, t) {
			if r.Troubled(g.byBudget) {
				records = append(records, r)
			}
		}
	}
	return records
}

func failures(records []study.Record) page.Section {
	table := &page.Table{Head: []string{"Problem", "n", "Method", "Status", "Evaluations", "Why"}}
	for _, r := range records {
		table.Add(page.Text(r.Cell.Task.Name()), page.Num("%d", r.Cell.Task.N), page.Text(r.Cell.Variant.String()),
			page.Cell{Text: string(r.Status), Style: page.Bad}, page.Num("%d", r.Evaluations), page.Text(r.Message))
	}
	if table.Rows == nil {
		return page.Section{}
	}
	return page.Section{Title: "Runs that did not converge", Blocks: []page.Block{{
		Heading: words.Plural(len(table.Rows), "run"), Table: table, Folded: len(table.Rows) > 30,
	}}}
}

func warnings(records []study.Record) page.Section {
	var messages []string
	given := map[string][]study.Cell{}
	for _, r := range records {
		for _, message := range r.Warnings {
			if given[message] = append(given[message], r.Cell); len(given[message]) == 1 {
				messages = append(messages, message)
			}
		}
	}
	if messages == nil {
		return page.Section{}
	}
	table := &page.Table{Head: []string{"Run", "Warning"}}
	for _, message := range messages {
		runs := given[message][0].String()
		if more := len(given[message]) - 1; more > 0 {
			runs += fmt.Sprintf(", and %d more", more)
		}
		table.Add(page.Text(runs), page.Text(message))
	}
	return page.Section{Title: "Warnings", Blocks: []page.Block{{Heading: words.Plural(len(messages), "warning"), Table: table, Folded: len(messages) > 5}}}
}

// provenance says what was run and where, and gives every figure.
func provenance(plan study.Plan, records []study.Record) page.Section {
	blocks := []page.Block{{Code: plan.Command}}
	for _, g := range plan.Grids {
		text := describe(g.Rule)
		if g.Title != "" {
			text = g.Title + ". " + text
		}
		blocks = append(blocks, page.Block{Text: text})
	}
	return page.Section{Title: "Command and machine", Blocks: append(blocks,
		machines(records),
		page.Block{Heading: "The problems", Folded: true, Table: problemTable(records)},
		page.Block{
			Heading: "Every run", Folded: true, Table: runTable(records),
			Note: "ICL is (n+1) × evaluations / iterations. Storage counts locations as Hassan does; bytes are the run's real vectors.",
		})}
}

func describe(r study.Rule) string {
	text := fmt.Sprintf("Stop rule: %s", r.Stop)
	if r.GTol != 0 {
		text += fmt.Sprintf(", tolerance %g", r.GTol)
	}
	if r.FTol != 0 {
		text += fmt.Sprintf(", or a fall in f of under %g of the whole", r.FTol)
	}
	if r.MaxIter != 0 {
		text += fmt.Sprintf("; at most %d iterations", r.MaxIter)
	}
	if r.MaxEvals != 0 {
		text += fmt.Sprintf("; at most %d evaluations", r.MaxEvals)
	}
	return text + "."
}

func machines(records []study.Record) page.Block {
	block := page.Block{Table: &page.Table{Head: []string{"Processor", "System", "Kernels", "hugeopt", "Threads", "Runs", "Time"}}}
	ran := pick(records, records, func(r study.Record) bool { return r.Machine.Kernels != "" })
	for _, runs := range groupBy(ran, func(r study.Record) study.Machine { return r.Machine }) {
		m, first, seconds := runs[0].Machine, ran[0].Machine, 0.0
		for _, r := range runs {
			seconds += r.Seconds
		}
		block.Table.Add(page.Text(m.CPU), page.Text(m.System), page.Text(m.Kernels), page.Text(m.Version),
			page.Num("%d", m.Threads), page.Num("%d", len(runs)), page.Cell{Text: page.Duration(seconds)})
		if m.CPU != first.CPU || m.Kernels != first.Kernels || m.Version != first.Version {
			block.Note = "The runs come from more than one kind of machine or build, so their times do not compare well."
		}
	}
	return block
}

func problemTable(records []study.Record) *page.Table {
	table := &page.Table{Head: []string{"Problem", "What it is", "In the papers"}}
	for _, info := range problems.List() {
		if !slices.ContainsFunc(records, func(r study.Record) bool { return r.Cell.Task.Problem == info.Name }) {
			continue
		}
		papers := info.Papers
		if info.StandIn {
			papers = "a stand-in for " + papers
		} else if info.Inferred {
			papers += "; the link to that name is inferred"
		}
		table.Add(page.Text(info.Name), page.Text(info.Summary), page.Text(papers))
	}
	for _, runs := range groupBy(records, func(r study.Record) string { return r.Cell.Task.Source }) {
		if t := runs[0].Cell.Task; t.Source != "" {
			table.Add(page.Text(t.Name()), page.Text("your own ("+t.Problem+")"), page.Text(""))
		}
	}
	return table
}

func runTable(records []study.Record) *page.Table {
	table := &page.Table{Head: []string{
		"Problem", "n", "Method", "Status", "Iter.", "Eval.", "Updates", "f", "Gradient", "Time", "ICL", "Storage", "Bytes", "Read", "Written",
	}}
	for _, r := range records {
		status := page.Cell{Text: string(r.Status)}
		if !r.Converged() {
			status.Style = page.Bad
		}
		row := []page.Cell{page.Text(r.Cell.Task.Name()), page.Num("%d", r.Cell.Task.N), page.Text(r.Cell.Variant.String()), status}
		if r.Status != study.Missing {
			row = append(row, page.Num("%d", r.Iterations), page.Num("%d", r.Evaluations), page.Num("%d", r.Updates),
				page.Num("%.9g", r.F), page.Num("%.2g", r.GNorm), page.Cell{Text: page.Duration(r.Seconds)},
				page.Cell{Text: page.Fixed(r.ICL(), 1)}, page.Cell{Text: page.Fixed(r.Storage(), 0)},
				page.Num("%v", vecstore.Size(r.StorageBytes)), page.Num("%v", vecstore.Size(r.BytesRead)), page.Num("%v", vecstore.Size(r.BytesWritten)))
		}
		table.Add(row...)
	}
	return table
}
