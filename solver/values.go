package solver

import "github.com/hugeopt/hugeopt/solver/internal/sweep"

// Values gives a number for each variable. The zero Values gives none.
type Values struct {
	set  bool
	all  float64
	each Source
}

// Constant gives every variable the same number. It costs no vector.
func Constant(v float64) Values { return Values{set: true, all: v} }

// Each gives every variable its own. A run keeps a copy.
func Each(s Source) Values { return Values{set: s != nil, each: s} }

// Source returns the numbers as a vector, or nil for the zero Values.
func (v Values) Source() Source {
	if !v.set || v.each != nil {
		return v.each
	}
	return func(_ int, dst []float64) error {
		for i := range dst {
			dst[i] = v.all
		}
		return nil
	}
}

// box returns the bounds and weights, and which of them were given.
func (p *Problem) box() (box sweep.Box, given [3]bool) {
	box = sweep.Free
	for part, v := range [...]Values{p.Lower, p.Upper, p.L1} {
		if given[part] = v.set; v.set {
			box[part] = sweep.Limit{Vector: v.each != nil, All: v.all}
		}
	}
	return box, given
}

func (p *Problem) inputs() sweep.Inputs {
	return sweep.Inputs{Start: p.Start, Diagonal: p.Diagonal, Box: [...]sweep.Source{p.Lower.each, p.Upper.each, p.L1.each}}
}
