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

// Indices into the grid's variants.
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
	var undefined []string
	for _, row := range bayatiTables {
		if row.problem == "" {
			undefined = append(undefined, row.name)
		}
	}
	return []page.Remark{
		missing(undefined, len(bayatiTables), "functions"),
		inferred(bayatiGrids()[0]),
		note("Missing sizes", "Wood and Powell need n to be a multiple of 4, so n = 2 and 10 are left out, of the paper's totals too."),
		note("The baseline", "The paper's L-BFGS is taken to start from H0 = I, as its new method does. "+
			"We also run L-BFGS with its usual scaling, and Yuan's and Biggs's weights, which the paper describes but does not test."),
		note("The line search", "The paper asks for the Wolfe conditions, and describes its search as backtracking on a cubic model. "+
			"Ours is Moré and Thuente's."),
	}
}

// bayatiRatio divides the self-scaling method's cost on one function, at all sizes, by variant v's.
func bayatiRatio(runs [][]study.Record, problem string, v int, m study.Measure) study.Ratio {
	same := func(t study.Task) bool { return t.Problem == problem }
	return study.Compare(where(runs[selfScaled], same), where(runs[v], same), m)
}

func bayatiClaims(results study.Results) []claim {
	runs := results.Columns(bayatiGrids()[0])
	var gains []string
	var reached, better int
	for _, row := range bayatiTables {
		if row.problem == "" {
			continue
		}
		r := bayatiRatio(runs, row.problem, unscaled, study.Iterations)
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
		Basis:   numberOf("functions with that saving", reached),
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
	runs := starts[0].Columns(g)
	totals := &page.Table{}
	totals.AddColumns("", "Function")
	totals.AddColumns("Iterations", "paper", "ours")
	totals.AddColumns("Evaluations", "ours", "ours, over the usual L-BFGS")
	detail := sideBySide([]string{"Function", "n"}, "L-BFGS, H0 = I", "self-scaling")
	detail.AddColumns("usual L-BFGS", "ours")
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
				r := starts[0].Get(study.Cell{Task: task(row.problem, n), Variant: g.Variants[v], Rule: g.Rule})
				return Counts(r, r.Iterations, r.Evaluations)
			}
			printed := func(iterations int) page.Cell { return page.Faint(fmt.Sprint(iterations)) }
			detail.Add(page.Text(row.name), page.Num("%d", n), printed(row.plain[k]), ours(unscaled), printed(row.scaled[k]), ours(selfScaled), ours(usual))
		}
		printed := page.Faint(page.Percent(scaled / plain))
		if row.problem == "" {
			none := page.Faint("–")
			totals.Add(page.Text(row.name+" (no definition found)"), printed, none, none, none)
			continue
		}
		over := func(v int, m study.Measure) page.Cell { return ratioCell(bayatiRatio(runs, row.problem, v, m)) }
		totals.Add(page.Text(row.name+doubt(task(row.problem, 4))), printed,
			over(unscaled, study.Iterations), over(unscaled, study.Evaluations), over(usual, study.Evaluations))
	}
	return []page.Block{
		{Heading: "Tables 4.1 B to 4.10 B: self-scaling over L-BFGS with H0 = I", Table: totals, Note: "Totals over the sizes, with m = 3. Under 100% is a gain."},
		{Heading: "Tables 4.1 A to 4.10 A: each size", Table: detail, Folded: true, Note: "The paper's iterations, and our iterations / evaluations."},
	}
}
