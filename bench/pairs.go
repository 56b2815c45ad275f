package main

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/hugeopt/hugeopt/bench/internal/trial"
	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/solver"
)

// narrowPairs counts evaluations on every problem, with a type of pair and with float64.
func (w *workshop) narrowPairs(narrow solver.PairType) error {
	rows := [][]string{{"Problem", "n", string(narrow), "float64", "Ratio"}}
	var counts ratios
	for _, info := range problems.List() {
		p, err := problems.New(info.Name, info.Fit(int(w.scale*float64(info.N))), nil)
		if err != nil {
			return err
		}
		rounded, err1 := w.solveWith(p, narrow)
		exact, err2 := w.solveWith(p, "float64")
		if err := errors.Join(err1, err2); err != nil {
			return fmt.Errorf("%s: %w", info.Name, err)
		}
		rows = append(rows, append([]string{info.Name, strconv.Itoa(p.N)}, counts.add(rounded, exact)...))
	}
	w.table("Evaluations of lbfgs by type of pair, m = 10, to the default stop rule. "+counts.summary(string(narrow), "float64"), rows)
	return nil
}

func (w *workshop) solveWith(p solver.Problem, pairs solver.PairType) (trial.Outcome, error) {
	result, err := trial.Solve(w.ctx, p, solver.Options{Pairs: pairs, M: 10, MaxEvals: 50_000, Scratch: w.dir})
	return trial.OutcomeOf(result), err
}
