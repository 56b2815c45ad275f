package deblur

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"image"
	"io"

	// The formats that image.Decode is to know.
	_ "image/jpeg"
	_ "image/png"
)

const (
	maxPixels   = 250_000_000
	maxSide     = 100_000
	maxPreamble = 64 << 20 // bytes of metadata before the image's size
)

// decode reads an image, once its header has shown that it is not too large.
// With plainPNG, a PNG's Exif data are ignored and grey with alpha becomes colour.
func decode(in io.Reader, pixelLimit int, plainPNG bool) (*raster, error) {
	var head bytes.Buffer
	config, format, err := image.DecodeConfig(io.TeeReader(io.LimitReader(in, maxPreamble), &head))
	switch {
	case format != "png" && format != "jpeg": // other imports may have registered more
		return nil, errors.New("this is not a PNG or JPEG image")
	case err != nil:
		return nil, damaged(err)
	case config.Width < 1 || config.Height < 1:
		return nil, errors.New("the image has no pixels")
	case max(config.Width, config.Height) > maxSide:
		return nil, fmt.Errorf("the image is %d by %d pixels, over the limit of %d a side", config.Width, config.Height, maxSide)
	case config.Width > pixelLimit/config.Height:
		return nil, fmt.Errorf("the image is %d by %d pixels, over the limit of %d in all", config.Width, config.Height, pixelLimit)
	}
	start, finder := head.Bytes(), newExifFinder()
	if in = io.MultiReader(&head, in); format == "png" && !plainPNG {
		in = io.TeeReader(in, finder)
	}
	m, _, err := image.Decode(bufio.NewReaderSize(in, 1<<16))
	if err != nil {
		return nil, damaged(err)
	}
	r := newRaster(m)
	if format == "jpeg" {
		return r.upright(orientation(jpegExif(start))), nil
	}
	if plainPNG {
		return r, nil
	}
	if r.alpha && start[colourAt]&colourUsed == 0 {
		r.asGrey()
		r.revised = true
	}
	r.findHidden()
	upright := r.upright(orientation(finder.exif))
	if upright.revised = r.revised || r.cutOut || upright != r; r.cutOut {
		upright.paintHidden()
	}
	return upright, nil
}

func damaged(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return errors.New("the image is cut short")
	}
	return fmt.Errorf("the image cannot be decoded: %w", err)
}
