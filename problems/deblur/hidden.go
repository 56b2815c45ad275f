package deblur

// A pixel that is fully transparent is hidden. Its colour is whatever an editor
// left there, usually black, so it is no part of the data.

func (r *raster) hides(pixel int) bool {
	if !r.cutOut {
		return false
	}
	end := (pixel + 1) * r.pixelSize()
	return r.pix[end-1]|r.pix[end-r.depth] == 0
}

// findHidden sets cutOut if some pixels are hidden. If all are, alpha means nothing.
func (r *raster) findHidden() {
	hidden := 0
	r.cutOut = r.alpha
	for pixel := 0; r.alpha && pixel < r.width*r.height; pixel++ {
		if r.hides(pixel) {
			hidden++
		}
	}
	r.cutOut = hidden > 0 && hidden < r.width*r.height
}

// paintHidden gives each hidden pixel the colour of a visible one nearby, as a start.
func (r *raster) paintHidden() {
	size, colour := r.pixelSize(), r.channels*r.depth
	paint := func(pixel, from int) { copy(r.pix[pixel*size:][:colour], r.pix[from*size:]) }
	shows := make([]bool, r.height)
	for y := range r.height {
		first := y * r.width
		shows[y] = fillGaps(r.width, func(x int) bool { return !r.hides(first + x) }, func(x, from int) { paint(first+x, first+from) })
	}
	fillGaps(r.height, func(y int) bool { return shows[y] }, func(y, from int) {
		for x := range r.width {
			paint(y*r.width+x, from*r.width+x)
		}
	})
}

// fillGaps fills each of n places that is not known from the nearest that is, and
// reports whether there was any.
func fillGaps(n int, known func(i int) bool, fill func(i, from int)) bool {
	before := -1
	for after := 0; after <= n; after++ {
		if after < n && !known(after) {
			continue
		}
		if before < 0 && after == n {
			return false
		}
		for i := before + 1; i < after; i++ {
			if before >= 0 && (after == n || i-before <= after-i) {
				fill(i, before)
			} else {
				fill(i, after)
			}
		}
		before = after
	}
	return true
}

// markHidden sets row y's entries to 1 where they are hidden, and to 0 elsewhere.
func (r *raster) markHidden(y int, row []float64) {
	for i := range row {
		if row[i] = 0; r.hides(y*r.width + i/r.channels) {
			row[i] = 1
		}
	}
}
