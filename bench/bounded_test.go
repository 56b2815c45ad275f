package main

import (
	"math"
	"strings"
	"testing"

	"github.com/hugeopt/hugeopt/bench/internal/trial"
)

// Each solver must see the same problem through the referee, and so end at the same f.
func TestRefereedPeersReachTheSameMinimum(t *testing.T) {
	w := testWorkshop(t)
	for name, c := range map[string]struct {
		peer launcher
		task trial.Task
	}{
		"scipy": {scipyBounded, trial.Task{Problem: "torsion", N: 100}},
		"owlqn": {owlqn, trial.Task{Problem: "classification", N: 80, L1: 0.05}},
	} {
		t.Run(name, func(t *testing.T) {
			c.task.M, c.task.MaxIter, c.task.GTol = 10, 1000, 1e-5
			if _, err := c.peer(w, c.task); err != nil {
				t.Skipf("the peer is not installed: %v", err)
			}
			theirs, err := w.once(c.peer, c.task)
			if err != nil {
				t.Fatal(err)
			}
			r, err := w.refereed(c.task)
			if err != nil {
				t.Fatal(err)
			}
			if ours := r.Outcome; ours.Status != "converged" || theirs.Status != "converged" || !(math.Abs(ours.F/theirs.F-1) < 1e-8) {
				t.Errorf("hugeopt: %+v\nthe peer: %+v", ours, theirs.Outcome)
			}
			c.task.MaxIter = 3
			if theirs, err = w.once(c.peer, c.task); err != nil || theirs.Status != "limit" || theirs.Evaluations != 3 {
				t.Errorf("with a limit of 3: %+v, %v", theirs.Outcome, err)
			}
		})
	}
}

func TestRatiosLeaveOutWhatOneDoesNotFinish(t *testing.T) {
	done := func(n int) trial.Outcome { return trial.Outcome{Status: "converged", Evaluations: n} }
	var counts ratios
	counts.add(done(10), done(80))
	counts.add(done(20), done(10))
	if cells := counts.add(trial.Outcome{Status: "limit", Evaluations: 99}, done(1)); cells[0] != "99 (limit)" || cells[2] != "-" {
		t.Errorf("cells %q", cells)
	}
	for _, want := range []string{"2 of 3", "is 0.500", "median 1.06", "only A finishes 0, and only B 1"} {
		if got := counts.summary("A", "B"); !strings.Contains(got, want) {
			t.Errorf("no %q in %q", want, got)
		}
	}
}
