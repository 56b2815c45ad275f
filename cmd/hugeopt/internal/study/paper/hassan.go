package paper

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study"
	"github.com/hugeopt/hugeopt/solver"
)

func hassan() Preset {
	return Preset{
		Name:  "hassan",
		Title: "F-BFGS against L-BFGS and conjugate gradients",
		Citation: "A rerun of Hassan, Monsi and Leong, “Numerical experiments with matrices storage free BFGS method " +
			"for large scale unconstrained optimization”, Matematika 19 (2003).",
		Starts: usualStarts,
		grids:  hassanGrids, claims: hassanClaims, tables: hassanBlocks,
		differences: func() []page.Remark {
			return []page.Remark{
				note("Rounding", "Counts on Powell and Wood can move by a factor of two with rounding, as the F-BFGS columns "+
					"of the paper's own Tables 2 and 4 show. No exact match is expected there."),
				note("Conjugate gradients", "They run with c2 = 0.9, as the paper states, and with 0.1, which Fletcher-Reeves "+
					"needs in order to descend. The paper's code has a line search of its own, so the counts will differ."),
				note("Trigonometric", "We compute 1 − cos x as 2 sin²(x/2). Summed as written, f has no correct digit at n = 1e6."),
				note("Storage-up", "It is taken as L-BFGS's storage over F-BFGS's. The paper defines it the other way up, "+
					"but its conclusion follows only from this reading."),
			}
		},
	}
}

// Indices into the variants of both grids. The conjugate gradient methods are loose with
// c2 = 0.9, and tight with 0.1.
const (
	fbfgs = iota
	lbfgs3
	lbfgs7
	looseFR
	loosePR
	tightFR
	tightPR
)

var hassanSizes = [...]int{8, 200, 1000}

const hassanMillionTitle = "A million variables"

func hassanGrids() []study.Grid {
	variants := []study.Variant{
		variant("fbfgs", 1), variant("lbfgs", 3), variant("lbfgs", 7),
		variant("cg-fr:c2=0.9", 1), variant("cg-pr:c2=0.9", 1), variant("cg-fr", 1), variant("cg-pr", 1),
	}
	return []study.Grid{{
		Title: "Up to 1000 variables", Tasks: tasks(hassanTable2), Variants: variants,
		Rule: study.Rule{Stop: solver.StopRelative, GTol: 1e-5, MaxEvals: 20000},
	}, {
		Title: hassanMillionTitle, Tasks: tasks(hassanTable6), Variants: variants,
		Rule: study.Rule{Stop: solver.StopRelative, GTol: 1e-5, MaxEvals: 2000},
	}}
}

func hassanClaims(results study.Results) []claim {
	grids := hassanGrids()
	small, huge := results.Columns(grids[0]), results.Columns(grids[1])
	return []claim{
		hassanMatches(small), hassanStorage(small), hassanException(small), hassanFailures(small),
		hassanCG(small, study.Evaluations, "F-BFGS needs fewer evaluations than conjugate gradients."),
		hassanCG(small, study.ICL, "F-BFGS has a lower labour per iteration (ICL) than conjugate gradients."),
		hassanC2(small), hassanMillion(huge),
	}
}

func hassanMatches(runs [][]study.Record) claim {
	var stable, exact int
	var misses []string
	for i, e := range hassanTable2 {
		if e.problem == "powell" || e.problem == "wood" {
			continue
		}
		for v, printed := range e.printed {
			stable++
			if r := runs[v][i]; r.Converged() && work(r) == printed {
				exact++
			} else {
				misses = append(misses, r.Cell.String())
			}
		}
	}
	finding := fmt.Sprintf("Iterations and evaluations are both exactly the paper's in %d of the %d cells outside Powell and Wood.", exact, stable)
	if len(misses) > 0 && len(misses) <= 6 {
		finding += fmt.Sprintf(" The others: (%s).", strings.Join(misses, "), ("))
	}
	return claim{
		Verdict: verdict(6*exact >= 5*stable, 2*exact >= stable),
		Claim:   "The counts of Table 2.", Finding: finding, Basis: numberOf("exact cells", exact),
	}
}

// hassanCase gives the runs of size n behind a point of the paper's Figures 1 and 2:
// F-BFGS's as base, and variant v's as more. It leaves out the problems on which the
// paper's L-BFGS failed.
func hassanCase(runs [][]study.Record, v, n int) (base, more []study.Record) {
	for i, e := range hassanTable2 {
		if e.n == n && e.printed[v] != (count{}) {
			base, more = append(base, runs[fbfgs][i]), append(more, runs[v][i])
		}
	}
	return base, more
}

// hassanGain is variant v's speed-up over F-BFGS at size n, by iterations or evaluations,
// whichever is greater, and its storage-up: the ratio of their storage.
func hassanGain(runs [][]study.Record, v, n int) (speed float64, storage study.Ratio) {
	base, more := hassanCase(runs, v, n)
	speed = max(study.Compare(base, more, study.Iterations).Total, study.Compare(base, more, study.Evaluations).Total)
	return speed, study.Compare(more, base, study.Storage)
}

