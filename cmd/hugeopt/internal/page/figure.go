package page

import (
	"image/color"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Figure is a grid of charts under one legend.
type Figure struct {
	// Name, with .svg added, names the figure's file if it is saved by itself. Alt
	// describes it to screen readers.
	Name, Alt string
	Charts    []Chart
	// Columns is the number of charts side by side.
	Columns int
	// Height is that of each chart, in points. Zero chooses it from the width.
	Height float64

	svg string // the result of SVG, once drawn
}

const (
	figureWidth vg.Length = 810
	legendRow   vg.Length = 18
	legendKey   vg.Length = 28
)

// SVG draws the figure, as an element that can also stand alone as a file.
func (f *Figure) SVG() string {
	if f.svg != "" {
		return f.svg
	}
	legend, legendHeight := f.legend()
	rows := (len(f.Charts) + f.Columns - 1) / f.Columns
	chartHeight := min(0.9*figureWidth/vg.Length(f.Columns), 290)
	if f.Height > 0 {
		chartHeight = vg.Length(f.Height)
	}
	surface := vgsvg.New(figureWidth, vg.Length(rows)*chartHeight+legendHeight)
	canvas := draw.New(surface)
	canvas.SetColor(color.White)
	canvas.Fill(canvas.Path())
	for _, e := range legend {
		e.draw(canvas)
	}
	tiles := draw.Tiles{Rows: rows, Cols: f.Columns, PadX: 16, PadY: 14, PadTop: 4, PadRight: 6, PadLeft: 2, PadBottom: 2}
	below := draw.Crop(canvas, 0, 0, 0, -legendHeight)
	for i, c := range f.Charts {
		c.draw(tiles.At(below, i%f.Columns, i/f.Columns))
	}
	var out strings.Builder
	_, _ = surface.WriteTo(&out) // a Builder takes everything
	_, svg, _ := strings.Cut(out.String(), "<svg ")
	// Arial has the widths of the font that the text was measured in.
	f.svg = "<svg " + strings.NewReplacer(
		"font-family:Liberation Sans;font-variant:normal;", "font-family:Liberation Sans,Arial,sans-serif;",
		"font-weight:normal;", "", "font-style:normal;", "",
	).Replace(svg)
	return f.svg
}

type legendEntry struct {
	line Line
	at   vg.Point // from the figure's top left corner, downwards
}

// legend flows the names of the lines into rows.
func (f *Figure) legend() (entries []legendEntry, height vg.Length) {
	at := vg.Point{X: 4, Y: legendRow / 2}
	for _, c := range f.Charts {
		for _, line := range c.Lines {
			if line.Name == "" || slices.ContainsFunc(entries, func(e legendEntry) bool { return e.line.Name == line.Name }) {
				continue
			}
			width := legendKey + textWidth(lettering(11), fit(line.Name, 90)) + 14
			if at.X+width > figureWidth && len(entries) > 0 {
				at = vg.Point{X: 4, Y: at.Y + legendRow}
			}
			entries = append(entries, legendEntry{line, at})
			at.X += width
		}
	}
	if entries == nil {
		return nil, 0
	}
	return entries, at.Y + legendRow
}

func (e legendEntry) draw(c draw.Canvas) {
	x, y := e.at.X, c.Max.Y-e.at.Y
	if middle := x + legendKey/2; e.line.Form == Joined {
		c.StrokeLine2(e.line.stroke(), x, y, x+legendKey-6, y)
	} else {
		c.StrokeLine2(e.line.stroke(), middle, y-6, middle, y+6)
	}
	if points := e.line.Points; len(points) > 0 && (points[0].Mark == Solid || points[0].Mark == Hollow) {
		e.line.mark(c, Solid, vg.Point{X: x + legendKey/2 - 3, Y: y})
	}
	style := lettering(11)
	style.YAlign = text.YCenter
	c.FillText(style, vg.Point{X: x + legendKey, Y: y + 1}, fit(e.line.Name, 90))
}

func lettering(size vg.Length) text.Style {
	return text.Style{
		Color:   color.RGBA{0x1c, 0x25, 0x30, 0xff},
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		Handler: plot.DefaultTextHandler,
	}
}

// textWidth is the width to allow for text. A browser without Arial or its like falls
// back on a font such as DejaVu Sans, which is up to a fifth wider.
func textWidth(style text.Style, s string) vg.Length { return 1.2 * style.Width(s) }

// fit makes a user's text one printable line of at most limit characters. It cuts
// from the middle, since names often differ only in the n or m at their end.
func fit(s string, limit int) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, s))
	if len(runes) <= limit {
		return string(runes)
	}
	return string(runes[:limit/2]) + "…" + string(runes[len(runes)-limit/2+1:])
}
