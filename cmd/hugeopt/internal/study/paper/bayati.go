package paper

import (
	"fmt"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study"
	"github.com/hugeopt/hugeopt/solver"
)

func bayati() Preset {
	return Preset{
		Name:  "bayati",
		Title: "Self-scaling L-BFGS",
		Citation: "A rerun of Al-Bayati, Mohammed and Ali, “On limited memory self-scaling VM-algorithms " +
			"for unconstrained optimization” (2009).",
		Starts: usualStarts,
		grids:  bayatiGrids, claims: bayatiClaims, tables: bayatiBlocks, differences: bayatiDifferences,
	}
}

var bayatiSizes = [...]int{2, 4, 10, 100, 500, 1000, 10000}

// The first variants of the grid, in order.
const (
	unscaled = iota
	selfScaled
	usual
)

func bayatiGrids() []study.Grid {
	g := study.Grid{
		Rule: study.Rule{Stop: solver.StopAbsolute, GTol: 1e-5, MaxEvals: 20000},
		Variants: []study.Variant{
			variant("lbfgs:h0=identity", 3), variant("bayati", 3), variant("lbfgs", 3),
			variant("yuan", 3), variant("biggs", 3), variant("fbfgs", 1),
		},
	}
	for _, row := range bayatiTables {
		for _, n := range bayatiSizes {
			if row.problem != "" && task(row.problem, n).N == n {
				g.Tasks = append(g.Tasks, task(row.problem, n))
			}
		}
	}
	return []study.Grid{g}
}

func bayatiDifferences() []page.Remark {
	var missing []string
	for _, row := range bayatiTables {
		if row.problem == "" {
			missing = append(missing, row.name)
		}
	}
	return []page.Remark{
		note("Missing problems", "No definition was found for %s, so %d of the paper's %d functions are left out.",
			and(missing), len(missing), len(bayatiTables)),
		inferred(bayatiGrids()[0]),
		note("Missing sizes", "Wood and Powell need n to be a multiple of 4, so n = 2 and 10 are left out, of the paper's totals too."),
		note("The baseline", "The paper's L-BFGS is taken to start from H0 = I, as its new method does. "+
			"We also run L-BFGS with its usual scaling, and Yuan's and Biggs's weights, which the paper describes but does not test."),
		note("The line search", "The paper asks for the Wolfe conditions, and describes its search as backtracking on a cubic model. "+
			"Ours is Moré and Thuente's."),
	}
}

func ofProblem(records []study.Record, name string) []study.Record {
	return where(records, func(t study.Task) bool { return t.Problem == name })
}

func bayatiClaims(results study.Results) []claim {
	runs := columns(bayatiGrids()[0], results)
	var gains []string
	var reached, better int
	for _, row := range bayatiTables {
		if row.problem == "" {
			continue
		}
		r := study.Compare(ofProblem(runs[selfScaled], row.problem), ofProblem(runs[unscaled], row.problem), study.Iterations)
		gains = append(gains, row.name+" "+ratioCell(r).Text)
		if r.Total <= 0.87 {
			reached++
		}
		if r.Total < 1 {
			better++
		}
	}
	evaluations := study.Compare(runs[selfScaled], runs[unscaled], study.Evaluations)
	iterations := study.Compare(runs[selfScaled], runs[unscaled], study.Iterations)
	standard := study.Compare(runs[selfScaled], runs[usual], study.Evaluations)
	return []claim{{
		Verdict: verdict(reached == len(gains), reached > 0),
		Basis:   basis{"the number of functions with that saving", float64(reached), "%.0f"},
		Claim:   "Self-scaling saves 13% to 41% of the iterations, on every function.",
		Finding: fmt.Sprintf("It saves at least 13%% on %d of our %d functions, and anything at all on %d. "+
			"Its iterations over those of L-BFGS with H0 = I: %s.", reached, len(gains), better, and(gains)),
	}, {
		Verdict: verdict(evaluations.Mean < 1 && evaluations.Mean <= 1.1*iterations.Mean, evaluations.Lower > evaluations.Higher),
		Basis:   basis{"the total of evaluations", 100 * evaluations.Total, "%.0f%%"},
		Claim:   "Evaluations follow iterations, so they fall too and need not be counted.",
		Finding: fmt.Sprintf("Over L-BFGS with H0 = I, its iterations are %s, and its evaluations are %s.", share(iterations), share(evaluations)),
	}, {
		Verdict: verdict(standard.Mean < 1 && standard.Total < 1, standard.Lower > standard.Higher),
		Basis:   total(standard),
		Claim:   "The method is better than standard L-BFGS.",
		Finding: "Over L-BFGS with its usual scaling of H0, which is hugeopt's default, its evaluations are " + share(standard) + ".",
	}}
}

func bayatiBlocks(starts []study.Results) []page.Block {
	g := bayatiGrids()[0]
	runs := columns(g, starts[0])
	totals := &page.Table{
		Groups: []page.Group{{Span: 1}, {Title: "Iterations", Span: 2}, {Title: "Evaluations", Span: 2}},
		Head:   []string{"Function", "paper", "ours", "ours", "ours, over the usual L-BFGS"},
	}
	detail := sideBySide([]string{"Function", "n"}, "L-BFGS, H0 = I", "self-scaling")
	detail.Groups, detail.Head = append(detail.Groups, page.Group{Title: "usual L-BFGS", Span: 1}), append(detail.Head, "ours")
	for _, row := range bayatiTables {
		var plain, scaled float64
		for k, n := range bayatiSizes {
			if row.problem != "" && task(row.problem, n).N != n {
				continue
			}
			plain, scaled = plain+float64(row.plain[k]), scaled+float64(row.scaled[k])
			if row.problem == "" {
				continue
			}
			ours := func(v int) page.Cell {
				r := ofSize(ofProblem(runs[v], row.problem), n)[0]
				return Counts(r, r.Iterations, r.Evaluations)
			}
			printed := func(iterations int) page.Cell { return page.Cell{Text: fmt.Sprint(iterations), Style: page.Quiet} }
			detail.Add(page.Text(row.name), page.Num("%d", n), printed(row.plain[k]), ours(unscaled), printed(row.scaled[k]), ours(selfScaled), ours(usual))
		}
		printed := page.Cell{Text: page.Percent(scaled / plain), Style: page.Quiet}
		if row.problem == "" {
			none := page.Cell{Text: "–", Style: page.Quiet}
			totals.Add(page.Text(row.name+" (no definition found)"), printed, none, none, none)
			continue
		}
		over := func(v int, m study.Measure) page.Cell {
			return ratioCell(study.Compare(ofProblem(runs[selfScaled], row.problem), ofProblem(runs[v], row.problem), m))
		}
		totals.Add(page.Text(row.name+doubt(task(row.problem, 4))), printed,
			over(unscaled, study.Iterations), over(unscaled, study.Evaluations), over(usual, study.Evaluations))
	}
	return []page.Block{
		{Heading: "Tables 4.1 B to 4.10 B: self-scaling over L-BFGS with H0 = I", Table: totals, Note: "Totals over the sizes, with m = 3. Under 100% is a gain."},
		{Heading: "Tables 4.1 A to 4.10 A: each size", Table: detail, Folded: true, Note: "The paper's iterations, and our iterations / evaluations."},
	}
}