func hassanStorage(runs [][]study.Record) claim {
	var above []string
	left := 0
	for _, v := range []int{lbfgs3, lbfgs7} {
		for _, n := range hassanSizes {
			if v == lbfgs3 && n == 200 {
				continue
			}
			speed, storage := hassanGain(runs, v, n)
			if left += storage.LeftOut; speed > storage.Total {
				above = append(above, fmt.Sprintf("m = %d, n = %d (%.2f against %.2f)", runs[v][0].Cell.Variant.M, n, speed, storage.Total))
			}
		}
	}
	finding := fmt.Sprintf("Speed-up exceeds storage-up in %d of those 5 cases%s", len(above), leftOut(left))
	if len(above) > 0 {
		finding += ": " + and(above)
	}
	return claim{
		Verdict: verdict(len(above) == 0, len(above) <= 2), Finding: finding + ".",
		Claim: "More pairs gain less than they cost in storage, apart from m = 3, n = 200.",
	}
}

func hassanException(runs [][]study.Record) claim {
	speed, storage := hassanGain(runs, lbfgs3, 200)
	return claim{
		Verdict: verdict(speed > storage.Total, false), Claim: "At m = 3, n = 200 they gain more than they cost.",
		Finding: fmt.Sprintf("Speed-up is %s, against a storage-up of %s%s.", page.Fixed(speed, 2), page.Fixed(storage.Total, 2), leftOut(storage.LeftOut)),
		Basis:   basis{"the speed-up", speed, "%.2f"},
	}
}

func hassanFailures(runs [][]study.Record) claim {
	var cells []study.Record
	for i, e := range hassanTable2 {
		for v, printed := range e.printed {
			if printed == (count{}) {
				cells = append(cells, runs[v][i])
			}
		}
	}
	solved := study.Solved(cells)
	return claim{
		Verdict: verdict(solved == 0, solved < len(cells)), Claim: "L-BFGS fails on Powell and Wood at n = 1000.",
		Finding: fmt.Sprintf("%d of those %d runs converged.", solved, len(cells)),
	}
}

// hassanCG holds only if F-BFGS leads both methods, at both values of c2.
func hassanCG(runs [][]study.Record, m study.Measure, text string) claim {
	var parts []string
	var wins []bool
	for _, v := range []int{looseFR, loosePR, tightFR, tightPR} {
		r := study.Compare(runs[fbfgs], runs[v], m)
		wins = append(wins, r.Mean < 1 && study.Solved(runs[fbfgs]) >= study.Solved(runs[v]))
		parts = append(parts, fmt.Sprintf("%s against %v (lower on %d of %d%s)",
			page.Percent(r.Mean), runs[v][0].Cell.Variant, r.Lower, r.Compared, leftOut(r.LeftOut)))
	}
	return claim{
		Verdict: verdict(!slices.Contains(wins, false), slices.Contains(wins, true)), Claim: text,
		Finding: "The ratio, in the geometric mean, is " + and(parts) + ".",
	}
}

// hassanC2 asks which of the two values of c2 gives counts more like Table 4's.
func hassanC2(runs [][]study.Record) claim {
	distance := func(fr, pr int) float64 {
		var logs float64
		for i, e := range hassanTable4 {
			for k, v := range []int{fr, pr} {
				logs += math.Abs(math.Log(float64(runs[v][i].Evaluations) / float64(e.printed[k+1][1])))
			}
		}
		return math.Exp(logs / float64(2*len(hassanTable4)))
	}
	loose, tight := distance(looseFR, loosePR), distance(tightFR, tightPR)
	return claim{
		Verdict: verdict(loose <= tight, false), Claim: "Table 4's conjugate gradients ran with c2 = 0.9.",
		Basis: basis{"the first factor over the second", loose / tight, "%.2f"},
		Finding: fmt.Sprintf("Our evaluations differ from the table's by a mean factor of %s with c2 = 0.9, and of %s with c2 = 0.1. "+
			"This is only a hint, since the line searches differ.", page.Fixed(loose, 2), page.Fixed(tight, 2)),
	}
}

func hassanMillion(runs [][]study.Record) claim {
	var parts []string
	others := 0
	for v, column := range runs {
		parts = append(parts, fmt.Sprintf("%v solved %d", column[0].Cell.Variant, study.Solved(column)))
		if v != fbfgs {
			others += study.Solved(column)
		}
	}
	return claim{
		Verdict: verdict(others == 0 && study.Solved(runs[fbfgs]) > 0, false),
		Claim:   "Only F-BFGS solves problems with a million variables (five of the six).",
		Finding: "Of the six, " + and(parts) + ". The paper's L-BFGS failed for want of memory.",
		Once:    true,
	}
}

