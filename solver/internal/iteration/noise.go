package iteration

import "math"

const (
	// singleEpsilon is the spacing of float32 at 1.
	singleEpsilon = 0x1p-23
	// tolerable is the most noise, as a share of f, at which a run goes on by slopes
	// alone. It lets in an f that was printed with six digits.
	tolerable = 1e-5
)

// spacing is that of the numbers in which the objective reads x.
func (m *Machine) spacing() float64 {
	if m.ReadsFloat32 {
		return singleEpsilon
	}
	return epsilon
}

// xRounding is the change in f that rounding x alone could cause.
func (m *Machine) xRounding() float64 {
	if m.At.GX == math.MaxFloat64 {
		return 0
	}
	return m.spacing() * m.At.GX * m.Unit
}

// singleF reports whether f comes in float32. The start alone may be a round number.
func (m *Machine) singleF() bool {
	single := func(f float64) bool { return f != 0 && float64(float32(f)) == f }
	return m.stepsTaken() > 0 && single(m.First.F) && single(m.At.F)
}

// rounding estimates the error of f: that of a plain sum of n terms, or of a few
// units of float32, and what rounding x does to it.
func (m *Machine) rounding() float64 {
	relative := epsilon * (100 + 10*math.Sqrt(float64(m.N)))
	if m.singleF() {
		relative = 4 * singleEpsilon
	}
	return bounded(relative*math.Abs(m.At.F)*m.Unit + m.xRounding())
}

// noise is the change in f that a search puts down to chance: rounding, or more if
// a search has shown it.
func (m *Machine) noise() float64 {
	seen := min(4*m.Watch.Roughness, 4*tolerable*math.Abs(m.At.F))
	return max(m.rounding(), seen*m.Unit)
}
