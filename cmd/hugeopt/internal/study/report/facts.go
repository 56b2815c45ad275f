package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
)

func tally(records []study.Record, byBudget bool) page.Fact {
	count := map[solver.Status]int{}
	for _, r := range records {
		count[r.Status]++
	}
	label, meant := "Runs that converged", solver.Converged
	if byBudget {
		label, meant = "Ran to the limit", solver.Limit
	}
	var others []string
	for _, status := range slices.Sorted(maps.Keys(count)) {
		if status != meant {
			others = append(others, fmt.Sprintf("%s: %d", status, count[status]))
		}
	}
	return page.Fact{Label: label, Value: fmt.Sprintf("%d of %d", count[meant], len(records)), Detail: strings.Join(others, ", ")}
}

// score sums up the verdicts on a paper's claims.
func score(claims []page.Remark) page.Fact {
	count := map[page.Verdict]int{}
	for _, c := range claims {
		count[c.Verdict]++
	}
	var others []string
	for _, v := range []page.Verdict{page.Unsettled, page.Partly, page.Fails, page.Untested} {
		if count[v] > 0 {
			others = append(others, fmt.Sprintf("%s: %d", v.Word, count[v]))
		}
	}
	return page.Fact{Label: "Claims that hold", Value: fmt.Sprintf("%d of %d", count[page.Holds], len(claims)), Detail: strings.Join(others, ", ")}
}

// facts are the grid's headlines. They go by geometric means, so that one hard
// problem does not decide them.
func (g grid) facts() (facts []page.Fact) {
	all := g.everyVariant()
	if !g.complete() || len(all) < 2 || study.Solved(g.runs[g.best(all, study.Time)]) == 0 {
		return nil
	}
	if g.byBudget {
		i, wins := g.lowest()
		facts = append(facts, page.Fact{
			Label: "Lowest f", Value: g.Variants[i].String(),
			Detail: fmt.Sprintf("on %d of %s", wins, words.Plural(len(g.Tasks), "problem")) + g.steadiness(func(s grid) int {
				i, _ := s.lowest()
				return i
			}),
		})
	}
	facts = append(facts, g.bestFact(study.Evaluations))
	if !g.tooQuickToTime() {
		facts = append(facts, g.bestFact(study.Time))
	}
	if series := g.longestSeries(); len(series) > 1 {
		i := g.enough()
		r := study.Compare(g.runs[i], g.runs[g.best(series, study.Evaluations)], study.Evaluations)
		if r.Compared == 0 {
			return facts
		}
		detail := "the least m within 10% of this method's fewest evaluations, in the geometric mean" + leftOut(r)
		if i == series[len(series)-1] && g.Variants[i].M > 0 {
			detail += "; none larger was tried"
		}
		facts = append(facts, page.Fact{Label: "Enough memory", Value: g.Variants[i].String(), Detail: detail + g.steadiness(grid.enough)})
	}
	return facts
}

func (g grid) everyVariant() []int {
	all := make([]int, len(g.Variants))
	for i := range all {
		all[i] = i
	}
	return all
}

func (g grid) bestFact(m study.Measure) page.Fact {
	best := func(s grid) int { return s.best(s.everyVariant(), m) }
	i, base, solved := best(g), g.baseline(), "solved"
	if g.byBudget {
		solved = "reached the poorest run's f on"
	}
	detail := fmt.Sprintf("%s %d of %d", solved, study.Solved(g.runs[i]), len(g.Tasks))
	if r := study.Compare(g.runs[i], g.runs[base], m); i != base && r.Compared > 0 {
		detail += fmt.Sprintf("; %s of the %s of %v, in the geometric mean%s", page.Percent(r.Mean), m.Name, g.Variants[base], leftOut(r))
	}
	return page.Fact{Label: "Best by " + m.Name, Value: g.Variants[i].String(), Detail: detail + g.steadiness(best)}
}

// enough is the variant of the longest series with the least m that does about as well as any.
func (g grid) enough() int {
	series := g.longestSeries()
	best := g.best(series, study.Evaluations)
	for _, i := range series {
		if study.Compare(g.runs[i], g.runs[best], study.Evaluations).Mean <= 1.1 && study.Solved(g.runs[i]) == study.Solved(g.runs[best]) {
			return i
		}
	}
	return best
}

// tooQuickToTime is true if most runs were over within a time slice or two of
// the system's scheduler.
func (g grid) tooQuickToTime() bool {
	runs := slices.Concat(g.runs...)
	return 2*countIf(runs, func(r study.Record) bool { return r.Seconds < 0.01 }) > len(runs)
}

func leftOut(r study.Ratio) string {
	if r.LeftOut == 0 {
		return ""
	}
	return fmt.Sprintf(" over the %d that both solved", r.Compared)
}

// best is the variant that solved most, and of those the cheapest.
func (g grid) best(among []int, m study.Measure) int {
	return slices.MinFunc(among, func(a, b int) int {
		r := study.Compare(g.runs[a], g.runs[b], m)
		if r.Compared == 0 {
			r.Mean = 1
		}
		return cmp.Or(study.Solved(g.runs[b])-study.Solved(g.runs[a]), cmp.Compare(r.Mean, 1))
	})
}
