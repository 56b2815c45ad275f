package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/hugeopt/hugeopt/solver"
)

// A disguise restates a problem: it is times f((x - shift) / scale), from far times its start.
type disguise struct {
	name                     string
	times, scale, shift, far float64
}

var disguises = []disguise{
	{"As defined", 1, 1, 0, 1},
	{"From 10 times the start", 1, 1, 0, 10},
	{"x moved by 50", 1, 1, 50, 1},
	{"f times 1e4, x times 1e3", 1e4, 1e3, 0, 1},
	{"f times 1e-6", 1e-6, 1, 0, 1},
}

func (d disguise) of(c course) course {
	start, inner := slices.Clone(c.start), make([]float64, len(c.start))
	for i, v := range start {
		start[i] = d.far*v*d.scale + d.shift
	}
	return course{c.name, start, func(x, g []float64) (float64, error) {
		for i, v := range x {
			inner[i] = (v - d.shift) / d.scale
		}
		f, err := c.eval(inner, g)
		for i := range g {
			g[i] *= d.times / d.scale
		}
		return d.times * f, err
	}}
}

// A verdict is how a run with the default rule ended, beside where its first claim was made.
type verdict struct {
	first, claim solver.Progress
	solver.Result
	// lowest is the f that further runs reached from its end.
	lowest float64
}

// solved allows a thousandth of the minimum's size, or of one unit of the problem as defined.
func (v verdict) solved(f, unit float64) bool {
	return f-v.lowest <= 1e-3*max(math.Abs(v.lowest), min(unit, v.first.F-v.lowest))
}

func (t *tally) verdictOf(c course, opts solver.Options) (v verdict, err error) {
	opts.Threads, opts.MaxEvals = 1, mostEvaluations
	opts.OnIteration = func(p solver.Progress) error {
		if p.Iterations == 0 {
			v.first = p
		}
		if p.Confirming && !v.claim.Confirming {
			v.claim = p
		}
		return nil
	}
	x := slices.Clone(c.start)
	if v.Result, err = solver.Minimize(t.ctx, c.eval, x, opts); !v.claim.Confirming {
		v.claim = v.Progress
	}
	v.lowest = v.F
	for _, method := range []string{"adaptive", "lbfgs"} {
		if err == nil {
			var further solver.Result
			further, err = solver.Minimize(t.ctx, c.eval, x, solver.Options{Method: method, Stop: solver.StopNever, MaxEvals: 1000, Threads: 1})
			v.lowest = min(v.lowest, further.F)
		}
	}
	return v, err
}

// judgeStops prints how often the default stop rule is wrong, and what confirming its claims costs.
func (t *tally) judgeStops(courses []course) error {
	rows := [][]string{{"Problems", "Method", "Runs", "False first claims", "False `converged`", "Other claims left unconfirmed", "Cost"}}
	for _, d := range disguises {
		for _, e := range t.entrants {
			var runs, falseClaims, falseEnds, missed int
			var costs []float64
			for _, c := range courses {
				v, err := t.verdictOf(d.of(c), e.opts)
				if t.ctx.Err() != nil {
					return err
				} else if err != nil { // f is not finite at this start
					continue
				}
				runs++
				converged := v.Status == solver.Converged
				if claimed := converged || v.claim.Confirming; claimed && !v.solved(v.claim.F, d.times) {
					falseClaims++
				} else if converged {
					costs = append(costs, float64(v.Evaluations)/float64(v.claim.Evaluations))
				} else if claimed {
					missed++
				}
				if converged && !v.solved(v.F, d.times) {
					falseEnds++
				}
			}
			rows = append(rows, slices.Concat([]string{d.name, e.name}, mapped([]int{runs, falseClaims, falseEnds, missed}, strconv.Itoa), []string{fmt.Sprintf("%.2f", geometricMean(costs))}))
		}
	}
	t.table("The default stop rule on problems that it was not tuned on. The cost is the evaluations over those up to the first claim, where that was right, as a geometric mean.", rows)
	return nil
}
