package trial

import (
	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/solver"
)

// Build returns the task's built-in problem.
func (t Task) Build() (solver.Problem, error) {
	p, err := problems.New(t.Problem, t.N, t.Params)
	if err != nil {
		return p, err
	}
	if t.Whole {
		p.Func, p.Blocks = Whole(p.Blocks), nil
	}
	return t.Constrain(p), nil
}

// Constrain puts the task's box and L1 weight, if it has either, in place of p's bounds.
func (t Task) Constrain(p solver.Problem) solver.Problem {
	if t.L1 > 0 {
		p.Lower, p.Upper, p.L1 = solver.Values{}, solver.Values{}, solver.Constant(t.L1)
	}
	if t.Box != nil {
		p.Lower, p.Upper = solver.Constant(t.Box[0]), solver.Constant(t.Box[1])
	}
	if t.BoxVectors {
		p.Lower, p.Upper = solver.Each(p.Lower.Source()), solver.Each(p.Upper.Source())
	}
	return p
}
