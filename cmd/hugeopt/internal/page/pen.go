package page

import (
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Pen is how a line looks.
type Pen struct {
	// Hue picks the colour, from 0 up. Shade runs from -1, pale, to 1, dark.
	Hue   int
	Shade float64
	Dash  Dash
}

// Dash is a line's pattern. It also picks the shape of the line's marks, so that
// lines of a single point can be told apart.
type Dash int

// The patterns.
const (
	Unbroken Dash = iota
	Dashed
	Dotted
)

// Values of Hue that are outside the palette.
const (
	Black = -1
	Grey  = -2
)

// The first six colours are Okabe and Ito's, which colour-blind readers can tell apart.
var hues = [...]color.RGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x6a, 0x3d, 0x9a, 0xff}, {0x8c, 0x56, 0x2b, 0xff},
	{0x8f, 0xa3, 0x1e, 0xff}, {0xc2, 0x18, 0x4b, 0xff}, {0x3c, 0x3c, 0x3c, 0xff}, {0x7f, 0x8c, 0x99, 0xff},
	{0xe0, 0x2f, 0xd0, 0xff}, {0x1b, 0x5e, 0x20, 0xff}, {0x17, 0xc9, 0xc0, 0xff}, {0x24, 0x24, 0xe0, 0xff},
}

var (
	grey      = color.Gray{0x8a}
	lightGrey = color.Gray{0xe8}
)

func (p Pen) colour() color.Color {
	switch p.Hue {
	case Black:
		return color.Gray{0x22}
	case Grey:
		return grey
	}
	mix := func(channel uint8) uint8 {
		if p.Shade < 0 {
			return channel + uint8(-0.62*p.Shade*float64(0xff-channel))
		}
		return channel - uint8(0.68*p.Shade*float64(channel))
	}
	c := hues[p.Hue%len(hues)]
	return color.RGBA{mix(c.R), mix(c.G), mix(c.B), 0xff}
}

func (p Pen) stroke() draw.LineStyle {
	s := draw.LineStyle{Color: p.colour(), Width: 1.5, Dashes: [][]vg.Length{nil, {5, 3}, {1.5, 2}}[p.Dash]}
	if p.Hue == Grey {
		s.Width = 1
	}
	for range max(p.Hue, 0) / len(hues) { // each further use of a colour adds a long dash
		s.Dashes = append(s.Dashes, 11, 2)
	}
	return s
}

// Mark is how a point is drawn.
type Mark int

// The marks.
const (
	NoMark Mark = iota
	Solid
	Hollow
	Cross
)

func (p Pen) mark(c draw.Canvas, m Mark, at vg.Point) {
	const r = 3.4
	switch m {
	case Cross:
		stroke := draw.LineStyle{Color: p.colour(), Width: 1.6}
		c.StrokeLine2(stroke, at.X-r, at.Y-r, at.X+r, at.Y+r)
		c.StrokeLine2(stroke, at.X-r, at.Y+r, at.X+r, at.Y-r)
	case Solid, Hollow:
		shape := []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}}[p.Dash]
		c.DrawGlyphNoClip(draw.GlyphStyle{Color: p.colour(), Radius: r, Shape: shape}, at)
		if m == Hollow {
			c.DrawGlyphNoClip(draw.GlyphStyle{Color: color.White, Radius: r - 1.4, Shape: shape}, at)
		}
	}
}
