package paper

import (
	"fmt"
	"math"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/spec"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
)

func baali() Preset {
	return Preset{
		Name:  "baali",
		Title: "L-BFGS with extra updates",
		Citation: "A rerun of Al-Baali, “Extra-updates criterion for the limited memory BFGS algorithm " +
			"for large scale nonlinear optimization” (2000).",
		Starts: usualStarts,
		grids:  baaliGrids, claims: baaliClaims, tables: baaliBlocks, differences: baaliDifferences,
	}
}

// The settings in Al-Baali's equation (30), with p in multiples of m.
var (
	baaliMs  = [...]int{5, 10, 20, 40}
	baaliPs  = [...]int{0, 1, 2, 4, 9}
	baaliEps = [...]float64{1e-2, 1e-4, 1e-6, 1e-10, 0}
)

// baaliFull is the m with which the paper runs full BFGS on its quartic, Q20.
const baaliFull = 200

func baaliVariant(m, p int, eps float64) study.Variant {
	if p == 0 {
		return variant("lbfgs", m)
	}
	return study.Variant{Method: "extra", M: m, Params: map[string]float64{"p": float64(p), "eps": eps}}
}

func baaliRule() study.Rule { return study.Rule{Stop: solver.StopBaali, MaxEvals: 50000} }

func onQuartic(results study.Results, v study.Variant) study.Record {
	return results.Get(study.Cell{Task: task("quartic", 100), Variant: v, Rule: baaliRule()})
}

func baaliGrids() []study.Grid {
	set := study.Grid{
		Title: "The test set", Rule: baaliRule(),
		Variants: []study.Variant{baaliVariant(10, 0, 0), baaliVariant(10, 21, 1e-6), baaliVariant(10, 21, 0), variant("enriched", 10)},
	}
	for _, row := range baaliTable5 {
		if row.problem != "" {
			set.Tasks = append(set.Tasks, row.task())
		}
	}
	sweep := []study.Variant{variant("lbfgs", baaliFull)}
	for _, m := range baaliMs {
		for _, p := range baaliPs {
			for _, eps := range baaliEps {
				sweep = append(sweep, baaliVariant(m, p*m, eps))
			}
		}
	}
	return []study.Grid{set, {
		Title: "The quartic", Rule: baaliRule(), TablesOnly: true,
		Tasks: []study.Task{task("quartic", 100)}, Variants: study.Distinct(sweep),
	}}
}

func baaliDifferences() []page.Remark {
	var undefined []string
	for _, row := range baaliTable5 {
		if row.problem == "" {
			undefined = append(undefined, row.name)
		}
	}
	return []page.Remark{
		missing(undefined, len(baaliTable5), "problems"),
		note("A stand-in", "The definitions of Q12 and Q20 were not found. Our quartic stands in for Q20, and its harder form "+
			"for Q12. Compare the trends in those rows and in Tables 1 to 4, not the counts."),
		inferred(baaliGrids()[0]),
		note("The enriched method", "The paper describes it, from Byrd, Nocedal and Zhu and from Morales and Nocedal, and prints no "+
			"figures for it. Ours runs with m = 10 and its own defaults, so it stores more pairs than the others, and without the paper's criterion."),
		note("The line search", "The paper says only that its search meets the strong Wolfe conditions. Ours is Moré and Thuente's, "+
			"with the paper's constants."),
	}
}

// baaliPrinted gives a column of Table 5 as records, with or without the missing problems.
func baaliPrinted(v int, all bool) (column []study.Record) {
	for _, row := range baaliTable5 {
		if c := row.printed[v]; all || row.problem != "" {
			column = append(column, study.Record{Status: solver.Converged, Evaluations: c[0], Nu: float64(c[1])})
		}
	}
	return column
}

func baaliClaims(results study.Results) []claim {
	runs := results.Columns(baaliGrids()[0])
	printed := func(m study.Measure, all bool) study.Ratio {
		return study.Compare(baaliPrinted(1, all), baaliPrinted(0, all), m)
	}
	saving := study.Compare(runs[1], runs[0], study.Evaluations)
	whole, same := printed(study.Evaluations, true), printed(study.Evaluations, false)
	nu := study.Compare(runs[1], runs[0], study.Nu)
	fixed := study.Compare(runs[2], runs[1], study.Evaluations)
	return []claim{{
		Verdict: verdict(saving.Total <= 0.75, saving.Total <= 0.95),
		Basis:   total(saving),
		Claim:   "With m = 10, p = 21 and eps = 1e-6, extra updates save about 30% of the evaluations.",
		Finding: fmt.Sprintf("Against L-BFGS they need %s. The paper's Table 5 gives %s in total and %s in the geometric mean; "+
			"on the problems that we have, %s and %s.", share(saving),
			page.Percent(whole.Total), page.Percent(whole.Mean), page.Percent(same.Total), page.Percent(same.Mean)),
	}, {
		Verdict: verdict(math.Abs(nu.Total/2.14-1) <= 0.2, nu.Total < 3.1),
		Basis:   basis{"the factor in total", nu.Total, "%.2f"},
		Claim:   "They multiply the work of updating, nu, by about 2.14, where the limit is 3.1.",
		Finding: fmt.Sprintf("The factor is %s in total and %s in the geometric mean%s. On the problems that we have, the paper's "+
			"Table 5 gives %s and %s. In hugeopt that work is on scalars, and touches no vector.",
			page.Fixed(nu.Total, 2), page.Fixed(nu.Mean, 2), leftOut(nu.LeftOut),
			page.Fixed(printed(study.Nu, false).Total, 2), page.Fixed(printed(study.Nu, false).Mean, 2)),
	}, {
		Verdict: costsMore(fixed),
		Basis:   total(fixed),
		Claim:   "Always making all p updates (eps = 0) is slightly less efficient than the criterion.",
		Finding: "Its evaluations, over the criterion's, are " + share(fixed) + ".",
	}, baaliTrend(results), baaliAgainstFull(results), baaliEnriched(runs)}
}

