package report

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
)

// madeUp has four tasks and three variants. A negative count is a failed run.
func madeUp() (study.Plan, study.Results) {
	g := study.Grid{Variants: []study.Variant{{Method: "lbfgs", M: 20}, {Method: "fbfgs", M: 1}, {Method: "lbfgs", M: 6}}}
	evaluations := [][3]int{{10, 40, 10}, {20, 40, 21}, {30, -5, 30}, {40, 20, 40}}
	results := study.Results{}
	for t, row := range evaluations {
		g.Tasks = append(g.Tasks, study.Task{Problem: "wood", N: 1000 + t})
		for v, count := range row {
			r := study.Record{
				Cell:   study.Cell{Task: g.Tasks[t], Variant: g.Variants[v]},
				Status: solver.Converged, Evaluations: count, Iterations: 9, Seconds: float64(g.Variants[v].M),
				StorageBytes: int64(g.Variants[v].M),
			}
			if count < 0 {
				r.Status, r.Evaluations, r.Message = solver.Failed, -count, "the disk is full"
			}
			results.Add(r)
		}
	}
	return study.Plan{Grids: []study.Grid{g}}, results
}

func madeUpGrid() grid {
	plan, results := madeUp()
	return newGrid(plan, results, 0)
}

func TestProfileNeverCountsAFailedRun(t *testing.T) {
	g := madeUpGrid()
	want := [][]float64{{1, 1, 1, 2}, {1, 2, 4}, {1, 1, 1.05, 2}}
	if got := g.factors(study.Evaluations); !reflect.DeepEqual(got, want) {
		t.Errorf("factors %v, want %v", got, want)
	}
	steps := g.profile(study.Evaluations).Lines[1].Points
	wantSteps := []page.Point{{X: 1, Y: 25}, {X: 2, Y: 25}, {X: 2, Y: 50}, {X: 4, Y: 50}, {X: 4, Y: 75}, {X: 4.4, Y: 75}}
	if !reflect.DeepEqual(steps, wantSteps) {
		t.Errorf("steps %v, want %v", steps, wantSteps)
	}
}

func TestSpeedUpShowsWhatItLeavesOut(t *testing.T) {
	g := madeUpGrid()
	var row []string
	for _, c := range g.speedUpTable().Rows[0] {
		row = append(row, c.Text)
	}
	// Storage is (43n+40)/(5n+2); evaluations 100/70 in total, and the cube root of 4*2/2.
	if got, want := strings.Join(row, "|"), "lbfgs m=20|4 of 4|1|8.60|20.00|1.00|1.43|0.05|1.00|1.59|0.05"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	line := g.speedUpFigure("speedup", study.Storage).Charts[1].Lines[0]
	if line.Points[1].Y != 100.0/70 || line.Points[1].Mark != page.Hollow || line.Points[1].Label != "m=20" {
		t.Errorf("the chart has %+v", line)
	}
}

func TestStorageUpInBytesIsMeasured(t *testing.T) {
	if p := madeUpGrid().speedUpFigure("", study.Bytes).Charts[0].Lines[0].Points; p[0].X != 6 || p[1].X != 20 {
		t.Errorf("points %v", p)
	}
}

// halving makes up a run with a budget of 61 evaluations, in which f halves every so many.
func halving(c study.Cell, every float64) study.Record {
	r := study.Record{Cell: c, Status: solver.Limit, Iterations: 60, Evaluations: 61, Seconds: 61}
	for i := range 61 {
		r.F = words.Float(math.Exp2(-float64(i) / every))
		r.Curve = append(r.Curve, study.Point{Iteration: i, Evaluations: i + 1, F: r.F, GNorm: 1})
	}
	return r
}

