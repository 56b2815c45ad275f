package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/hugeopt/hugeopt/solver/internal/advice"
	"github.com/hugeopt/hugeopt/solver/internal/differences"
	"github.com/hugeopt/hugeopt/solver/internal/fault"
	"github.com/hugeopt/hugeopt/solver/internal/sweep"
	"github.com/hugeopt/hugeopt/solver/internal/work"
)

// GradientCheck compares an objective's gradient with its values.
type GradientCheck struct {
	// OK says that, along every direction, they agree at some step size.
	OK      bool
	Verdict string
	// F is the objective at the starting point.
	F    float64
	Rows []Difference
}

// Difference is one central difference.
type Difference struct {
	Direction string
	// Step is relative to the size of the variables.
	Step float64
	// Analytic is the slope by the gradient and Numeric that by the values, NaN
	// if either was not finite. Error is their gap, relative to the slope's scale.
	Analytic, Numeric, Error float64
}

// checkTolerance can be met by an objective in single precision, and not by a
// gradient that is off by a percent.
const checkTolerance = 1e-3

// Check compares the gradient at the starting point with differences of f along two
// directions, at four step sizes: 17 evaluations, whatever n is. If those steps prove
// too long or too short for the problem, it takes up to four more sizes in each. It
// evaluates no point outside the bounds, keeps to opts.Mem
// and uses no folder but opts.Scratch.
func Check(ctx context.Context, p Problem, opts Options) (check GradientCheck, err error) {
	if !p.hasObjective() {
		return check, errors.New("the problem has no objective to check")
	}
	p.L1 = Values{} // the objective has no part in it
	r, err := Open(ctx, p, Options{M: 1, MaxEvals: 1, Stop: StopNever, Scratch: opts.Scratch, Mem: opts.Mem, Threads: opts.Threads, Comm: opts.Comm, OnWarning: opts.OnWarning, OnNotice: opts.OnNotice, Wording: opts.Wording})
	if err != nil {
		return check, err
	}
	r.machine.Warn = func(advice.Code, string) {} // how a solve would end is beside the point
	defer func() { err = errors.Join(fault.Cause(err), r.Close()) }()
	if _, err := r.Solve(ctx); err != nil {
		return check, err
	}

	check.F = r.machine.At.F
	worst := 0.0
	// A random direction shows an entry that is wrongly zero. One that follows the
	// gradient's signs has a slope that stands out from rounding at any n.
	for _, name := range []string{"random", "downhill"} {
		rows, err := r.checkAlong(ctx, name)
		if err != nil {
			return check, err
		}
		check.Rows, worst = append(check.Rows, rows...), max(worst, leastError(rows))
	}
	switch check.OK = worst < checkTolerance; {
	case check.OK:
		check.Verdict = fmt.Sprintf("the gradient agrees with the values of f, to %.1e", worst)
	case math.IsInf(worst, 1):
		check.Verdict = "the gradient could not be checked: the objective is not finite beside the starting point"
	default:
		check.Verdict = fmt.Sprintf("the gradient does not agree with the values of f: it is off by %.1e at the best step size, where %.0e would pass", worst, checkTolerance)
	}
	return check, nil
}

func leastError(rows []Difference) float64 {
	least := math.Inf(1)
	for _, row := range rows {
		if row.Error < least {
			least = row.Error
		}
	}
	return least
}

func (r *Run) checkAlong(ctx context.Context, name string) (rows []Difference, err error) {
	m := r.machine
	typical := cmp.Or(m.At.XNorm/math.Sqrt(float64(m.N)), 1)
	line := differences.Line{F: m.At.F, Tolerance: checkTolerance, AtOrigin: m.At.XNorm == 0, OneSided: m.Boxed}
	line.Slope, line.Scale, err = r.vectors.StoreCheckDirection(ctx, sweep.CheckDirection{Downhill: name == "downhill", Typical: typical, Unit: m.Unit})
	if err != nil {
		return nil, err
	}
	found, err := line.Compare(func(step float64) (float64, error) {
		m.Evaluations++
		return r.vectors.Value(ctx, work.Trial{ID: m.Evaluations, Unit: m.Unit, OnLine: true, Checking: true, Step: step})
	})
	for _, row := range found {
		rows = append(rows, Difference{name, row.Step, line.Slope, row.Slope, row.Error})
	}
	return rows, err
}
