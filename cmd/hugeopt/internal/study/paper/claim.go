package paper

import (
	"fmt"
	"math"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
)

// claim is a statement of the paper's, judged by the runs from one start.
type claim struct {
	Verdict        page.Verdict
	Claim, Finding string
	Basis          basis
	// Once marks a claim whose runs are not repeated from perturbed starts.
	Once bool
}

// basis is the number that decides a verdict, if one does. The report gives its range
// over the starts.
type basis struct {
	name   string
	value  float64
	format string
}

func total(r study.Ratio) basis { return basis{"the total", 100 * r.Total, "%.0f%%"} }

func numberOf(what string, n int) basis { return basis{"the number of " + what, float64(n), "%.0f"} }

// costsMore judges a claim that a ratio is above 1, both in total and in the mean.
func costsMore(r study.Ratio) page.Verdict {
	return verdict(r.Total > 1 && r.Mean > 1, r.Total > 1 || r.Mean > 1)
}

// Compare gives the sections that set the results of a plan, which was made from
// the preset, beside the paper's. The first block of the first holds the claims.
func (p Preset) Compare(plan study.Plan, results study.Results) []page.Section {
	own, ended := results.From(plan, 0)
	starts := []study.Results{own}
	for k := 1; ended && k < plan.Starts(); k++ {
		if other, complete := results.From(plan, k); complete {
			starts = append(starts, other)
		}
	}
	var judged [][]claim
	for _, results := range starts {
		judged = append(judged, p.claims(results))
	}
	var remarks []page.Remark
	for i, c := range judged[0] {
		remark := page.Remark{Verdict: page.Untested, Claim: c.Claim, Finding: "Not every run has ended."}
		if ended {
			var each []claim
			for _, claims := range judged {
				each = append(each, claims[i])
			}
			remark = settle(each)
		}
		remarks = append(remarks, remark)
	}
	return []page.Section{
		{Title: "The paper's claims", Blocks: []page.Block{
			{Text: describeStarts(plan, len(starts)), Remarks: remarks},
			{Heading: "Where this rerun differs", Remarks: p.differences()},
		}},
		{Title: "Its numbers and ours", Blocks: p.tables(starts)},
	}
}

func describeStarts(plan study.Plan, ended int) string {
	if ended == 1 {
		return "These verdicts rest on one start, so rounding alone may change them. With more -starts, each says whether it does."
	}
	return fmt.Sprintf("The figures are from the paper's starts. Each claim was also judged from %s, moved by up to %g of each entry. "+
		"A verdict that this can change is unsettled: another processor may give another.",
		words.Plural(ended-1, "perturbed start"), plan.Grids[0].Perturb)
}

// settle combines the judgements of one claim from each start, the unperturbed one first.
// If they disagree, the verdict is Unsettled.
func settle(each []claim) page.Remark {
	own := each[0]
	remark := page.Remark{Verdict: own.Verdict, Claim: own.Claim, Finding: own.Finding}
	if len(each) == 1 || own.Verdict == page.Untested {
		return remark
	}
	if own.Once {
		remark.Finding += " These runs are from one start."
		return remark
	}
	var tally []string
	for _, v := range []page.Verdict{page.Holds, page.Partly, page.Fails} {
		if n := len(slices.DeleteFunc(slices.Clone(each), func(c claim) bool { return c.Verdict != v })); n > 0 {
			tally = append(tally, fmt.Sprintf("“%s” from %d", v.Word, n))
		}
	}
	if len(tally) == 1 {
		remark.Finding += fmt.Sprintf(" The verdict is the same from all %d starts", len(each))
	} else {
		remark.Verdict = page.Unsettled
		remark.Finding += fmt.Sprintf(" Rounding can flip this: the verdict is %s of the %d starts", and(tally), len(each))
	}
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, c := range each {
		lo, hi = min(lo, c.Basis.value), max(hi, c.Basis.value)
	}
	if b := own.Basis; lo < hi && fmt.Sprintf(b.format, lo) != fmt.Sprintf(b.format, hi) {
		remark.Finding += fmt.Sprintf("; %s ranges from "+b.format+" to "+b.format, b.name, lo, hi)
	}
	remark.Finding += "."
	return remark
}
