package report

import (
	"math"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study"
)

func (g grid) curves() []page.Block {
	blocks := []page.Block{{
		Text: "f, and the smallest gradient norm so far, against evaluations. A cross ends a run that did not converge.",
	}}
	if g.byBudget {
		blocks[0].Text = "f, and the smallest gradient norm so far, against evaluations. A cross ends a run that stalled or failed."
	}
	for k, v := range g.views() {
		columns := 3
		if len(g.Tasks) > 18 || len(g.Tasks) == 4 {
			columns = 4
		}
		values := &page.Figure{Name: g.figureName("curves-f" + v.suffix), Alt: "f against evaluations", Columns: columns}
		slopes := &page.Figure{Name: g.figureName("curves" + v.suffix), Alt: "The gradient against evaluations", Columns: columns}
		for t := range v.Tasks {
			values.Charts = append(values.Charts, v.valueCurve(t))
			slopes.Charts = append(slopes.Charts, v.curve(t, "gradient norm", func(p study.Point) float64 { return float64(p.GNorm) }))
		}
		folded := k > 0 || len(g.Tasks) > 32
		if len(g.Tasks) <= 2 { // there is room for them side by side
			both := &page.Figure{Name: slopes.Name, Alt: "Convergence curves", Columns: 2}
			for t := range v.Tasks {
				both.Charts = append(both.Charts, values.Charts[t], slopes.Charts[t])
			}
			blocks = append(blocks, page.Block{Heading: v.title, Figure: both, Folded: folded})
			continue
		}
		blocks = append(blocks, page.Block{Heading: v.heading("f"), Figure: values, Folded: folded},
			page.Block{Heading: v.heading("The gradient"), Figure: slopes, Folded: folded})
	}
	return blocks
}

// valueCurve shows f itself where it is a misfit that the runs left at clearly
// different heights. Elsewhere only its excess over the lowest tells them apart.
func (g grid) valueCurve(task int) page.Chart {
	lowest := g.lowestF(task)
	if g.byBudget && lowest > 0 && g.target(task) > 1.2*lowest {
		return g.curve(task, "f", func(p study.Point) float64 { return float64(p.F) })
	}
	return g.curve(task, "f above the lowest found", func(p study.Point) float64 { return float64(p.F) - lowest })
}

func (g grid) curve(task int, label string, value func(study.Point) float64) page.Chart {
	chart := page.Chart{
		Title: g.Tasks[task].String(),
		X:     page.Axis{Label: "evaluations", Whole: true, Margin: 0.03},
		Y:     page.Axis{Label: label, Log: true, Margin: 0.04},
	}
	shortest, longest := math.MaxInt, 0
	for i, r := range row(g.ends, task) {
		line := page.Line{Name: g.Variants[i].String(), Pen: g.pens.variant(g.Variants[i])}
		for _, p := range r.Curve {
			line.Points = append(line.Points, page.Point{X: float64(p.Evaluations), Y: value(p)})
		}
		if n := len(line.Points); n > 0 {
			if r.Troubled(g.byBudget) {
				line.Points[n-1].Mark = page.Cross
			}
			shortest, longest = min(shortest, r.Evaluations), max(longest, r.Evaluations)
		}
		chart.Lines = append(chart.Lines, line)
	}
	// One very slow run would press all the others against the axis.
	if chart.X.Log = longest/12 > shortest; !chart.X.Log {
		chart.X.Cover = []float64{0}
	}
	return chart
}
