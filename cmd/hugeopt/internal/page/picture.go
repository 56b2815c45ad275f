package page

import (
	"bytes"
	"encoding/base64"
	"html/template"
	"image"
	"image/color"
	"image/png"
	"math"
	"strconv"

	"gonum.org/v1/plot/palette/moreland"
)

// Picture is a heat map of a matrix, with its colour scale below.
type Picture struct {
	Caption string
	// Values has Width numbers for each row, from the top.
	Values []float64
	Width  int
	// Aspect is the picture's width over its height.
	Aspect float64
	// Lo and Hi are the ends of the scale. Signed gives it two hues that meet at its middle.
	Lo, Hi float64
	Signed bool
}

// Image is the picture as a data URL.
func (p Picture) Image() template.URL {
	colours := p.palette()
	img := image.NewPaletted(image.Rect(0, 0, p.Width, len(p.Values)/p.Width), colours)
	for i, v := range p.Values {
		share := 0.5
		if p.Hi > p.Lo {
			share = (v/2 - p.Lo/2) / (p.Hi/2 - p.Lo/2) // halves cannot overflow
		}
		img.Pix[i] = levels
		if !math.IsNaN(v) && !math.IsNaN(share) {
			img.Pix[i] = uint8(math.Round(min(max(share, 0), 1) * (levels - 1)))
		}
	}
	return dataURL(img)
}

// Scale is the picture's colours from Lo to Hi, as a data URL.
func (p Picture) Scale() template.URL {
	img := image.NewPaletted(image.Rect(0, 0, levels, 1), p.palette())
	for i := range img.Pix {
		img.Pix[i] = uint8(i)
	}
	return dataURL(img)
}

// Ends labels the scale, with digits enough to tell its ends apart.
func (p Picture) Ends() (ends [2]string) {
	for digits := 4; digits <= 17; digits++ {
		ends = [2]string{strconv.FormatFloat(p.Lo, 'g', digits, 64), strconv.FormatFloat(p.Hi, 'g', digits, 64)}
		if ends[0] != ends[1] || p.Lo == p.Hi {
			break
		}
	}
	return ends
}

// Ratio is Aspect for CSS, limited so that a very narrow picture can still be seen.
func (p Picture) Ratio() string { return Fixed(min(max(p.Aspect, 0.5), 6), 3) }

// levels is the number of colours on a scale. It is odd, so that the middle of a signed
// scale has a colour of its own. The palette has one more entry, for NaN.
const levels = 255

func (p Picture) palette() color.Palette {
	// Lightness rises evenly along the scale, so it makes no edges of its own.
	scale, _ := moreland.NewLuminance([]color.Color{ // they are in order of lightness
		color.RGBA{0x14, 0x0f, 0x3c, 0xff}, color.RGBA{0x1f, 0x55, 0x8f, 0xff}, color.RGBA{0x2b, 0x9a, 0x8c, 0xff},
		color.RGBA{0xb5, 0xcf, 0x55, 0xff}, color.RGBA{0xfd, 0xf6, 0xc4, 0xff},
	})
	if p.Signed {
		scale = moreland.SmoothBlueRed()
	}
	scale.SetMin(0)
	scale.SetMax(1)
	return append(scale.Palette(levels).Colors(), color.Transparent)
}

func dataURL(img image.Image) template.URL {
	var out bytes.Buffer
	_ = png.Encode(&out, img) // a Buffer takes everything
	return template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(out.Bytes()))
}
