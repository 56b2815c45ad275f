package session

import (
	"context"
	"fmt"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/output"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/solver"
)

const (
	// logRoom holds some thousands of rows of a trace, or a journal of as many iterations.
	logRoom = 1 << 20
	// traceRows, of under 200 bytes each, are written between two looks at the disk.
	traceRows = 256
)

// reserve returns the disk that the run needs, beyond its vectors, to end at this iteration or a later one.
func (s *Session) reserve(iteration int) output.Reserve {
	j, r := s.job, output.Reserve{}
	r.Keep(s.out.Path, s.out.Room())
	r.Keep(j.Model, vecfile.Size(j.Model, "text", s.Layout()))
	if j.Raw.Raw() {
		r.KeepIn(j.Summary.Plan.Folder, 2*vecfile.Size("", j.Raw, s.Layout()))
	}
	if j.Opts.Dir != "" {
		vectors := 2*int64(j.Summary.M) + 1
		if j.Summary.M == solver.AllPairs {
			vectors = 2*int64(iteration) + 1
		}
		// A rank has three manifests while it writes a fourth. Each lists the vectors and their Gram matrix.
		manifest := 16<<10 + vectors*(256+6*vectors)
		r.KeepIn(j.Opts.Dir, logRoom+4*manifest*int64(j.Ranks.Size()))
	}
	return r
}

// savesReserve also leaves the trace room to go on after the saves have stopped.
func (s *Session) savesReserve(iteration int) output.Reserve {
	r := s.reserve(iteration)
	r.Keep(s.job.TracePath, logRoom)
	return r
}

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
	done, others := 0, output.Reserve{}
	if past == nil {
		others = s.savesReserve(0)
		others.KeepIn(j.Summary.Plan.Folder, j.Summary.Plan.Disk)
	} else if !j.Opts.Restart {
		done = past.Checkpoint.Iterations
	}
	if j.Summary.Saves = s.saves.Need(done, j.Opts.MaxIter); past != nil && j.Summary.Saves.Unlimited {
		return nil // a run whose saves have filled the disk must still resume
	}
	return s.saves.CheckRoom(j.Summary.Saves, others)
}

// save only warns of a failure, and once: the run is worth more than a copy.
func (s *Session) save(p solver.Progress, x solver.Vector) error {
	if !s.saves.Has(p.Iterations) {
		return nil
	}
	// A resume would not pass this iteration again, so a signal must wait.
	err := s.saves.Save(context.WithoutCancel(s.job.Ctx), p.Iterations, s.savesReserve(p.Iterations),
		func(_ context.Context, write func(int, []float64) error) error { return x(write) })
	if err != nil && !s.saveFailed {
		s.saveFailed = true
		s.journal.Warn(fmt.Sprintf("-save: iteration %d was not saved: %v; later ones are tried, with no more warnings", p.Iterations, err))
	}
	return nil
}

// addToTrace ends the trace, rather than let it take the reserve.
func (s *Session) addToTrace(p solver.Progress) error {
	if p.Iterations%traceRows == traceRows-1 && s.Trace.OnDisk() {
		if err := s.reserve(p.Iterations).Allows(s.job.TracePath, 200*traceRows); err != nil {
			s.journal.Warn(fmt.Sprintf("-trace ends before iteration %d: %v", p.Iterations, err))
			return s.Trace.Close()
		}
	}
	return s.Trace.Add(p)
}
