// Gonum runs one task through gonum's L-BFGS, with its More-Thuente search.
package main

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/hugeopt/hugeopt/bench/internal/trial"
	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/solver"
)

func main() { trial.Main(run) }

func run(t trial.Task) (trial.Outcome, error) {
	p, err := problems.New(t.Problem, t.N, nil)
	if err != nil {
		return trial.Outcome{}, err
	}
	return trial.Repeat(t.Solves, p, func(x []float64) (trial.Outcome, error) {
		method := &optimize.LBFGS{
			Store: t.M, GradStopThreshold: math.NaN(),
			Linesearcher: &optimize.MoreThuente{DecreaseFactor: 1e-4, CurvatureFactor: 0.9},
		}
		// gonum counts the starting point as an iteration.
		settings := &optimize.Settings{MajorIterations: t.MaxIter + 1, Converger: relativeGradient(t.GTol)}
		res, err := optimize.Minimize(fused(trial.Whole(p.Blocks), t.N), x, settings, method)
		if res == nil {
			return trial.Outcome{}, err
		}
		out := trial.Outcome{Status: "stalled", Iterations: res.MajorIterations - 1, Evaluations: res.FuncEvaluations, F: res.F}
		switch res.Status {
		case optimize.GradientThreshold:
			out.Status = "converged"
		case optimize.IterationLimit:
			out.Status = "limit"
		}
		return out, nil
	})
}

// fused spares gonum the cost of asking for f and g separately. Its search
// always wants both, into the same slice, so Func writes the gradient there.
func fused(eval solver.Func, n int) optimize.Problem {
	g := make([]float64, n)
	return optimize.Problem{
		Func: func(x []float64) float64 {
			f, err := eval(x, g)
			if err != nil {
				return math.NaN()
			}
			return f
		},
		Grad: func(grad, _ []float64) {
			if &grad[0] != &g[0] {
				copy(grad, g)
				g = grad
			}
		},
	}
}

// relativeGradient is the common stop rule.
type relativeGradient float64

func (relativeGradient) Init(int) {}

func (gtol relativeGradient) Converged(l *optimize.Location) optimize.Status {
	if gtol > 0 && math.Sqrt(floats.Dot(l.Gradient, l.Gradient)) < float64(gtol)*max(1, math.Sqrt(floats.Dot(l.X, l.X))) {
		return optimize.GradientThreshold
	}
	return optimize.NotTerminated
}
