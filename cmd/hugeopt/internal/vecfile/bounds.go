package vecfile

import (
	"math"
	"slices"

	"github.com/hugeopt/hugeopt/solver"
)

// Bounds are a run's bounds on x, which rounding to float32 must not cross. A nil
// source means that there is no bound on that side.
type Bounds struct{ Lower, Upper solver.Source }

// RoundInside returns what a file of the given format is to hold for x, the entries
// from index lo on. That is x itself, unless the format is float32 and there are
// bounds. Then each is the nearest float32 within its bounds, or if they have
// none between them, as around a variable fixed at 0.1, the nearest of all.
func (b Bounds) RoundInside(format Format, lo int, x []float64) ([]float64, error) {
	if !format.Float32() || b.Lower == nil && b.Upper == nil {
		return x, nil
	}
	lower, err := valuesOr(b.Lower, lo, len(x), math.Inf(-1))
	if err != nil {
		return nil, err
	}
	upper, err := valuesOr(b.Upper, lo, len(x), math.Inf(1))
	if err != nil {
		return nil, err
	}
	narrowed := lower // reuses the slice: lower[i] is not needed after step i
	for i, v := range x {
		narrowed[i] = roundInward(v, lower[i], upper[i])
	}
	return narrowed, nil
}

func valuesOr(source solver.Source, lo, n int, otherwise float64) ([]float64, error) {
	values := slices.Repeat([]float64{otherwise}, n)
	if source == nil {
		return values, nil
	}
	return values, source(lo, values)
}

func roundInward(v, lower, upper float64) float64 {
	nearest := float32(v)
	inward := nearest
	switch {
	case math.IsInf(float64(nearest), 0):
		return v // left for the caller to report, not clamped to the largest float32
	case float64(nearest) < lower:
		inward = math.Nextafter32(nearest, math.MaxFloat32)
	case float64(nearest) > upper:
		inward = math.Nextafter32(nearest, -math.MaxFloat32)
	}
	if w := float64(inward); lower <= w && w <= upper {
		return w
	}
	return float64(nearest)
}