func TestABudgetIsJudgedByTheFReached(t *testing.T) {
	for _, stop := range []solver.StopRule{solver.StopNever, solver.StopRelative} {
		plan := study.Plan{Grids: []study.Grid{{
			Tasks: []study.Task{{Problem: "wood", N: 8}}, Rule: study.Rule{Stop: stop, MaxEvals: 61},
			Variants: []study.Variant{{Method: "fbfgs", M: 1}, {Method: "lbfgs", M: 10}, {Method: "a1", M: 10}},
		}}}
		results, cells := study.Results{}, plan.Cells()
		results.Add(halving(cells[0], 12))
		results.Add(halving(cells[1], 4))
		results.Add(study.Record{Cell: cells[2], Status: solver.Failed, Evaluations: 2, F: 0.9})
		g := newGrid(plan, results, 0)
		if speed := g.speed(1, study.Iterations).Total; speed != 3 || g.speed(2, study.Iterations).LeftOut != 1 || len(g.troubled()) != 1 {
			t.Errorf("%s: a speed-up of %v, and trouble with %v", stop, speed, g.troubled())
		}
		if cell := g.reachedRow(0)[2]; cell.Text != "3.0518e-05" || cell.Style != page.Good {
			t.Errorf("%s: the lowest f is shown as %+v", stop, cell)
		}
		if f := build(plan, results).Facts; f[0].Value != "2 of 3" || f[1].Label != "Lowest f" || f[1].Value != "lbfgs m=10" {
			t.Errorf("%s: headlines %v", stop, f)
		}
	}
}

func TestAHeadlineThatAStartFlipsSaysSo(t *testing.T) {
	plan := study.Plan{Grids: []study.Grid{{
		Tasks: []study.Task{{Problem: "wood", N: 8}}, Starts: 3, Perturb: study.Rounding,
		Variants: []study.Variant{{Method: "fbfgs", M: 1}, {Method: "lbfgs", M: 10}},
	}}}
	results := study.Results{}
	for i, c := range plan.Cells() {
		results.Add(study.Record{Cell: c, Status: solver.Converged, Evaluations: []int{100, 50, 100, 40, 100, 125}[i]})
	}
	if f := build(plan, results).Facts[1]; f.Value != "lbfgs m=10" || !strings.Contains(f.Detail, "unsettled: so from only 2 of 3 starts") {
		t.Errorf("headline %+v", f)
	}
	g := newGrid(plan, results, 0)
	if bar := g.speedUpFigure("", study.Storage).Charts[1].Lines[1].Points[0].Spread; bar != (page.Span{Lo: 0.8, Hi: 2.5}) {
		t.Errorf("the bar spans %v", bar)
	}
	if cell := g.spreadCell(1, 0); cell.Text != "40 to 125" {
		t.Errorf("the table has %+v", cell)
	}
}

func TestAMethodKeepsItsLookAcrossCharts(t *testing.T) {
	g := study.Grid{Tasks: []study.Task{{Problem: "wood", N: 8}}}
	for _, method := range []string{"a1", "lbfgs", "extra"} {
		for _, m := range []int{3, 10, 30} {
			g.Variants = append(g.Variants, study.Variant{Method: method, M: m}, study.Variant{Method: method, M: m, Pairs: solver.PairsFloat32})
		}
	}
	hues, names := map[string]int{}, map[string]page.Pen{}
	for _, figure := range build(study.Plan{Grids: []study.Grid{g}}, study.Results{}).Figures() {
		legend := map[page.Pen]string{}
		for _, line := range figure.Charts[0].Lines {
			method, _, _ := strings.Cut(line.Name, " ")
			if hue, seen := hues[method]; seen && hue != line.Hue {
				t.Errorf("%s: %s changes its hue", figure.Name, line.Name)
			}
			if pen, seen := names[line.Name]; seen && pen != line.Pen || legend[line.Pen] != "" {
				t.Errorf("%s: %s changes its look, or shares it with %q", figure.Name, line.Name, legend[line.Pen])
			}
			hues[method], names[line.Name], legend[line.Pen] = line.Hue, line.Pen, line.Name
		}
	}
	if len(names) < 14 {
		t.Errorf("only %v were drawn", names)
	}
}

func TestHeadlinesPreferSolvingToSpeed(t *testing.T) {
	var got []string
	for _, f := range build(madeUp()).Facts {
		got = append(got, f.Label+": "+f.Value)
	}
	want := []string{"Runs that converged: 11 of 12", "Best by evaluations: lbfgs m=20", "Best by time: lbfgs m=6", "Enough memory: lbfgs m=6"}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestFailedAndMissingRunsAreOnThePage(t *testing.T) {
	plan, results := madeUp()
	for _, c := range []struct {
		results study.Results
		want    []string
	}{
		{results, []string{"failed at 5", "the disk is full"}},
		{study.Results{}, []string{"12 of its 12 runs have no result", "not run"}},
	} {
		var out strings.Builder
		if err := build(plan, c.results).Write(&out); err != nil {
			t.Fatal(err)
		}
		for _, phrase := range c.want {
			if !strings.Contains(out.String(), phrase) {
				t.Errorf("the page lacks %q", phrase)
			}
		}
	}
}
