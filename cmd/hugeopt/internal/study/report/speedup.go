package report

import (
	"fmt"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study/paper"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
)

var measures = []study.Measure{study.Iterations, study.Evaluations, study.Time}

// baseline is F-BFGS, as in Hassan's figures, or else the first variant with the
// fewest pairs. Conjugate gradients come last: they fail too often to divide by.
func (g grid) baseline() int {
	if i := slices.IndexFunc(g.Variants, func(v study.Variant) bool { return v.Series() == "fbfgs" }); i >= 0 {
		return i
	}
	best := 0
	for i, v := range g.Variants {
		b := g.Variants[best]
		if !v.FixedMemory() && (b.FixedMemory() || pairs(v) < pairs(b)) {
			best = i
		}
	}
	return best
}

// speed is a variant's speed-up over the baseline.
func (g grid) speed(variant int, m study.Measure) study.Ratio {
	return study.Compare(g.runs[g.baseline()], g.runs[variant], m)
}

// storage is its storage-up, in locations or in bytes.
func (g grid) storage(variant int, m study.Measure) study.Ratio {
	return study.Compare(g.runs[variant], g.runs[g.baseline()], m)
}

func (g grid) speedUp() []page.Block {
	base := g.Variants[g.baseline()].String()
	timing := "Time depends on the machine and its load; counts do not."
	if g.tooQuickToTime() {
		timing = "Most runs took under 10 ms, so the charts by time show mainly fixed costs and noise."
	}
	if len(g.repeats) > 0 {
		timing = "A bar spans the perturbed starts. " + timing
	}
	onePairType := !slices.ContainsFunc(g.Variants, func(v study.Variant) bool { return v.PairType() != g.Variants[0].PairType() })
	blocks := []page.Block{{
		Text: fmt.Sprintf("Storage-up is a method's storage over that of %[1]s. Speed-up is the total cost of %[1]s "+
			"over the method's own. Hassan, Monsi and Leong count the extra storage as well spent only above the dashed line.", base),
		Figure: g.speedUpFigure("speedup", study.Storage),
		Note: "Each ratio is over the problems that both methods solved. A hollow point leaves some out, and a method " +
			"that shares none has no point; the table counts them. " + timing,
	}, {
		Heading: "In real bytes", Folded: onePairType, Figure: g.speedUpFigure("speedup-bytes", study.Bytes),
		Note: "Above, storage is Hassan's count of locations. Here it is the size of all the vectors that a run really keeps.",
	}, {
		Table: g.speedUpTable(), Folded: len(g.Variants) > 16, Heading: "The ratios",
		Note: "The hardest problems dominate a total. In the geometric mean each problem counts alike.",
	}}
	for _, n := range g.sharedSizes() {
		part := g.only(nil, func(t study.Task) bool { return t.N == n })
		blocks = append(blocks, page.Block{
			Heading: fmt.Sprintf("At n = %d alone", n), Folded: true,
			Figure: part.speedUpFigure(fmt.Sprintf("speedup-n%d", n), study.Storage), Table: part.speedUpTable(),
		})
	}
	return blocks
}

// sharedSizes lists the sizes at which at least half of the problems were run,
// if that gives a choice.
func (g grid) sharedSizes() (sizes []int) {
	problems := len(groupBy(g.Tasks, study.Task.Name))
	for _, tasks := range groupBy(g.Tasks, func(t study.Task) int { return t.N }) {
		if 2*len(tasks) >= problems {
			sizes = append(sizes, tasks[0].N)
		}
	}
	if slices.Sort(sizes); len(sizes) < 2 || problems == len(g.Tasks) {
		return nil
	}
	return sizes
}

