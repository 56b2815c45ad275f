// Package deblur restores a photograph b by smoothed total variation. It minimises
//
//	0.5 sum t (Kx - b)^2 + Weight sum (sqrt(|Dx|^2 + Smoothing^2) - Smoothing)
//
// over images x, with brightness on a scale of 0 to 1. K is the blur, averaged
// over what lies in the frame, and t is 1 but for pixels whose blur reaches out
// of it. A transparent pixel takes its b from a visible one nearby, and a
// thousandth of its t. Dx is a pixel's differences to the right and downwards, in
// all channels.
package deblur

import (
	"cmp"
	"errors"
	"fmt"
	"image/png"
	"io"
	"os"
	"runtime"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/hugeopt/hugeopt/solver"
)

// Options describe the blur and the penalty. The zero value of every field
// selects its default. A bad value gives a *solver.OptionError with the field's name.
type Options struct {
	// Blur is "gaussian:SIGMA", "motion:LENGTH", "motion:LENGTH:DEGREES", in
	// pixels, or "none" to remove noise alone. The default is a Gaussian whose
	// sigma is measured on the image's strongest edges, or none if they are sharp.
	Blur string
	// Weight multiplies the total variation; more is smoother. The default
	// follows from the noise measured in the image.
	Weight float64
	// Smoothing is the step in brightness, on a scale of 0 to 1, below which the
	// penalty is quadratic. Default 0.01.
	Smoothing float64
	// Resumes is the Problem.Name of a stored run that is to go on. If that run
	// took a PNG's transparent pixels for data, grey with alpha for colour, or
	// ignored its orientation, the image is read in the same way.
	Resumes string
}

// revisedMark ends the name of a problem whose PNG was read in a way that earlier releases
// lacked: with transparent pixels hidden, as grey with alpha, or turned upright.
const revisedMark = " as-shown"

// resolve checks the options and fills in the defaults that need no image.
func (o Options) resolve() (Options, error) {
	o.Smoothing = cmp.Or(o.Smoothing, 0.01)
	_, _, err := parseBlur(cmp.Or(o.Blur, "none"))
	switch {
	case err != nil:
		err = &solver.OptionError{Field: "Blur", Value: o.Blur, Rule: err.Error()}
	case !(o.Weight >= 0 && o.Weight <= 1e6):
		err = &solver.OptionError{Field: "Weight", Value: o.Weight, Rule: "must be above 0 and at most 1e6"}
	case !(o.Smoothing >= 1e-9 && o.Smoothing <= 1):
		err = &solver.OptionError{Field: "Smoothing", Value: o.Smoothing, Rule: "must be from 1e-9 to 1"}
	}
	return o, err
}

// Photo is an image to restore. The fields are for reading.
type Photo struct {
	Width, Height, Channels int
	// Options are those in force, defaults filled in.
	Options Options

	name      string
	objective *objective
}

// Open reads a PNG or JPEG file into RAM. It refuses one of over 250 million
// pixels, or 100,000 a side.
func Open(path string, opts Options) (*Photo, error) {
	opts, err := opts.resolve()
	if err != nil {
		return nil, err
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	r, err := decode(f, maxPixels, opts.Resumes != "" && !strings.HasSuffix(opts.Resumes, revisedMark))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if opts.Blur == "" {
		opts.Blur = "none"
		if sigma := softness(r); sigma > 0 {
			opts.Blur = fmt.Sprint("gaussian:", sigma)
		}
	}
	var filters []filter
	if filters, opts.Blur, err = parseBlur(opts.Blur); err != nil {
		return nil, err
	}
	if opts.Weight == 0 {
		opts.Weight = defaultWeight(noise(r), r.channels, len(filters) > 0)
	}
	p := &Photo{
		Width: r.width, Height: r.height, Channels: r.channels, Options: opts,
		name: fmt.Sprintf("deblur blur=%s weight=%v smoothing=%v image=%dx%d:%016x",
			opts.Blur, opts.Weight, opts.Smoothing, r.width, r.height, xxhash.Sum64(r.pix)),
		objective: newObjective(r, filters, opts.Weight, opts.Smoothing),
	}
	if r.revised {
		p.name += revisedMark
	}
	return p, nil
}

// Problem returns the block objective, which starts from the photograph. Its
// Shape is height, width and, for colour, 3. Its Memory covers one Picture.
func (p *Photo) Problem() solver.Problem {
	o := p.objective
	shape := []int{o.height, o.width}
	if o.channels > 1 {
		shape = append(shape, o.channels)
	}
	return solver.Problem{
		Name:   p.name,
		N:      o.height * o.rowLen(),
		Shape:  shape,
		Blocks: &solver.Blocks{Eval: o.eval, Halo: o.halo()},
		Memory: 2*int64(len(o.photo.pix)) + o.memory(runtime.GOMAXPROCS(0)),
		Start: func(lo int, dst []float64) error {
			o.photo.read(lo, dst)
			return nil
		},
	}
}

// Picture collects a solution as an image.
type Picture struct{ raster *raster }

// NewPicture returns a copy of the photograph, with its depth and transparency.
func (p *Photo) NewPicture() *Picture { return &Picture{p.objective.photo.clone()} }

// WriteAt stores x from index lo on, clipped to between 0 and 1. Calls on
// different ranges may be concurrent, so it can be passed to [solver.Run.Solution].
func (p *Picture) WriteAt(lo int, x []float64) error {
	if lo < 0 || len(x) > p.raster.height*p.raster.rowLen()-lo {
		return errors.New("the solution is larger than the picture")
	}
	p.raster.write(lo, x)
	return nil
}

// EncodePNG writes the image.
func (p *Picture) EncodePNG(w io.Writer) error {
	if r := p.raster; r.channels == 1 && r.alpha {
		return r.encodeGreyAlpha(w)
	}
	// The default level takes several times as long on a photograph, to gain little.
	encoder := png.Encoder{CompressionLevel: png.BestSpeed}
	return encoder.Encode(w, p.raster.image())
}
