package session

import (
	"fmt"
	"math"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
)

func (s *Session) showProgress(p solver.Progress) {
	at := time.Now()
	s.host.Log.Progress(func() string {
		elapsed := words.Duration(p.Stats.Elapsed + time.Since(at))
		if math.IsNaN(p.F) {
			return "evaluating the starting point  " + elapsed
		}
		format, distance, left := "iteration %d  evaluations %d  f %.9g  |g| %.3g%s  %s%s", distanceFromStop(p), s.journal.Left().Brief()
		if s.host.Terminal != nil { // which may have only 80 columns
			if format = "iter %d  eval %d  f %.7g  |g| %.2g%s  %s%s"; left != "" && !p.Confirming {
				distance = ""
			}
		}
		return fmt.Sprintf(format, p.Iterations, p.Evaluations, p.F, p.GNorm, distance, elapsed, left)
	})
}

func distanceFromStop(p solver.Progress) string {
	switch {
	case p.Confirming:
		return "  confirming"
	case p.StopRatio >= 999 && p.StopRatio < 1e6:
		return fmt.Sprintf("  %.0fx from stop", p.StopRatio)
	case p.StopRatio > 1:
		return fmt.Sprintf("  %.3gx from stop", p.StopRatio)
	}
	return ""
}
