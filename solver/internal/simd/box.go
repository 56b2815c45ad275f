package simd

import "unsafe"

// Values holds a number for each entry of a tile: Each, or All if Each is nil.
type Values struct {
	Each []float64
	All  float64
}

// A Box is a tile's bounds and L1 weights. No bound is an infinity, and no L1
// term is a weight of 0. The assembly knows this layout.
type Box struct{ Lower, Upper, Weight Values }

func (b *Box) address() *byte { return (*byte)(unsafe.Pointer(b)) }

func (v *Values) at(i int) float64 {
	if v.Each != nil {
		return v.Each[i]
	}
	return v.All
}

func (b *Box) at(i int) (lower, upper, weight float64) {
	return b.Lower.at(i), b.Upper.at(i), b.Weight.at(i)
}

func (v *Values) fits(n int) bool { return v.Each == nil || len(v.Each) == n }

func (b *Box) fits(n int) bool { return b.Lower.fits(n) && b.Upper.fits(n) && b.Weight.fits(n) }
