package solver

import (
	"context"
	"errors"

	"github.com/hugeopt/hugeopt/solver/internal/iteration"
	"github.com/hugeopt/hugeopt/solver/internal/meter"
	"github.com/hugeopt/hugeopt/solver/internal/method"
)

// Minimize minimises f from x, and overwrites x with the best point found, also
// when it is interrupted. The error is nil unless the status is [Interrupted] or
// [Failed].
//
// With Options.Dir it resumes the run in that folder, whatever x holds. It cannot
// tell one function from another; to have that checked, use [Open] with a name.
func Minimize(ctx context.Context, f Func, x []float64, opts Options) (Result, error) {
	return minimize(ctx, Problem{Func: f}, x, opts)
}

// MinimizeBlocks is [Minimize] for a block objective.
func MinimizeBlocks(ctx context.Context, f Blocks, x []float64, opts Options) (Result, error) {
	return minimize(ctx, Problem{Blocks: &f}, x, opts)
}

func minimize(ctx context.Context, p Problem, x []float64, opts Options) (Result, error) {
	p.N, p.Start = len(x), Slice(x)
	if opts.Comm != nil && opts.Comm.Size() > 1 {
		return notStarted(ctx, &OptionError{"Comm", "set", "several ranks need Open, since none holds all of x"})
	}
	run, err := Open(ctx, p, opts)
	if err != nil {
		return notStarted(ctx, err)
	}
	result, err := run.Solve(ctx)
	copied := run.Solution(context.WithoutCancel(ctx), func(lo int, part []float64) error {
		copy(x[lo:], part)
		return nil
	})
	if after := errors.Join(copied, run.Close()); after != nil && err == nil {
		result.Status, result.Message, err = Failed, after.Error(), after
	}
	return result, err
}

func notStarted(ctx context.Context, err error) (Result, error) {
	result := Result{Status: Failed, Message: err.Error(), Progress: progressOf(new(iteration.State), iteration.Failed, iteration.Standing{}, meter.Stats{})}
	if ctx.Err() != nil && errors.Is(err, context.Cause(ctx)) {
		result.Status = Interrupted
	}
	return result, err
}

// Method describes a choice of Options.Method.
type Method struct {
	Name, Summary string
	// Pairs is the number that the method keeps, or 0 if Options.M says.
	Pairs  int
	Params []Param
}

// Param describes a key of Options.Params.
type Param struct{ Name, Summary string }

// Methods lists the methods, the default first.
func Methods() []Method {
	list := make([]Method, len(method.All))
	for i, m := range method.All {
		list[i] = Method{Name: m.Name, Summary: m.Summary}
		if m.OnePair {
			list[i].Pairs = 1
		}
		for _, p := range m.Params {
			list[i].Params = append(list[i].Params, Param{p.Name, p.Summary})
		}
	}
	return list
}
