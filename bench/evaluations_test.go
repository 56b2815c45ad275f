package main

import (
	"math"
	"os/exec"
	"testing"

	"github.com/hugeopt/hugeopt/bench/internal/cutest"
	"github.com/hugeopt/hugeopt/bench/internal/referee"
	"github.com/hugeopt/hugeopt/solver"
)

// SciPy and lbfgs are one method, so on a short run a fair referee counts them alike.
func TestRefereeCountsSciPyAndLBFGSAlike(t *testing.T) {
	const python = "/usr/bin/python3"
	if err := exec.CommandContext(t.Context(), python, "-c", "import scipy").Run(); err != nil {
		t.Skipf("needs python3-scipy: %v", err)
	}
	tally := tally{workshop: &workshop{ctx: t.Context()}, python: python, entrants: []entrant{{"lbfgs", solver.Options{}}}}
	runs, err := tally.race(fromCUTEst(cutest.Tuning())[0].perturbed(1))
	if err != nil {
		t.Fatal(err)
	}
	if peer, own := runs[0], runs[1]; peer.Passed < 5 || own.Passed != peer.Passed || gapRatio(own, peer) != 1 {
		t.Errorf("SciPy passed after %d evaluations, and lbfgs after %d; %v to the gap", peer.Passed, own.Passed, gapRatio(own, peer))
	}
}

func TestScoresLeaveOutFailuresAndOtherMinima(t *testing.T) {
	peer := &referee.Referee{Lowest: []float64{9, 4, 2, 1}, Passed: 4}
	var s score
	s.add(&referee.Referee{Lowest: []float64{9, 1}, Passed: 1}, peer)
	s.add(&referee.Referee{Lowest: []float64{9, 3, 3, 3}, Passed: 4}, peer)
	s.add(&referee.Referee{Lowest: []float64{9, 8}}, peer)
	if s.solved != 2 || math.Abs(geometricMean(s.byGradient)-0.5) > 1e-15 || len(s.byGap) != 1 || s.byGap[0] != 0.5 {
		t.Errorf("%+v", s)
	}
	if got := typicalCount([]float64{4, 0, 9}); got != "6 (1 unsolved)" {
		t.Errorf("got %q", got)
	}
}
