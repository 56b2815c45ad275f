package study

import (
	"math/bits"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
)

// Point is a step of a convergence curve. GNorm is the smallest so far, so that
// thinning the curve leaves its shape.
type Point struct {
	Iteration   int         `json:"i"`
	Evaluations int         `json:"e"`
	F           words.Float `json:"f"`
	GNorm       words.Float `json:"g"`
	Seconds     float64     `json:"t,omitempty"`
}

// onCurve picks the first 128 iterations, and 64 of each doubling after that. So
// the cost of reaching any f can be read from a curve to within a 64th.
func onCurve(iteration int) bool {
	every := 1 << max(bits.Len(uint(iteration))-7, 0)
	return iteration%every == 0
}

// extend adds a point to a curve, which always ends with the latest. What is kept
// depends on the iteration alone, so a resumed run gives the same curve.
func extend(curve []Point, p solver.Progress) []Point {
	point := Point{p.Iterations, p.Evaluations, words.Float(p.F), words.Float(p.GNorm), seconds(p.Stats)}
	if last := len(curve) - 1; last >= 0 {
		point.GNorm = min(point.GNorm, curve[last].GNorm)
		if !onCurve(curve[last].Iteration) || curve[last].Iteration >= p.Iterations {
			curve = curve[:last]
		}
	}
	return append(curve, point)
}

// seconds leaves out checkpoints, which only some cells take.
func seconds(s solver.Stats) float64 { return (s.Elapsed - s.Checkpoints).Seconds() }

// Until returns the record of a run that converges on reaching f. If the run
// never got there, the record has not converged, whatever its stop rule said.
func (r Record) Until(f float64) Record {
	i := slices.IndexFunc(r.Curve, func(p Point) bool { return float64(p.F) <= f })
	switch {
	case i >= 0:
		p := r.Curve[i]
		if p.Seconds == 0 { // the first release kept no times
			p.Seconds = r.Seconds * float64(p.Evaluations) / float64(r.Evaluations)
		}
		r.Status, r.Iterations, r.Evaluations, r.Seconds = solver.Converged, p.Iteration, p.Evaluations, p.Seconds
	case float64(r.F) <= f: // in a search that the limit cut short
		r.Status = solver.Converged
	case r.Converged():
		r.Status = solver.Limit
	}
	return r
}
