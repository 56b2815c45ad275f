// Package report turns a study's results into results.csv, report.html and the
// report's figures.
package report

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study/paper"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
)

// Write reports on the records that the folder holds now, and returns the page.
// It holds the folder's lock from reading to writing, so the last part of a job
// array to end leaves the complete report.
func Write(ctx context.Context, f *study.Folder) (p page.Page, err error) {
	err = f.Exclusively(ctx, func() error {
		results := f.Results()
		if err := writeTables(f, results); err != nil {
			return err
		}
		p = build(f.Plan, results)
		if err := vecfile.WriteFile(filepath.Join(f.Dir, study.ReportFile), p.Write); err != nil {
			return err
		}
		slides := newGrid(f.Plan, results, 0).speedUpSlides()
		return writeFigures(filepath.Join(f.Dir, study.FiguresDir), append(p.Figures(), slides...))
	})
	return p, err
}

// writeTables keeps the repeats apart, so that a script finds one row for each
// problem and method in the main table.
func writeTables(f *study.Folder, results study.Results) error {
	write := func(name string, plan study.Plan) error {
		return vecfile.WriteFile(filepath.Join(f.Dir, name), func(w io.Writer) error { return study.WriteCSV(w, plan, results) })
	}
	if err := write(study.CSVFile, f.Plan.From(0)); err != nil {
		return err
	}
	if f.Plan.Starts() > 1 {
		return write(study.StartsFile, f.Plan)
	}
	return nil
}

// writeFigures also removes the figures of an earlier grid, but not a user's files.
func writeFigures(dir string, figures []*page.Figure) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	ours := regexp.MustCompile(`^(speedup|profiles|curves)(-(m|f|bytes|n\d+|grid\d+))*\.svg$`)
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if ours.MatchString(entry.Name()) {
			os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
	for _, f := range figures {
		if err := os.WriteFile(filepath.Join(dir, f.Name+".svg"), []byte(f.SVG()), 0o666); err != nil {
			return err
		}
	}
	return nil
}

func build(plan study.Plan, results study.Results) page.Page {
	var records []study.Record
	for _, c := range plan.From(0).Cells() {
		records = append(records, results.Get(c))
	}
	first := newGrid(plan, results, 0)
	p := page.Page{
		Title: "Which method, and how much memory?",
		Subtitle: fmt.Sprintf("A hugeopt study of %s on %s.",
			words.Plural(len(first.Variants), "method setting"), words.Plural(len(first.Tasks), "problem")),
		Facts: append([]page.Fact{tally(records, first.byBudget)}, first.facts()...),
	}
	if all := len(plan.Cells()); len(results) < all {
		p.Alert = fmt.Sprintf("This study is incomplete: %d of its %d runs have no result yet.", all-len(results), all)
	}
	if preset, ok := paper.Find(plan.Paper); ok {
		p.Title, p.Subtitle = preset.Title, preset.Citation
		p.Sections = preset.Compare(plan, results)
		p.Facts = slices.Insert(p.Facts, 1, score(p.Sections[0].Blocks[0].Remarks))
	}
	var troubled []study.Record
	for i := range plan.Grids {
		g := newGrid(plan, results, i)
		p.Sections, troubled = append(p.Sections, g.sections()...), append(troubled, g.troubled()...)
	}
	p.Sections = slices.DeleteFunc(append(p.Sections, failures(troubled), warnings(records), provenance(plan, records)), page.Section.Empty)
	return p
}

// sections gives the first grid a section for each kind of chart, and each later
// one a single section.
func (g grid) sections() []page.Section {
	if g.TablesOnly {
		return nil
	}
	all := []page.Section{
		{Title: "Storage-up and speed-up", Blocks: g.speedUp()},
		{Title: "Spread over starts", Blocks: g.spread()},
		{Title: "Performance profiles", Blocks: g.profiles()},
		{Title: "Convergence", Blocks: g.curves()},
		{Title: "Counts", Blocks: g.counts()},
	}
	if g.byBudget {
		all = slices.Insert(all, 0, page.Section{Title: "The f reached", Blocks: g.reached()})
	}
	all = slices.DeleteFunc(all, page.Section.Empty)
	if g.number == 0 {
		return all
	}
	merged := page.Section{Title: cmp.Or(g.Title, describe(g.Rule))}
	for _, s := range all {
		if s.Blocks[0].Heading = s.Title; !g.byBudget {
			s.Blocks[0].Text = "" // the first grid has said it
		}
		merged.Blocks = append(merged.Blocks, s.Blocks...)
	}
	return []page.Section{merged}
}
