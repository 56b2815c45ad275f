// Package differences compares a slope with finite differences of f, at step sizes
// that it finds from f itself.
package differences

import (
	"cmp"
	"math"
	"slices"
)

// extraSizes is the most step sizes that are added to the usual four.
const extraSizes = 4

// Line is a direction from a point. A step of 1 changes each variable by about its
// own size.
type Line struct {
	// F and Slope are at the point. Scale is the size that a slope has by chance.
	F, Slope, Scale float64
	// Tolerance is the error at which no more sizes are needed.
	Tolerance float64
	// AtOrigin says that x is zero, so that no step is lost in its rounding.
	AtOrigin bool
	// OneSided says that f may be had only at steps from 0 to 1.
	OneSided bool
}

// Row is the difference at one step size. Slope and Error are NaN if f was not finite.
type Row struct {
	Step, Slope, Error float64
	// bend is half the change of slope over the step.
	bend float64
}

// change is about how much f changed over the step.
func (r Row) change() float64 { return r.Step * max(math.Abs(r.Slope), r.bend) }

// Compare returns the differences of f, longest step first.
func (l Line) Compare(f func(step float64) (float64, error)) (rows []Row, _ error) {
	steps := []float64{1e-2, 1e-4, 1e-6, 1e-8}
	for i, most := 0, len(steps)+extraSizes; i < len(steps); i++ {
		row, err := l.difference(f, steps[i])
		if err != nil {
			return nil, err
		}
		rows = append(rows, row)
		slices.SortFunc(rows, func(a, b Row) int { return cmp.Compare(b.Step, a.Step) })
		if len(rows) == len(steps) && len(rows) < most {
			if next := l.nextStep(rows); next > 0 && !math.IsInf(next, 0) {
				steps = append(steps, next)
			}
		}
	}
	if !l.agrees(rows) && !l.haveClearSlope(rows) {
		// At a stationary point, only the change of slope over the step gives a scale.
		for i, row := range rows {
			rows[i].Error = math.Abs(l.Slope-row.Slope) / max(l.size(row), row.bend)
		}
	}
	return rows, nil
}

func (l Line) difference(f func(float64) (float64, error), h float64) (Row, error) {
	steps, rise := [2]float64{h, -h}, [2]float64{}
	if l.OneSided {
		steps[1] = 2 * h
	}
	for i, step := range steps {
		value, err := f(step)
		if err != nil {
			return Row{}, err
		}
		if rise[i] = value - l.F; math.IsInf(value, 0) {
			rise[i] = math.NaN()
		}
	}
	row := Row{Step: h, Slope: (rise[0] - rise[1]) / (2 * h), bend: math.Abs(rise[0]+rise[1]) / (2 * h)}
	if l.OneSided {
		row.Slope, row.bend = (4*rise[0]-rise[1])/(2*h), math.Abs(rise[1]-2*rise[0])/(2*h)
	}
	row.Error = math.Abs(l.Slope-row.Slope) / l.size(row)
	return row, nil
}

func (l Line) size(row Row) float64 {
	return max(math.Abs(l.Slope), math.Abs(row.Slope), l.Scale, math.SmallestNonzeroFloat64)
}

func (l Line) agrees(rows []Row) bool {
	return slices.ContainsFunc(rows, func(row Row) bool { return row.Error < l.Tolerance })
}

// haveClearSlope reports whether two neighbouring sizes give the same slope, or
// f is nearly straight over the shortest step that stands out from rounding.
func (l Line) haveClearSlope(rows []Row) bool {
	if last := rows[len(rows)-1]; !l.AtOrigin && max(math.Abs(l.Slope), l.Scale) < 1e-12*last.bend/last.Step && math.Abs(last.Slope) < last.bend {
		return false // rounding x alone changes the slope by that much
	}
	for _, row := range slices.Backward(rows) {
		if row.change() > 1e-6*math.Abs(l.F) {
			if row.bend < math.Abs(row.Slope)/2 {
				return true
			}
			break
		}
	}
	for i := 1; i < len(rows); i++ {
		if math.Abs(rows[i].Slope/rows[i-1].Slope-1) < 0.01 {
			return true
		}
	}
	return false
}

// nextStep returns a size that may do better than those so far, or 0.
func (l Line) nextStep(rows []Row) float64 {
	longest, shortest := rows[0], rows[len(rows)-1]
	slope := max(math.Abs(l.Slope), l.Scale)
	if l.agrees(rows) || slope == 0 {
		return 0
	}
	// Over this step, the slope would change f by a thousandth.
	natural := 1e-3 * math.Abs(l.F) / slope
	if natural > longest.Step && longest.change() < 1e-4*math.Abs(l.F) { // perhaps lost in rounding
		if next := max(100*longest.Step, natural/1000); !l.OneSided || next <= 0.5 {
			return next
		}
		return 0
	}
	// The shortest step is too long if f is not finite there, or bends, or levels off.
	if shortest.bend < 0.01*math.Abs(shortest.Slope) || shortest.change() < 1e-6*math.Abs(l.F) {
		return 0
	}
	next := shortest.Step / 100
	if math.IsNaN(shortest.Slope) {
		next /= 1e4
	} else if shortest.change() < slope*shortest.Step {
		next = min(next, 1e-3*shortest.change()/slope)
	} else {
		next *= math.Cbrt(slope / max(shortest.bend, math.Abs(shortest.Slope)))
	}
	if natural > 0 {
		next = min(shortest.Step/100, max(next, natural), natural*1e3)
	}
	if floor := 1e-13; !l.AtOrigin && next < floor {
		if shortest.Step <= floor {
			return 0
		}
		return floor
	}
	return next
}
