package solver

import (
	"github.com/hugeopt/hugeopt/solver/internal/method"
	"github.com/hugeopt/hugeopt/solver/internal/ranks"
	"github.com/hugeopt/hugeopt/solver/internal/saved"
)

// The range of AutoPairs. Beyond its top, more pairs save few evaluations; below its
// bottom, they save more than it costs to stream them from disk.
const (
	fewestAutoPairs = 5
	mostAutoPairs   = 40
)

// choosePairs returns the m for which AutoPairs stands, the same on every rank.
func (b *blueprint) choosePairs(p *Problem, m *method.Method, share ranks.Share) (int, error) {
	kept := 0
	if !b.opts.Restart {
		kept = saved.KeptPairs(b.opts.Dir, identityOf(p, &b.opts, b.team))
	}
	most, least, err := b.team.Span(float64(kept))
	if most > 0 || err != nil {
		return int(most), err
	} else if least == AllPairs {
		return AllPairs, nil
	}

	pairs := min(max(p.N, fewestAutoPairs), mostAutoPairs)
	for ; pairs > 1; pairs-- {
		trial := *b
		trial.opts.M = pairs
		if trial.plan(p, m, share) == nil && (trial.layout.Resident == trial.layout.WorkingSet || pairs <= fewestAutoPairs) {
			break
		}
	}
	_, least, err = b.team.Span(float64(pairs))
	return int(least), err
}
