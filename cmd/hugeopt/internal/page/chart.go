package page

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Chart is a pair of axes with lines.
type Chart struct {
	Title string
	X, Y  Axis
	Lines []Line
}

// draw writes the title and the axes' labels itself. Given a vertical label, package
// plot would leave a gap of half that label's length above the chart.
func (c Chart) draw(canvas draw.Canvas) {
	const titleHeight, labelHeight, indent, charWidth = 18, 16, 40, 6.4
	title := lettering(11.5)
	title.XAlign, title.YAlign = text.XCenter, text.YTop
	letters := int((canvas.Size().X - indent/2) / charWidth)
	canvas.FillText(title, vg.Point{X: canvas.Center().X + indent/2 - 4, Y: canvas.Max.Y}, fit(c.Title, letters))

	label := lettering(10.5)
	label.XAlign = text.XCenter
	canvas.FillText(label, vg.Point{X: canvas.Center().X + indent/2, Y: canvas.Min.Y}, c.X.Label)
	label.Rotation, label.YAlign = math.Pi/2, text.YTop
	canvas.FillText(label, vg.Point{X: canvas.Min.X, Y: canvas.Center().Y + labelHeight/2}, c.Y.Label)

	p := plot.New()
	p.BackgroundColor = nil
	var xs, ys []float64
	for _, line := range c.Lines {
		for _, pt := range line.Points {
			if line.Guide || line.isEvents() || !c.shows(pt) {
				continue
			}
			xs, ys = append(xs, pt.X), append(ys, pt.Y)
			if pt.Spread.Lo < pt.Spread.Hi {
				ys = append(ys, pt.Spread.Lo, pt.Spread.Hi)
			}
		}
	}
	c.X.apply(&p.X, xs)
	c.Y.apply(&p.Y, ys)
	p.Add(c)
	p.Draw(draw.Crop(canvas, labelHeight, 0, labelHeight, -titleHeight))
}

func (c Chart) shows(p Point) bool { return c.X.shows(p.X) && c.Y.shows(p.Y) }

// Plot implements plot.Plotter.
func (c Chart) Plot(canvas draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&canvas)
	rule := draw.LineStyle{Color: lightGrey, Width: 0.6}
	for _, t := range p.X.Tick.Marker.Ticks(p.X.Min, p.X.Max) {
		canvas.StrokeLine2(rule, x(t.Value), canvas.Min.Y, x(t.Value), canvas.Max.Y)
	}
	for _, t := range p.Y.Tick.Marker.Ticks(p.Y.Min, p.Y.Max) {
		canvas.StrokeLine2(rule, canvas.Min.X, y(t.Value), canvas.Max.X, y(t.Value))
	}
	for _, line := range c.Lines {
		var shown []Point
		for _, pt := range line.Points {
			if line.isEvents() {
				pt.Y = p.Y.Min
			}
			if c.shows(pt) {
				shown = append(shown, pt)
			}
		}
		line.draw(canvas, shown, x, y)
	}
}
