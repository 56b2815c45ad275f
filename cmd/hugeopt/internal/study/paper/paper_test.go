package paper

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study"
	"github.com/hugeopt/hugeopt/solver"
)

func planOf(p Preset, starts int) study.Plan {
	return study.Plan{Grids: p.Grids(starts, study.Rounding)}
}

// pretend gives every cell of a plan the counts that of returns; zeros fail.
func pretend(plan study.Plan, of func(study.Cell) count) study.Results {
	results := study.Results{}
	for _, c := range plan.Cells() {
		n := of(c)
		r := study.Record{Cell: c, Status: solver.Converged, Iterations: n[0], Evaluations: n[1], Nu: float64(n[0])}
		if n == (count{}) {
			r.Status = solver.Stalled
		}
		results.Add(r)
	}
	return results
}

// verdicts abbreviates the verdicts on a preset's claims to their first letters.
func verdicts(p Preset, results study.Results) (letters string) {
	for _, r := range p.Compare(planOf(p, 1), results)[0].Blocks[0].Remarks {
		letters += r.Verdict.Word[:1]
	}
	return letters
}

func hassansOwn(c study.Cell) count {
	for table, names := range map[*[]entry][]string{
		&hassanTable2: {"fbfgs 1", "lbfgs 3", "lbfgs 7"}, &hassanTable4: {"", "cg-fr 1", "cg-pr 1"}, &hassanTable6: {"fbfgs 1"},
	} {
		for _, e := range *table {
			for v, name := range names {
				if e.problem == c.Task.Problem && e.n == c.Task.N && name == c.Variant.Method+" "+string(rune('0'+c.Variant.M)) {
					return e.printed[v]
				}
			}
		}
	}
	return count{}
}

func TestHassansOwnNumbersBearHimOut(t *testing.T) {
	results := pretend(planOf(hassan(), 1), hassansOwn)
	if got := verdicts(hassan(), results); got != "hhhhhhhh" {
		t.Errorf("verdicts %s in %+v", got, hassanClaims(results))
	}
}

func TestAVerdictThatAStartFlipsIsUnsettled(t *testing.T) {
	plan := planOf(hassan(), 3)
	results := pretend(plan, func(c study.Cell) count {
		if c.Task.Start.Seed == 2 && c.Task.Problem == "wood" && c.Task.N == 200 && c.Variant.M == 3 {
			return count{165, 189}
		}
		return hassansOwn(c)
	})
	remarks := hassan().Compare(plan, results)[0].Blocks[0].Remarks
	// By evaluations, 724/347 in his table and 724/447 with a hundred more.
	const want = "“holds” from 2 and “not borne out” from 1 of the 3 starts; the speed-up ranges from 1.62 to 2.09."
	if r := remarks[2]; r.Verdict != page.Unsettled || !strings.HasSuffix(r.Finding, want) {
		t.Errorf("got %+v", r)
	}
	if r := remarks[1]; r.Verdict != page.Holds || !strings.Contains(r.Finding, "the same from all 3 starts") {
		t.Errorf("got %+v", r)
	}
	if r := remarks[7]; !strings.HasSuffix(r.Finding, "from one start.") {
		t.Errorf("runs that were not repeated give %+v", r)
	}
}

// Where the paper's L-BFGS failed, runs of ours must not move our line.
func TestHassansFiguresCompareTheSameProblems(t *testing.T) {
	results := pretend(planOf(hassan(), 1), func(c study.Cell) count { return cmp.Or(hassansOwn(c), count{1, 1}) })
	for _, chart := range hassanFigure([]study.Results{results}).Charts {
		if ours, paper := chart.Lines[1], chart.Lines[2]; len(ours.Points) != 3 || !slices.Equal(ours.Points, paper.Points) {
			t.Errorf("%s: ours %v, the paper's %v", chart.Title, ours.Points, paper.Points)
		}
	}
}

func TestMoghrabisProblemsAreFixed(t *testing.T) {
	if got := len(moghrabiGrids()[0].Tasks); got != 104 {
		t.Errorf("%d problems", got)
	}
}

func TestVerdictsFollowTheResults(t *testing.T) {
	level := func(study.Cell) count { return count{50, 60} }
	gain := func(c study.Cell) count {
		switch v := c.Variant; {
		case v.Method == "extra" && v.Params["eps"] == 0:
			return count{2140, 690 - int(v.Params["p"])}
		case v.Method == "lbfgs" || v.Params["adaptive"] == 1:
			return count{1000, 1000}
		case v.Method == "extra":
			return count{2140, 600}
		case v.Method == "a1":
			return count{850, 850}
		}
		return count{700, 700}
	}
	for _, c := range []struct {
		preset Preset
		of     func(study.Cell) count
		want   string
	}{
		{hassan(), level, "nhnnnnhn"},
		{baali(), level, "ninnnn"}, {baali(), gain, "hhhhhh"},
		{bayati(), level, "nnn"}, {bayati(), gain, "hhh"},
		{moghrabi(), level, "nnnnn"}, {moghrabi(), gain, "hhhhh"},
	} {
		if got := verdicts(c.preset, pretend(planOf(c.preset, 1), c.of)); got != c.want {
			t.Errorf("%s: verdicts %s, want %s", c.preset.Name, got, c.want)
		}
	}
}

func TestAStudyFromBeforeEnrichedKeepsItsVerdicts(t *testing.T) {
	plan := planOf(baali(), 1)
	plan.Grids[0].Variants = plan.Grids[0].Variants[:3]
	var got string
	for _, r := range baali().Compare(plan, pretend(plan, func(study.Cell) count { return count{50, 60} }))[0].Blocks[0].Remarks {
		got += r.Verdict.Word + "; "
	}
	if want := "not borne out; in part; not borne out; not borne out; not borne out; untested; "; got != want {
		t.Errorf("got %s", got)
	}
}

func TestNoVerdictWithoutTheRuns(t *testing.T) {
	for _, p := range presets() {
		if got := verdicts(p, study.Results{}); got == "" || strings.Trim(got, page.Untested.Word[:1]) != "" {
			t.Errorf("%s: verdicts %s", p.Name, got)
		}
	}
}

// The papers' own totals and percentages check the copying of their tables.
func TestPublishedFiguresAddUp(t *testing.T) {
	totals := [][2]int{{1302, 856}, {820, 618}, {94, 78}, {261, 154}, {247, 210}, {261, 218}, {78, 68}, {40, 26}, {248, 207}, {45, 30}}
	for i, row := range bayatiTables {
		var sum [2]int
		for k := range row.plain {
			sum = [2]int{sum[0] + row.plain[k], sum[1] + row.scaled[k]}
		}
		if sum != totals[i] {
			t.Errorf("%s sums to %v, not %v", row.name, sum, totals[i])
		}
	}
	for v, bands := range map[int]int{m1: 4, a1: 4, ea1: 3} {
		var sum count
		for _, band := range moghrabiBands[:bands] {
			sum = count{sum[0] + band.printed[v][0], sum[1] + band.printed[v][1]}
		}
		if sum != moghrabiOverall[v] {
			t.Errorf("Moghrabi's method %d sums to %v, not %v", v, sum, moghrabiOverall[v])
		}
	}
	if q20 := baaliTable5[20]; q20.name != "Q20" || q20.printed[0] != baaliTables[1][0][0] {
		t.Errorf("Al-Baali's Table 5 has %v where his Table 2 has %v", q20, baaliTables[1][0][0])
	}
}
