package main

import (
	"bytes"
	"image"
	"image/png"
	"slices"
	"testing"
)

func TestBoundsKeepPixelsInRange(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	// Sharpening an edge from black to white overshoots both.
	edge := image.NewGray(image.Rect(0, 0, 24, 12))
	for i := range edge.Pix {
		edge.Pix[i] = byte(min(max(i%24-11, 0), 2) * 255 / 2)
	}
	var file bytes.Buffer
	w.must(png.Encode(&file, edge))
	w.write("edge.png", file.String())
	const job = "-problem deblur -data edge.png -blur gaussian:1.5 "
	w.run(job + "-o free.npy").expect(0)
	w.run(job + "-lower 0 -upper 1 -o kept.npy").expect(0)
	free, kept := w.vector("free.npy"), w.vector("kept.npy")
	if slices.Min(free) >= 0 || slices.Max(free) <= 1 || slices.Min(kept) != 0 || slices.Max(kept) != 1 {
		t.Errorf("from %v to %v without bounds, and from %v to %v with them", slices.Min(free), slices.Max(free), slices.Min(kept), slices.Max(kept))
	}
}