func hassanBlocks(starts []study.Results) []page.Block {
	results := starts[0]
	grids := hassanGrids()
	small, huge := results.Columns(grids[0]), results.Columns(grids[1])
	const legend = "Iterations / evaluations. Green is an exact match."
	cg := hassanTable(hassanTable4, small, fbfgs, looseFR, loosePR, tightFR, tightPR)
	return []page.Block{
		{Heading: "Figures 1 and 2", Figure: hassanFigure(starts), Note: "The paper's lines are computed from its Table 2, and ours over the same " +
			"problems: at n = 1000 both leave out Powell and Wood, where its L-BFGS failed. A hollow point leaves out a run of ours " +
			"that did not converge, and a bar spans the perturbed starts."},
		{Heading: "Table 2: F-BFGS and L-BFGS", Table: hassanTable(hassanTable2, small, fbfgs, lbfgs3, lbfgs7), Note: legend},
		{Heading: "Table 4: F-BFGS and conjugate gradients", Table: cg, Note: legend},
		{Heading: "Table 6: a million variables", Table: hassanTable(hassanTable6, huge, fbfgs, lbfgs3, lbfgs7, looseFR, loosePR, tightFR, tightPR), Note: legend},
	}
}

// hassanTable has our counts for each of the given variants. Those that the entries
// cover, which must come first, get the published counts too.
func hassanTable(entries []entry, runs [][]study.Record, variants ...int) *page.Table {
	t := sideBySide([]string{"Problem", "n"})
	for k, v := range variants {
		head := []string{"ours"}
		if k < len(entries[0].printed) {
			head = []string{"paper", "ours"}
		}
		t.AddColumns(runs[v][0].Cell.Variant.String(), head...)
	}
	for i, e := range entries {
		row := []page.Cell{page.Text(e.problem), page.Num("%d", e.n)}
		for k, v := range variants {
			r := runs[v][i]
			ours := Counts(r, r.Iterations, r.Evaluations)
			if k < len(e.printed) {
				row = append(row, e.printed[k].cell())
				if r.Converged() && work(r) == e.printed[k] {
					ours.Style = page.Good
				}
			}
			row = append(row, ours)
		}
		t.Add(row...)
	}
	return t
}

// hassanPrinted gives a column of Table 2 as records, so that the same code computes
// ratios from the published counts and from ours.
func hassanPrinted(v int) (column []study.Record) {
	for _, e := range hassanTable2 {
		r := study.Record{Cell: study.Cell{Task: e.task()}, Iterations: e.printed[v][0], Evaluations: e.printed[v][1]}
		if r.Evaluations > 0 {
			r.Status = solver.Converged
		}
		column = append(column, r)
	}
	return column
}

func hassanFigure(starts []study.Results) *page.Figure {
	var ours [][][]study.Record
	for _, results := range starts {
		ours = append(ours, results.Columns(hassanGrids()[0]))
	}
	printed := [][][]study.Record{{hassanPrinted(fbfgs), hassanPrinted(lbfgs3), hassanPrinted(lbfgs7)}}
	figure := &page.Figure{Name: "hassan", Alt: "Storage-up and speed-up against n", Columns: 2}
	for _, v := range []int{lbfgs3, lbfgs7} {
		storage := hassanLine(ours[:1], v, func(base, more []study.Record) study.Ratio { return study.Compare(more, base, study.Storage) })
		storage.Name, storage.Hue = "storage-up", page.Black
		lines := []page.Line{storage}
		for k, m := range []study.Measure{study.Iterations, study.Evaluations} {
			speed := func(base, more []study.Record) study.Ratio { return study.Compare(base, more, m) }
			rerun, paper := hassanLine(ours, v, speed), hassanLine(printed, v, speed)
			hue := 8 + k // past those of the methods
			rerun.Name, rerun.Pen = "speed-up by "+m.Name, page.Pen{Hue: hue}
			paper.Name, paper.Pen = "the paper's, by "+m.Name, page.Pen{Hue: hue, Dash: page.Dashed}
			lines = append(lines, rerun, paper)
		}
		figure.Charts = append(figure.Charts, page.Chart{
			Title: hassanGrids()[0].Variants[v].String() + " against fbfgs", Lines: lines,
			X: page.Axis{Label: "n", Log: true, Margin: 0.06},
			Y: page.Axis{Label: "ratio", Cover: []float64{1, 3.6}, Margin: 0.05},
		})
	}
	return figure
}

// hassanLine gives a ratio at each size from the first start, with its spread over all.
func hassanLine(starts [][][]study.Record, v int, ratio func(base, more []study.Record) study.Ratio) (l page.Line) {
	for _, n := range hassanSizes {
		var totals []float64
		for _, runs := range starts {
			totals = append(totals, ratio(hassanCase(runs, v, n)).Total)
		}
		l.Points = append(l.Points, RatioPoint(float64(n), ratio(hassanCase(starts[0], v, n)), totals))
	}
	return l
}
