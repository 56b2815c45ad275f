package page

import (
	"math"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Line is a series of points. Those that an axis cannot show, such as NaN, are left out.
type Line struct {
	// Name is the legend's entry.
	Name string
	Pen
	Form Form
	// Guide marks a reference line: the axes are not widened to fit it.
	Guide  bool
	Points []Point
}

// Point is a place on a chart, with optional decorations.
type Point struct {
	X, Y float64
	Mark Mark
	// Label goes below the point at the bottom of the chart, clear of the lines.
	Label string
	// Spread is drawn as an error bar, if Lo < Hi.
	Spread Span
}

// Span is a range of Y.
type Span struct{ Lo, Hi float64 }

// SpanOf is the range of those values that are finite and above zero, or NaNs.
func SpanOf(values []float64) Span {
	values = slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v <= 0 || !words.Finite(v) })
	if len(values) == 0 {
		return Span{math.NaN(), math.NaN()}
	}
	return Span{slices.Min(values), slices.Max(values)}
}

// Form is what is drawn for a line's points.
type Form int

// The forms. Ticks and Uprights mark events along X, and ignore Y.
const (
	Joined   Form = iota
	Stems         // a vertical line from the bottom of the chart to each point
	Ticks         // a short vertical line at the bottom
	Uprights      // a vertical line of the full height
)

// grain is the least distance at which two points can be told apart. Leaving out
// closer ones keeps the page of a long run small.
const grain = 0.4

func (l Line) isEvents() bool { return l.Form == Ticks || l.Form == Uprights }

// draw draws the line through the given points, which the axes can show. The
// functions x and y map their values to the canvas.
func (l Line) draw(c draw.Canvas, points []Point, x, y func(float64) vg.Length) {
	path := make([]vg.Point, len(points))
	for i, p := range points {
		path[i] = vg.Point{X: x(p.X), Y: y(p.Y)}
	}
	if l.Form == Joined {
		c.StrokeLines(l.stroke(), c.ClipLinesXY(thin(path))...)
	} else {
		l.drawUpright(c, path)
	}
	free := c.Min.X // where the last label ended
	for i, p := range points {
		at := path[i]
		if p.Spread.Lo < p.Spread.Hi {
			lo, hi := y(p.Spread.Lo), y(p.Spread.Hi)
			c.StrokeLines(draw.LineStyle{Color: l.colour(), Width: 0.9}, []vg.Point{{X: at.X, Y: lo}, {X: at.X, Y: hi}},
				[]vg.Point{{X: at.X - 3, Y: lo}, {X: at.X + 3, Y: lo}}, []vg.Point{{X: at.X - 3, Y: hi}, {X: at.X + 3, Y: hi}})
		}
		l.mark(c, p.Mark, at)
		if p.Label != "" {
			style := lettering(9)
			style.Color = l.colour()
			if width := textWidth(style, p.Label); at.X-width/2 >= free {
				c.FillText(style, vg.Point{X: at.X - width/2, Y: c.Min.Y + 2}, p.Label)
				free = at.X + width/2 + 1
			}
		}
	}
}

func (l Line) drawUpright(c draw.Canvas, path []vg.Point) {
	last := vg.Point{X: vg.Length(math.Inf(-1))}
	for _, top := range path {
		switch l.Form {
		case Ticks:
			top.Y = c.Min.Y + 6
		case Uprights:
			top.Y = c.Max.Y
		}
		if c.ContainsX(top.X) && (top.X-last.X >= 2*grain || top.Y > last.Y) {
			c.StrokeLine2(l.stroke(), top.X, c.Min.Y, top.X, top.Y)
			last = top
		}
	}
}

// thin drops each point that is within grain of the last one kept.
func thin(path []vg.Point) (kept []vg.Point) {
	for i, p := range path {
		if i == 0 || i == len(path)-1 {
			kept = append(kept, p)
		} else if d := p.Sub(kept[len(kept)-1]); d.Dot(d) >= grain*grain {
			kept = append(kept, p)
		}
	}
	return kept
}
