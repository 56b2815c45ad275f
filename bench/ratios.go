package main

import (
	"fmt"
	"strconv"

	"github.com/hugeopt/hugeopt/bench/internal/trial"
)

// ratios compares one solver's evaluations with another's over many problems.
type ratios struct {
	both                       []float64
	all, onlyFirst, onlySecond int
}

// add counts a problem, and returns its cells: the two counts and their ratio.
func (r *ratios) add(first, second trial.Outcome) []string {
	cells := []string{countCell(first), countCell(second), "-"}
	r.all++
	switch a, b := first.Status == "converged", second.Status == "converged"; {
	case a && b:
		ratio := float64(first.Evaluations) / float64(second.Evaluations)
		cells[2], r.both = fmt.Sprintf("%.2f", ratio), append(r.both, ratio)
	case a:
		r.onlyFirst++
	case b:
		r.onlySecond++
	}
	return cells
}

func countCell(o trial.Outcome) string {
	if o.Status == "converged" {
		return strconv.Itoa(o.Evaluations)
	}
	return fmt.Sprintf("%d (%s)", o.Evaluations, o.Status)
}

func (r *ratios) summary(first, second string) string {
	text := fmt.Sprintf("Both finish %d of %d problems; only %s finishes %d, and only %s %d.", len(r.both), r.all, first, r.onlyFirst, second, r.onlySecond)
	if len(r.both) > 0 {
		text += fmt.Sprintf(" Where both do, the ratio's geometric mean is %.3f, and its median %.2f.", geometricMean(r.both), trial.Median(r.both))
	}
	return text
}
