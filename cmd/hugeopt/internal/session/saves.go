package session

import (
	"context"
	"fmt"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/output"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/solver"
)

const (
	// logBytes holds some thousands of rows of a trace, or a journal of as many iterations.
	logBytes = 1 << 20
	// traceRows, of under 200 bytes each, are written between two looks at the disk.
	traceRows = 256
)

// reserve returns the disk that the run needs, beyond its vectors, to end at this iteration or a later one.
func (s *Session) reserve(iteration int) output.Reserve {
	r := output.Reserve{}
	r.Keep(s.out.Path, s.out.PeakSize())
	r.Keep(s.spec.Model, vecfile.Size(s.spec.Model, "text", s.Layout()))
	if s.spec.Raw.Raw() {
		r.KeepIn(s.summary.Plan.Folder, 2*vecfile.Size("", s.spec.Raw, s.Layout()))
	}
	if s.opts.Dir != "" {
		vectors := 2*int64(s.summary.M) + 1
		if s.summary.M == solver.AllPairs {
			vectors = 2*int64(iteration) + 1
		}
		// A rank has three manifests while it writes a fourth. Each lists the vectors and their Gram matrix.
		manifest := 16<<10 + vectors*(256+6*vectors)
		r.KeepIn(s.opts.Dir, logBytes+4*manifest*int64(s.host.Ranks.Size()))
	}
	return r
}

// savesReserve also leaves the trace enough to go on after the saves have stopped.
func (s *Session) savesReserve(iteration int) output.Reserve {
	r := s.reserve(iteration)
	r.Keep(s.spec.TracePath, logBytes)
	return r
}

// planSaves readies -save, and counts its disk beside the run's own.
func (s *Session) planSaves(past *solver.Snapshot) error {
	if s.spec.Save.Path == "" {
		return nil
	}
	s.saves = output.Series{File: s.Output(s.host, s.spec.Save, s.spec.Reopened), Every: max(1, s.spec.SaveEvery)}
	if s.spec.Reopened {
		return nil // init has counted them
	}
	done, others := 0, output.Reserve{}
	if past == nil {
		others = s.savesReserve(0)
		others.KeepIn(s.summary.Plan.Folder, s.summary.Plan.Disk)
	} else if !s.opts.Restart {
		done = past.Checkpoint.Iterations
	}
	if s.summary.Saves = s.saves.Need(done, s.opts.MaxIter); past != nil && s.summary.Saves.Unlimited {
		return nil // a run whose saves have filled the disk must still resume
	}
	return s.saves.CheckDisk(s.summary.Saves, others, s.host.Terms)
}

// save only warns of a failure, and once: the run is worth more than a copy.
func (s *Session) save(p solver.Progress, x solver.Vector) {
	if !s.saves.Has(p.Iterations) {
		return
	}
	// A resume would not pass this iteration again, so a signal must wait.
	err := s.saves.Save(context.WithoutCancel(s.host.Ctx), p.Iterations, s.savesReserve(p.Iterations),
		func(_ context.Context, write func(int, []float64) error) error { return x(write) })
	if err != nil && !s.saveFailed {
		s.saveFailed = true
		s.journal.Warn("output", fmt.Sprintf(s.host.Terms.Restate("-save: iteration %d was not saved: %v; later ones are tried, with no more warnings"), p.Iterations, err))
	}
}

// addToTrace ends the trace, rather than let it take the reserve.
func (s *Session) addToTrace(p solver.Progress) error {
	if p.Iterations%traceRows == traceRows-1 && s.trace.OnDisk() {
		if err := s.reserve(p.Iterations).Allows(s.spec.TracePath, 200*traceRows); err != nil {
			s.journal.Warn("trace", fmt.Sprintf("%s ends before iteration %d: %v", s.trace.Label, p.Iterations, err))
			return s.trace.Close()
		}
	}
	return s.trace.Add(p)
}
