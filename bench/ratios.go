package main

import (
	"fmt"
	"math"
	"strconv"

	"github.com/hugeopt/hugeopt/bench/internal/trial"
)

// ratios compares one solver's evaluations with another's over many problems.
type ratios struct {
	logSum                           float64
	all, both, onlyFirst, onlySecond int
}

// add counts a problem, and returns its cells: the two counts and their ratio.
func (r *ratios) add(first, second trial.Outcome) []string {
	cells := []string{countCell(first), countCell(second), "-"}
	r.all++
	switch a, b := first.Status == "converged", second.Status == "converged"; {
	case a && b:
		ratio := float64(first.Evaluations) / float64(second.Evaluations)
		cells[2], r.logSum, r.both = fmt.Sprintf("%.2f", ratio), r.logSum+math.Log(ratio), r.both+1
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
	return fmt.Sprintf("Over the %d of %d problems that both finish, the geometric mean of the ratio is %.3f. Only %s finishes %d, and only %s %d.",
		r.both, r.all, math.Exp(r.logSum/float64(r.both)), first, r.onlyFirst, second, r.onlySecond)
}
