package page

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
)

// Axis describes an axis of a chart. Its range is fitted to the chart's points.
type Axis struct {
	Label string
	Log   bool
	// Cover lists values that the axis must span too.
	Cover []float64
	// Whole keeps the ticks to whole numbers.
	Whole bool
	// Margin is the room left at each end, as a part of the span.
	Margin float64
}

// shows reports whether v can be plotted. The limits are far inside float64's range,
// so that adding margins and taking ratios cannot overflow.
func (a Axis) shows(v float64) bool { return math.Abs(v) < 1e150 && (!a.Log || v > 1e-150) }

// apply sets the range, ticks and style of a plot's axis to suit the values.
func (a Axis) apply(to *plot.Axis, values []float64) {
	values = append(values, a.Cover...)
	if len(values) == 0 {
		values = []float64{1}
	}
	lo, hi := slices.Min(values), slices.Max(values)
	if a.Log {
		lo, hi = math.Log10(lo), math.Log10(hi)
	}
	margin := a.Margin * (hi - lo)
	switch size := math.Abs(hi); { // for points that all but coincide
	case a.Log && hi-lo < 0.05:
		margin = 0.1
	case hi-lo < 1e-150:
		margin = cmp.Or(0.1*size, 1) + 1e-150
	case hi-lo < 1e-4*size:
		margin = 1e-4 * size
	}
	to.Min, to.Max, to.Tick.Marker = lo-margin, hi+margin, plot.TickerFunc(linearTicks)
	if a.Log {
		to.Min, to.Max = math.Pow(10, to.Min), math.Pow(10, to.Max)
		to.Scale, to.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	}
	if all := to.Tick.Marker; a.Whole {
		to.Tick.Marker = plot.TickerFunc(func(lo, hi float64) []plot.Tick {
			return slices.DeleteFunc(all.Ticks(lo, hi), func(t plot.Tick) bool { return t.Value != math.Round(t.Value) })
		})
	}
	to.Tick.Label.Font, to.Tick.Length = lettering(9.5).Font, 3
	to.Color, to.Tick.Color, to.Padding = grey, grey, 0
}

func tick(v float64) plot.Tick {
	return plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', 6, 64)}
}

// linearTicks steps by 1, 2 or 5 times a power of ten, to give three to seven ticks.
func linearTicks(lo, hi float64) (ticks []plot.Tick) {
	least := (hi - lo) / 6
	step := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{2, 2.5, 2} {
		if step < least {
			step *= factor
		}
	}
	for k := math.Ceil(lo / step); k*step <= hi && len(ticks) < 8; k++ {
		ticks = append(ticks, tick(k*step+0)) // adding 0 drops the sign of -0
	}
	return ticks
}

func logTicks(lo, hi float64) (ticks []plot.Tick) {
	decades := math.Log10(hi / lo)
	first, last := int(math.Floor(math.Log10(lo))), int(math.Floor(math.Log10(hi)))
	if decades < 0.6 {
		return linearTicks(lo, hi)
	}
	within := []float64{1}
	if decades < 1.1 {
		within = []float64{1, 1.5, 2, 3, 5, 7}
	} else if decades < 2.7 {
		within = []float64{1, 2, 5}
	}
	every := int(decades/6) + 1
	for e := first; e <= last; e++ {
		for _, m := range within {
			t := tick(m * math.Pow10(e))
			if t.Value < lo || t.Value > hi || e%every != 0 {
				continue
			}
			if e != 0 && (first < -3 || last > 4) {
				t.Label = fmt.Sprintf("%ge%d", m, e)
			}
			ticks = append(ticks, t)
		}
	}
	return ticks
}
