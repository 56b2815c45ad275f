package deblur

import (
	"image"
	"image/color"
	"image/draw"
	"slices"
)

// raster is an image's samples, laid out as in image.Gray, Gray16, NRGBA or
// NRGBA64, or as grey and alpha.
type raster struct {
	geometry
	depth int  // bytes in a sample
	alpha bool // a sample of it follows each pixel's channels
	// revised says that transparency or Exif orientation changed how the PNG was read.
	revised bool
	cutOut  bool // some pixels are hidden
	pix     []byte
}

// newRaster takes over m's pixels if it can.
func newRaster(m image.Image) *raster {
	box := m.Bounds()
	r := &raster{geometry: geometry{width: box.Dx(), height: box.Dy(), channels: 3}, depth: 1}
	var stride int
	switch m := m.(type) {
	case *image.Gray:
		r.pix, stride, r.channels = m.Pix, m.Stride, 1
	case *image.Gray16:
		r.pix, stride, r.channels, r.depth = m.Pix, m.Stride, 1, 2
	case *image.NRGBA:
		r.pix, stride = m.Pix, m.Stride
	case *image.NRGBA64:
		r.pix, stride, r.depth = m.Pix, m.Stride, 2
	// The decoders give these two only for opaque images.
	case *image.RGBA:
		r.pix, stride = m.Pix, m.Stride
	case *image.RGBA64:
		r.pix, stride, r.depth = m.Pix, m.Stride, 2
	case *image.Paletted:
		plain := image.NewNRGBA(box)
		for i := range r.width * r.height {
			x, y := i%r.width, i/r.width
			plain.SetNRGBA(x, y, color.NRGBAModel.Convert(m.At(x, y)).(color.NRGBA))
		}
		return newRaster(plain)
	default:
		plain := image.NewRGBA(box)
		draw.Draw(plain, box, m, box.Min, draw.Src)
		return newRaster(plain)
	}
	r.alpha = r.channels == 3
	// JPEG pads its rows.
	line := r.width * r.pixelSize()
	for y := 1; stride > line && y < r.height; y++ {
		copy(r.pix[y*line:], r.pix[y*stride:][:line])
	}
	r.pix = r.pix[:line*r.height]
	return r
}

// asGrey keeps one of three equal channels, and alpha.
func (r *raster) asGrey() {
	d := r.depth
	grey := make([]byte, 0, len(r.pix)/2)
	for pixel := range slices.Chunk(r.pix, 4*d) {
		grey = append(grey, pixel[2*d:]...)
	}
	r.pix, r.channels = grey, 1
}

func (r *raster) pixelSize() int {
	if r.alpha {
		return (r.channels + 1) * r.depth
	}
	return r.channels * r.depth
}

// offset returns where entry i of x is kept. Alpha is no part of x.
func (r *raster) offset(i int) int {
	if r.alpha {
		i += i / r.channels
	}
	return i * r.depth
}

// read gives samples from index lo on, on a scale of 0 to 1.
func (r *raster) read(lo int, dst []float64) {
	pix, depth, channels, alpha := r.pix, r.depth, r.channels, r.alpha
	at, channel := r.offset(lo), lo%channels
	for i := range dst {
		// An 8-bit level, written twice, is the same brightness in 16 bits.
		dst[i] = float64(int(pix[at])<<8|int(pix[at+depth-1])) * (1.0 / 0xffff)
		at += depth
		if channel++; alpha && channel == channels {
			at, channel = at+depth, 0
		}
	}
}

// write is the inverse of read, clipping what is out of range.
func (r *raster) write(lo int, x []float64) {
	for i, v := range x {
		if !(v > 0) {
			v = 0
		}
		if at := r.offset(lo + i); r.depth == 1 {
			r.pix[at] = byte(min(v, 1)*0xff + 0.5)
		} else {
			level := uint16(min(v, 1)*0xffff + 0.5)
			r.pix[at], r.pix[at+1] = byte(level>>8), byte(level)
		}
	}
}

func (r *raster) clone() *raster {
	c := *r
	c.pix = slices.Clone(r.pix)
	return &c
}

// image shares r's pixels. r must not be grey with alpha, for which package image has no type.
func (r *raster) image() image.Image {
	box, stride := image.Rect(0, 0, r.width, r.height), r.width*r.pixelSize()
	switch r.pixelSize() {
	case 1:
		return &image.Gray{Pix: r.pix, Stride: stride, Rect: box}
	case 2:
		return &image.Gray16{Pix: r.pix, Stride: stride, Rect: box}
	case 4:
		return &image.NRGBA{Pix: r.pix, Stride: stride, Rect: box}
	}
	return &image.NRGBA64{Pix: r.pix, Stride: stride, Rect: box}
}

// upright turns and mirrors r as an Exif orientation from 1 to 8 asks.
func (r *raster) upright(orientation int) *raster {
	if orientation < 2 || orientation > 8 {
		return r
	}
	out, size := r.clone(), r.pixelSize()
	swap := orientation >= 5
	if swap {
		out.width, out.height = r.height, r.width
	}
	mirror, flip := slices.Contains([]int{2, 3, 7, 8}, orientation), slices.Contains([]int{3, 4, 6, 7}, orientation)
	for i := range r.width * r.height {
		x, y := i%out.width, i/out.width
		if swap {
			x, y = y, x
		}
		if mirror {
			x = r.width - 1 - x
		}
		if flip {
			y = r.height - 1 - y
		}
		copy(out.pix[i*size:], r.pix[(y*r.width+x)*size:][:size])
	}
	return out
}
