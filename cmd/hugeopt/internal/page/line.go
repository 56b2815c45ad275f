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
	// Guide lets the line run off the chart.
	Guide  bool
	Points []Point
	// Marks, Labels and Spreads, if set, have an entry for each point. The labels
	// go along the foot of the chart, clear of the lines.
	Marks   []Mark
	Labels  []string
	Spreads []Span
}

// Point is a place on a chart.
type Point struct{ X, Y float64 }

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

// Ticks and Uprights mark events, and have no use for Y.
const (
	Joined   Form = iota
	Stems         // up from the foot to each point
	Ticks         // short, along the foot
	Uprights      // the whole height
)

// grain is the least distance at which two points can be told apart. Leaving out
// closer ones keeps the page of a long run small.
const grain = 0.4

func (l Line) isEvents() bool { return l.Form == Ticks || l.Form == Uprights }

// draw takes the places of the points that are shown, and their indices.
func (l Line) draw(c draw.Canvas, path []vg.Point, index []int, y func(float64) vg.Length) {
	if l.Form == Joined {
		c.StrokeLines(l.stroke(), c.ClipLinesXY(thin(path))...)
	} else {
		l.drawUpright(c, path)
	}
	free := c.Min.X // where the last label ended
	for k, i := range index {
		at := path[k]
		if l.Spreads != nil && l.Spreads[i].Lo < l.Spreads[i].Hi {
			lo, hi := y(l.Spreads[i].Lo), y(l.Spreads[i].Hi)
			c.StrokeLines(draw.LineStyle{Color: l.colour(), Width: 0.9}, []vg.Point{{X: at.X, Y: lo}, {X: at.X, Y: hi}},
				[]vg.Point{{X: at.X - 3, Y: lo}, {X: at.X + 3, Y: lo}}, []vg.Point{{X: at.X - 3, Y: hi}, {X: at.X + 3, Y: hi}})
		}
		if l.Marks != nil {
			l.mark(c, l.Marks[i], at)
		}
		if l.Labels != nil {
			style := lettering(9)
			style.Color = l.colour()
			if width := textWidth(style, l.Labels[i]); at.X-width/2 >= free {
				c.FillText(style, vg.Point{X: at.X - width/2, Y: c.Min.Y + 2}, l.Labels[i])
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
