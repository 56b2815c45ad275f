// Package solve minimises an objective that hugeopt can call.
package solve

import (
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/session"
)

// Setup declares the flags of hugeopt solve, and returns what runs it.
func Setup(j *job.Job) func() error {
	j.ForSolve()
	return func() error { return run(j) }
}

const Help = `hugeopt [flags]

Minimises a smooth function of up to billions of variables with L-BFGS or one of
its relatives. The vectors live in files, so they may be larger than RAM.

Examples:
  hugeopt -n 1e6 -method fbfgs
  hugeopt -exec 'python3 model.py {x} {g}' -x0 start.npy -o best.npy
  hugeopt -problem rosenbrock-spread -n 1e8 -mem 8GiB -dir run -time-limit 4h
  hugeopt -problem logistic -data train.svm -test test.svm -o weights.npy
  hugeopt -problem deblur -data photo.png -blur gaussian:2 -o sharp.png

Exit codes: 0 converged, 1 failed, 2 bad flags, 3 a limit reached or stalled,
75 interrupted (with -dir, run the same command again to go on).
`

func run(j *job.Job) error {
	s, err := j.Plan()
	if err != nil {
		return err
	}
	if j.DryRun {
		return j.PrintPlan(s.Summary())
	}
	if err := s.Solve(session.Caller{}); err != nil {
		return err
	}
	return j.Report(s.Summary())
}
