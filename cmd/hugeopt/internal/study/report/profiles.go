package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
)

// view is a part of a grid with few enough variants to share a chart.
type view struct {
	grid
	title, suffix string
}

// heading adds the view's title, if it has one, to a topic.
func (v view) heading(topic string) string {
	if v.title == "" {
		return topic
	}
	return topic + ": " + v.title
}

// views splits a crowded grid in two: the methods at the m nearest the default,
// and one method at every m.
func (g grid) views() []view {
	series, longest := g.series(), g.longestSeries()
	if len(g.Variants) <= 8 || len(series) == 1 || len(longest) == 1 {
		return []view{{grid: g}}
	}
	var ms []int
	for _, i := range longest {
		ms = append(ms, pairs(g.Variants[i]))
	}
	usual := g.Variants[longest[nearestUsual(ms)]]
	return []view{{
		g.only(func(v study.Variant) bool { return v.FixedMemory() || v.M == usual.M }, nil),
		fmt.Sprintf("The methods, at m = %v", words.Pairs(usual.M)), "",
	}, {
		g.only(func(v study.Variant) bool { return v.Series() == usual.Series() }, nil),
		usual.Series() + " at each m", "-m",
	}}
}

func (g grid) profiles() []page.Block {
	blocks := []page.Block{{
		Text: "Each curve gives the share of the problems that a method solved within a factor of the best method's cost " +
			"(Dolan and Moré). Higher is better. A run that did not converge is within no factor, so its curve stays below 100%.",
	}}
	for _, v := range g.views() {
		figure := &page.Figure{Name: g.figureName("profiles" + v.suffix), Alt: "Performance profiles", Columns: len(measures)}
		for _, m := range measures {
			figure.Charts = append(figure.Charts, v.profile(m))
		}
		blocks = append(blocks, page.Block{Heading: v.title, Figure: figure})
	}
	return blocks
}

// factors gives, for each variant, its cost over the best cost on each task that
// it solved, in rising order.
func (g grid) factors(m study.Measure) [][]float64 {
	factors := make([][]float64, len(g.Variants))
	for t := range g.Tasks {
		best := least(row(g.runs, t), m.Of)
		for i, r := range row(g.runs, t) {
			if r.Converged() && m.Of(r) == best {
				factors[i] = append(factors[i], 1)
			} else if r.Converged() && best > 0 {
				factors[i] = append(factors[i], m.Of(r)/best)
			}
		}
	}
	for _, f := range factors {
		slices.Sort(f)
	}
	return factors
}

// least is the smallest value among the runs that converged, or +Inf.
func least(records []study.Record, value func(study.Record) float64) float64 {
	best := math.Inf(1)
	for _, r := range records {
		if r.Converged() {
			best = min(best, value(r))
		}
	}
	return best
}

func (g grid) profile(m study.Measure) page.Chart {
	factors := g.factors(m)
	end := 1.1 * slices.Max(append(slices.Concat(factors...), 1.4))
	chart := page.Chart{
		Title: "By " + m.Name,
		X:     page.Axis{Label: "factor of the best", Log: true, Margin: 0.01},
		Y:     page.Axis{Label: "% of problems", Cover: []float64{0, 100}, Margin: 0.02},
	}
	for i, v := range g.Variants {
		line := page.Line{Name: v.String(), Pen: g.pens.variant(v), Points: []page.Point{{X: 1}}}
		share := func(count int) float64 { return 100 * float64(count) / float64(len(g.Tasks)) }
		for k, f := range factors[i] {
			if f == 1 {
				line.Points[0].Y = share(k + 1)
			} else {
				line.Points = append(line.Points, page.Point{X: f, Y: share(k)}, page.Point{X: f, Y: share(k + 1)})
			}
		}
		line.Points = append(line.Points, page.Point{X: end, Y: share(len(factors[i]))})
		chart.Lines = append(chart.Lines, line)
	}
	return chart
}
