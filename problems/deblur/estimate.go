package deblur

import (
	"cmp"
	"math"
	"slices"
	"strconv"
)

// noise estimates the standard deviation of an image's noise. It takes second
// differences both ways, which cancel smooth shading, and
// their median, which ignores edges.
func noise(r *raster) float64 {
	const enough = 1 << 18
	n, c := r.rowLen(), r.channels
	rows := make([]float64, 3*n)
	nearHidden := func(x, y int) bool {
		for k := 0; r.cutOut && k < 9; k++ {
			if r.hides((y+k/3)*r.width + x - 1 + k%3) {
				return true
			}
		}
		return false
	}
	var sizes []float64
	for y := 0; y+3 <= r.height; y += 1 + n*r.height/enough {
		r.read(y*n, rows)
		bend := func(i int) float64 { return rows[i] - 2*rows[n+i] + rows[2*n+i] }
		for i := c; i < n-c; i++ {
			if v := rows[n+i]; v > 0 && v < 1 && !nearHidden(i/c, y) { // clipped areas hide their noise
				sizes = append(sizes, math.Abs(bend(i-c)-2*bend(i)+bend(i+c)))
			}
		}
	}
	if len(sizes) == 0 {
		return 0
	}
	slices.Sort(sizes)
	// The mask has norm 6, and half of a normal variable lies within 0.6745 sigma.
	return sizes[len(sizes)/2] / 6 / 0.6745
}

// defaultWeight suits noise of the given size. It is rounded to two digits, so
// that a user can type it and every machine agrees on it.
func defaultWeight(sigma float64, channels int, blurred bool) float64 {
	sigma = max(sigma, 0.003) // rounding, compression and an inexact blur act as noise
	weight := 0.7 * sigma
	if blurred {
		weight = min(weight, 0.7*math.Pow(sigma, 1.5))
	}
	weight, _ = strconv.ParseFloat(strconv.FormatFloat(weight*math.Sqrt(float64(channels)), 'g', 2, 64), 64)
	return weight
}

// softness estimates the sigma of a Gaussian blur to a tenth of a pixel, or
// returns 0 for a sharp image. The slope of a blurred step is inversely
// proportional to its total sigma, so two further blurs of known size give away
// the first. Lines and corners read as sharper than they are, which is the safe side.
func softness(r *raster) float64 {
	const (
		fine, coarse = 1.0, 2.5
		sharp        = 0.6 // the variance in a crisp photograph, differences included
		least, most  = 0.5, 8
		inset        = 9 // beyond the reach of the frame's edge
		strip        = 32
		enough       = 1 << 21
	)
	g := r.geometry
	g.margin = inset * g.channels
	samples := func(y int, row []float64) { r.read(y*g.rowLen(), row) }
	blurred := func(rows func(y int, row []float64), sigma float64) *stage {
		p := pipeline{geometry: g}
		return newStage(g, 1, p.filtered(rows, gaussian(sigma)))
	}
	slope := func(s *stage, y, i int) float64 { // squared
		dx, dy := s.row(y)[i+g.channels]-s.row(y)[i-g.channels], s.row(y + 1)[i]-s.row(y - 1)[i]
		return dx*dx + dy*dy
	}
	type edge struct{ fine, coarse float64 }
	var edges []edge
	a, b, hidden := blurred(samples, fine), blurred(samples, coarse), blurred(r.markHidden, coarse)
	for top := inset; top < g.height-inset; top += strip * (1 + g.width*g.height/enough) {
		for y := top; y < min(top+strip, g.height-inset); y++ {
			var steepest edge // of some pixels in a row, in their middle channel
			for x := inset; x < g.width-inset; x++ {
				i := g.margin + x*g.channels + g.channels/2
				if s := slope(b, y, i); s > steepest.coarse && (!r.cutOut || hidden.row(y)[i] == 0) {
					steepest = edge{slope(a, y, i), s}
				}
				if (x-inset)%strip == strip-1 && steepest.coarse > 1e-6 {
					edges, steepest = append(edges, steepest), edge{}
				}
			}
		}
	}
	if len(edges) == 0 {
		return 0
	}
	slices.SortFunc(edges, func(p, q edge) int { return cmp.Compare(q.coarse, p.coarse) })
	edges = edges[:1+len(edges)/20]
	slices.SortFunc(edges, func(p, q edge) int { return cmp.Compare(p.fine/p.coarse, q.fine/q.coarse) })
	median := edges[len(edges)/2]
	ratio := max(median.fine/median.coarse, 1.001)
	variance := (coarse*coarse-ratio*fine*fine)/(ratio-1) - sharp
	if variance < least*least {
		return 0
	}
	return min(math.Round(10*math.Sqrt(variance))/10, most)
}
