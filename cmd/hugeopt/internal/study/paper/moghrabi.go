package paper

import (
	"fmt"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study"
	"github.com/hugeopt/hugeopt/solver"
)

func moghrabi() Preset {
	return Preset{
		Name:     "moghrabi",
		Title:    "Extra multi-step BFGS updates",
		Citation: "A rerun of Moghrabi, “Extra multistep BFGS updates in quasi-Newton methods” (2006).",
		Starts:   5, // keeping every pair is slow, and each verdict pools a hundred problems
		grids:    moghrabiGrids, claims: moghrabiClaims, tables: moghrabiBlocks, differences: moghrabiDifferences,
	}
}

// Indices into the grid's variants. The paper's tables have the first three.
const (
	m1 = iota
	a1
	ea1
	ea1Adaptive
	f1
)

func moghrabiGrids() []study.Grid {
	g := study.Grid{Rule: study.Rule{Stop: solver.StopAbsolute, GTol: 1e-5, MaxEvals: 2000}}
	for _, method := range []string{"lbfgs", "a1", "ea1", "ea1:adaptive=1", "f1"} {
		g.Variants = append(g.Variants, variant(method+":h0=first", solver.AllPairs))
	}
	var sizes []int
	for _, band := range moghrabiBands {
		sizes = append(sizes, band.n)
	}
	g.Tasks = must(study.Tasks("all", sizes...))
	return []study.Grid{g}
}

func moghrabiDifferences() []page.Remark {
	var sum count
	for _, band := range moghrabiBands[:3] {
		sum[0], sum[1] = sum[0]+band.printed[ea1][0], sum[1]+band.printed[ea1][1]
	}
	return []page.Remark{
		note("Every problem is a stand-in", "The paper does not list its sixty functions or their starting points. We run each "+
			"of our standard problems at one size in each of its ranges: %d problems against its 876. Only percentages can be compared.",
			len(moghrabiGrids()[0].Tasks)),
		note("The tolerance", "The paper's depends on the problem and is not given. Ours is norm(g) < 1e-5."),
		note("No matrix", "Keeping every pair, with H0 scaled by the first, gives the directions of the paper's dense methods. "+
			"M1 is lbfgs so set. The costs differ, so times are not compared with the paper's."),
		note("An error in Table 4.1", "Its EA1 row (%v) is the sum of Tables 4.2 to 4.4 alone (%v), while its other rows "+
			"sum all four tables. With Table 4.5 added, EA1 needs %s of M1's evaluations, not %s.",
			moghrabiOverall[ea1], sum, page.Percent(moghrabiShare(ea1, 1)),
			page.Percent(float64(moghrabiOverall[ea1][1])/float64(moghrabiOverall[m1][1]))),
	}
}

// moghrabiShare is a method's iterations (0) or evaluations (1) over M1's, summing the four tables.
func moghrabiShare(v, measure int) float64 {
	var own, base float64
	for _, band := range moghrabiBands {
		own, base = own+float64(band.printed[v][measure]), base+float64(band.printed[m1][measure])
	}
	return own / base
}

func inRange(records []study.Record, from, to int) []study.Record {
	return where(records, func(t study.Task) bool { return from <= t.N && t.N <= to })
}

func moghrabiClaims(results study.Results) []claim {
	runs := results.Columns(moghrabiGrids()[0])
	over := func(v, base int) study.Ratio { return study.Compare(runs[v], runs[base], study.Evaluations) }
	// A claimed saving holds if ours is at least nine tenths of it, and in part if we save anything.
	gain := func(r study.Ratio, printed float64) page.Verdict {
		return verdict(1-r.Total >= 0.9*(1-printed), r.Total < 1)
	}
	// needs judges a claim of v's evaluations over base's. The text has a %s for the paper's figure.
	needs := func(v, base int, text string) claim {
		r, printed := over(v, base), moghrabiShare(v, 1)/moghrabiShare(base, 1)
		return claim{Verdict: gain(r, printed), Claim: fmt.Sprintf(text, page.Percent(printed)), Finding: "It needs " + share(r) + ".", Basis: total(r)}
	}
	large := study.Compare(inRange(runs[ea1], 46, 100), inRange(runs[m1], 46, 100), study.Evaluations)
	adaptive := over(ea1Adaptive, ea1)
	return []claim{
		needs(a1, m1, "A1 needs %s of the evaluations of BFGS (M1)."),
		needs(ea1, m1, "EA1 needs %s of the evaluations of BFGS, by the sum of the paper's four tables."),
		needs(ea1, a1, "EA1 improves on A1, with %s of its evaluations."),
		{
			Verdict: gain(large, 0.74),
			Claim:   "On the largest problems, EA1 saves 26% to 30%.",
			Finding: "From n = 46 up, its evaluations over M1's are " + share(large) + ".", Basis: total(large),
		}, {
			Verdict: costsMore(adaptive),
			Claim:   "Two extra updates do better than the adaptive rule.",
			Finding: "The adaptive rule's evaluations, over those with two updates, are " + share(adaptive) + ".", Basis: total(adaptive),
		},
	}
}

func moghrabiBlocks(starts []study.Results) (blocks []page.Block) {
	runs := starts[0].Columns(moghrabiGrids()[0])
	for measure, m := range []study.Measure{study.Iterations, study.Evaluations} {
		t := sideBySide([]string{"Sizes", "Our problems"}, "A1", "EA1")
		t.AddColumns("Ours only", "EA1, adaptive", "F1")
		add := func(from, to int, printed func(v int) float64) {
			base := inRange(runs[m1], from, to)
			row := []page.Cell{page.Text(fmt.Sprintf("%d to %d", from, to)), page.Num("%d", len(base))}
			for _, v := range []int{a1, ea1, ea1Adaptive, f1} {
				if v <= ea1 {
					row = append(row, page.Faint(page.Percent(printed(v))))
				}
				row = append(row, ratioCell(study.Compare(inRange(runs[v], from, to), base, m)))
			}
			t.Add(row...)
		}
		for _, band := range moghrabiBands {
			add(band.from, band.to, func(v int) float64 { return float64(band.printed[v][measure]) / float64(band.printed[m1][measure]) })
		}
		add(2, 100, func(v int) float64 { return moghrabiShare(v, measure) })
		blocks = append(blocks, page.Block{Heading: "Tables 4.2 to 4.5: total " + m.Name + " over M1's", Table: t})
	}
	slices.Reverse(blocks) // the claims are about evaluations
	return blocks
}