// baaliEnriched makes the comparison that the paper leaves to later experiments.
func baaliEnriched(runs [][]study.Record) claim {
	c := claim{Claim: "Pairs from a discrete Newton step (enriched) improve on L-BFGS too, on certain problems."}
	// A study stored by the first release has no runs of this method.
	if slices.ContainsFunc(runs[3], func(r study.Record) bool { return r.Status == study.Missing }) {
		c.Verdict, c.Finding = page.Untested, "Run the study again to add this method."
		return c
	}
	plain, extra := study.Compare(runs[3], runs[0], study.Evaluations), study.Compare(runs[3], runs[1], study.Evaluations)
	gains := 0
	for i, r := range runs[3] {
		if base := runs[0][i]; r.Converged() && base.Converged() && 10*r.Evaluations <= 9*base.Evaluations {
			gains++
		}
	}
	c.Verdict, c.Basis = verdict(gains >= 2, plain.Lower > 0), numberOf("such problems", gains)
	c.Finding = fmt.Sprintf("It saves a tenth or more on %s. Counting its gradient differences, its evaluations over L-BFGS's are %s, "+
		"and over those of the paper's extra updates %s.", words.Plural(gains, "problem"), share(plain), share(extra))
	return c
}

// baaliTrend compares each p with the one before it, at every m.
func baaliTrend(results study.Results) claim {
	var fewer, more []study.Record
	var ends []string
	for _, m := range baaliMs {
		for k := 1; k < len(baaliPs); k++ {
			fewer = append(fewer, onQuartic(results, baaliVariant(m, baaliPs[k-1]*m, 0)))
			more = append(more, onQuartic(results, baaliVariant(m, baaliPs[k]*m, 0)))
		}
		from, to := onQuartic(results, baaliVariant(m, 0, 0)), more[len(more)-1]
		ends = append(ends, fmt.Sprintf("%s at m = %d", page.Percent(float64(to.Evaluations)/float64(from.Evaluations)), m))
	}
	r := study.Compare(more, fewer, study.Evaluations)
	return claim{
		Verdict: verdict(4*r.Lower >= 3*len(more), r.Mean < 1),
		Basis:   numberOf("such steps", r.Lower),
		Claim:   "On the quartic, evaluations fall as p grows, at every m.",
		Finding: fmt.Sprintf("On our stand-in, with eps = 0, they fall at %d of the %d steps in p%s. Against p = 0, p = 9m needs %s.",
			r.Lower, len(more), leftOut(r.LeftOut), and(ends)),
	}
}

func baaliAgainstFull(results study.Results) claim {
	full := onQuartic(results, variant("lbfgs", baaliFull))
	var better, all int
	for _, p := range baaliPs[1:] {
		for _, eps := range baaliEps {
			all++
			if r := onQuartic(results, baaliVariant(40, 40*p, eps)); r.Converged() && r.Evaluations < full.Evaluations {
				better++
			}
		}
	}
	return claim{
		Verdict: verdict(2*better > all, better > 0),
		Basis:   numberOf("such choices", better),
		Claim:   "With m = 40, most choices of p and eps need fewer evaluations than m = 200 does (180).",
		Finding: fmt.Sprintf("On our stand-in, m = 200 takes %d (%s), and %d of the %d choices need fewer.", full.Evaluations, full.Status, better, all),
	}
}

func baaliCell(r study.Record) page.Cell { return Counts(r, r.Evaluations, int(math.Round(r.Nu))) }

func baaliBlocks(starts []study.Results) []page.Block {
	results, set := starts[0], baaliGrids()[0]
	t := sideBySide([]string{"In the paper", "Ours", "n"}, "p = 0", "p = 21, eps = 1e-6", "p = 21, eps = 0")
	t.AddColumns("enriched", "ours")
	for _, row := range baaliTable5 {
		name := "no definition found"
		if row.problem != "" {
			name = row.problem + doubt(row.task())
		}
		cells := []page.Cell{page.Text(row.name), page.Text(name), page.Num("%d", row.n)}
		for k, v := range set.Variants {
			ours := page.Faint("–")
			if row.problem != "" {
				ours = baaliCell(results.Get(study.Cell{Task: row.task(), Variant: v, Rule: set.Rule}))
			}
			if k < len(row.printed) {
				cells = append(cells, row.printed[k].cell())
			}
			cells = append(cells, ours)
		}
		t.Add(cells...)
	}
	blocks := []page.Block{{Heading: "Table 5: the test set, with m = 10", Table: t, Note: "Evaluations / nu."}}
	for i, m := range baaliMs {
		t := sideBySide([]string{"p"}, "eps = 1e-2", "1e-4", "1e-6", "1e-10", "0")
		for j, p := range baaliPs {
			cells := []page.Cell{page.Num("%d", p*m)}
			for k, eps := range baaliEps {
				cells = append(cells, baaliTables[i][j][k].cell(), baaliCell(onQuartic(results, baaliVariant(m, p*m, eps))))
			}
			t.Add(cells...)
		}
		blocks = append(blocks, page.Block{Heading: fmt.Sprintf("Table %d: Q20 and our stand-in, with m = %d", i+1, m), Table: t})
	}
	return blocks
}

// doubt is the suffix for the name of a problem that may differ from the paper's.
func doubt(t study.Task) string {
	switch p := spec.Problems[t.Problem]; {
	case p.StandIn:
		return " (stand-in)"
	case p.Inferred:
		return " (inferred)"
	}
	return ""
}
