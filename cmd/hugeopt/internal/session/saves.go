package session

import (
	"context"
	"fmt"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/output"
	"github.com/hugeopt/hugeopt/solver"
)

// planSaves readies -save, and counts its disk beside the run's own.
func (s *Session) planSaves(past *solver.Snapshot) error {
	j := s.job
	if j.Save.Path == "" {
		return nil
	}
	s.saves = output.Series{File: s.file("save", j.Save), Every: max(1, j.SaveEvery)}
	s.Opts.OnIterate = s.save
	if !j.Flags.Has("save") {
		return nil // init has counted them
	}
	done, toReserve := 0, j.Summary.Plan.Disk
	if past != nil {
		if toReserve = 0; !j.Opts.Restart {
			done = past.Checkpoint.Iterations
		}
	}
	j.Summary.Saves = s.saves.Need(done, j.Opts.MaxIter)
	return s.saves.CheckRoom(j.Summary.Saves, j.Summary.Plan.Folder, toReserve)
}

// save only warns of a failure: the run has its own disk, and is worth more than a copy.
func (s *Session) save(p solver.Progress, x solver.Vector) error {
	// A resume would not pass this iteration again, so a signal must wait.
	err := s.saves.Save(context.WithoutCancel(s.job.Ctx), p.Iterations, func(_ context.Context, write func(int, []float64) error) error {
		return x(write)
	})
	if err != nil {
		s.journal.Warn(fmt.Sprintf("-save: iteration %d was not saved: %v", p.Iterations, err))
	}
	return nil
}
