package summary

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore"
)

func (s *Summary) DescribeRun() string {
	text := fmt.Sprintf("%s, n = %d; %s, m = %v", s.Problem, s.N, s.Method, words.Pairs(s.M))
	if s.Plan.Threads > 0 {
		text += "; " + words.Plural(s.Plan.Threads, "thread")
	}
	if s.Ranks > 1 {
		text += "; " + words.Plural(s.Ranks, "rank")
	}
	return text + "; " + s.Kernels + " kernels"
}

func (s *Summary) DescribePlan() string {
	p := s.Plan
	text := fmt.Sprintf("needs %v of disk in %s; ", vecstore.Size(p.Disk), p.Folder)
	if p.Resident >= p.WorkingSet {
		text += fmt.Sprintf("all %v of vectors stay in memory", vecstore.Size(p.WorkingSet))
	} else {
		text += fmt.Sprintf("%v of the %v of vectors stay in memory", vecstore.Size(p.Resident), vecstore.Size(p.WorkingSet))
	}
	text += fmt.Sprintf(" (budget %v)", vecstore.Size(p.Mem))
	if s.Advice != "" {
		text += "; " + s.Advice
	}
	if s.M == solver.AllPairs {
		text += "; each iteration adds a pair"
	}
	if s.Saves.Files > 0 {
		text += "; " + s.Saves.String()
	}
	if s.Ranks > 1 {
		text = "rank 0 " + text
	}
	return text
}

func (s *Summary) Describe() string {
	text := fmt.Sprintf("%s: %s\n", s.Status, s.Message) +
		words.Row("run", s.DescribeRun()) +
		words.Row("iterations", s.Iterations) +
		words.Row("evaluations", s.Evaluations)
	if s.Method == "extra" || s.Method == "ea1" {
		text += words.Row("updates", fmt.Sprintf("%d (nu = %g)", s.Updates, s.Nu))
	}
	if !math.IsNaN(s.F) {
		text += words.Row("f", s.F) + words.Row("gradient", fmt.Sprintf("norm %.4g, largest entry %.4g", s.GNorm, s.GMax))
		if s.Constrained {
			text += words.Row("variables", fmt.Sprintf("%d on a bound, %d at zero", s.AtBound, s.AtZero))
		}
	}
	if s.Accuracy != nil {
		text += words.Row("accuracy", s.Accuracy)
	}
	if s.TestAccuracy != nil {
		text += words.Row("test accuracy", s.TestAccuracy)
	}
	t := s.Stats
	text += words.Row("time", words.Duration(t.Elapsed)+describePhases(t)) +
		words.Row("disk", fmt.Sprintf("read %v, wrote %v, waited %s",
			vecstore.Size(t.BytesRead), vecstore.Size(t.BytesWritten), words.Duration(t.DiskWait)))
	if s.Output != "" {
		text += words.Row("solution", s.Output)
	}
	if s.Model != "" {
		text += words.Row("model", s.Model)
	}
	if s.Unfinished != "" {
		text += words.Row("best so far", s.Unfinished)
	}
	return text
}

func describePhases(t solver.Stats) string {
	var parts []string
	for _, phase := range []struct {
		name string
		time time.Duration
	}{
		{"setup", t.Setup}, {"objective", t.Objective}, {"sweeps", t.Sweeps},
		{"scalar work", t.Scalar}, {"checkpoints", t.Checkpoints}, {"network", t.Network},
	} {
		if phase.time > 0 {
			parts = append(parts, phase.name+" "+words.Duration(phase.time))
		}
	}
	if len(parts) == 0 {
		return ""
	}
	return " (" + strings.Join(parts, ", ") + ")"
}