func (g grid) speedUpFigure(stem string, size study.Measure) *page.Figure {
	figure := &page.Figure{Name: g.figureName(stem), Alt: "Speed-up against storage-up", Columns: len(measures)}
	labelled, across := g.longestSeries()[0], "storage-up"
	if size.Name == study.Bytes.Name {
		across += " in bytes"
	}
	for _, m := range measures {
		chart := page.Chart{
			Title: "By " + m.Name,
			X:     page.Axis{Label: across, Log: true, Cover: []float64{1}, Margin: 0.08},
			Y:     page.Axis{Label: "speed-up", Log: true, Cover: []float64{1}, Margin: 0.1},
		}
		for _, series := range g.series() {
			line := page.Line{Name: g.Variants[series[0]].Series(), Pen: g.pens.series(g.Variants[series[0]])}
			if len(series) == 1 {
				line.Name, line.Pen = g.Variants[series[0]].String(), g.pens.variant(g.Variants[series[0]])
			}
			for _, i := range series {
				point := paper.RatioPoint(g.storage(i, size).Total, g.speed(i, m), g.over(func(s grid) float64 { return s.speed(i, m).Total }))
				if series[0] == labelled && len(series) > 1 {
					point.Label = "m=" + words.Pairs(g.Variants[i].M)
				}
				line.Points = append(line.Points, point)
			}
			chart.Lines = append(chart.Lines, line)
		}
		chart.Lines = append(chart.Lines, page.Line{
			Name: "speed-up = storage-up", Guide: true, Pen: page.Pen{Hue: page.Grey, Dash: page.Dashed},
			Points: []page.Point{{X: 1e-3, Y: 1e-3}, {X: 1e3, Y: 1e3}},
		})
		figure.Charts = append(figure.Charts, chart)
	}
	return figure
}

// speedUpSlides gives each chart of the speed-up figure a figure to itself.
func (g grid) speedUpSlides() (slides []*page.Figure) {
	for i, chart := range g.speedUpFigure("speedup", study.Storage).Charts {
		slides = append(slides, &page.Figure{Name: "speedup-" + measures[i].Name, Charts: []page.Chart{chart}, Columns: 1})
	}
	return slides
}

func ratioCell(ratio float64) page.Cell { return page.Cell{Text: page.Fixed(ratio, 2)} }

func (g grid) speedUpTable() *page.Table {
	t := &page.Table{}
	t.AddColumns("", "Method", "Solved", "Left out")
	t.AddColumns("Storage-up", "count", "bytes")
	t.AddColumns("Speed-up of the total", "iter.", "eval.", "time")
	t.AddColumns("Geometric mean", "iter.", "eval.", "time")
	rival := func(v study.Variant) int {
		return slices.IndexFunc(g.Variants, func(w study.Variant) bool {
			return w.Series() == "lbfgs" && w.M == v.M && v.Series() != "lbfgs"
		})
	}
	rivals := slices.ContainsFunc(g.Variants, func(v study.Variant) bool { return rival(v) >= 0 })
	if rivals {
		t.AddColumns("Evaluations over lbfgs's, same m", "total", "mean", "won–lost", "left out")
	}
	for i, v := range g.Variants {
		storage := g.storage(i, study.Storage)
		solved := page.Num("%d of %d", study.Solved(g.runs[i]), len(g.Tasks))
		if study.Solved(g.runs[i]) < len(g.Tasks) {
			solved.Style = page.Bad
		}
		row := []page.Cell{page.Text(v.String()), solved, page.Num("%d", storage.LeftOut), ratioCell(storage.Total), ratioCell(g.storage(i, study.Bytes).Total)}
		var means []page.Cell
		for _, m := range measures {
			speed := g.speed(i, m)
			row = append(row, ratioCell(speed.Total))
			means = append(means, ratioCell(speed.Mean))
		}
		row = append(row, means...)
		if j := rival(v); j >= 0 {
			r := study.Compare(g.runs[i], g.runs[j], study.Evaluations)
			row = append(row, page.Cell{Text: page.Percent(r.Total)}, page.Cell{Text: page.Percent(r.Mean)},
				page.Num("%d–%d", r.Lower, r.Higher), page.Num("%d", r.LeftOut))
		} else if rivals {
			row = append(row, make([]page.Cell, 4)...)
		}
		t.Add(row...)
	}
	return t
}
