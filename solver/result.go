package solver

import (
	"math"
	"time"

	"github.com/hugeopt/hugeopt/solver/internal/iteration"
	"github.com/hugeopt/hugeopt/solver/internal/meter"
)

// Status says why a run stopped.
type Status string

// Interrupted and Failed come with an error; the others do not.
const (
	Converged   Status = "converged"   // the stop rule holds at the returned point
	Limit       Status = "limit"       // MaxIter or MaxEvals was reached
	Stalled     Status = "stalled"     // no further progress is possible
	Interrupted Status = "interrupted" // by the context or by OnIteration
	Failed      Status = "failed"      // the objective or the storage gave an error
	Unfinished  Status = "unfinished"  // the run has not stopped; see [Inspect] and [Run.Result]
)

// Cause says why a run has stalled. Later releases may add to these.
type Cause string

// The causes. Result.Message gives the evidence and the next step.
const (
	CausePrecision Cause = "precision" // the fall that is left is lost in rounding
	CauseNoise     Cause = "noise"     // or in noise that is larger
	CauseGradient  Cause = "gradient"  // the gradient does not agree with f
	CauseKink      Cause = "kink"      // f is not smooth
	CauseScaling   Cause = "scaling"   // the variables differ too much in size
	CauseChanged   Cause = "changed"   // f at the same point is no longer what it was
	CauseSearch    Cause = "search"    // a line search ran out of trials
	CauseInvalid   Cause = "invalid"   // f is not finite anywhere downhill
	CauseUnbounded Cause = "unbounded" // f seems to have no minimum
	CauseUnknown   Cause = "unknown"   // the evidence fits none of the others
)

func causeOf(st *iteration.State, status iteration.Status) Cause {
	if status != iteration.Stalled {
		return ""
	}
	return Cause(st.Cause)
}

// Progress describes a point, and the work done to reach it, resumes included.
type Progress struct {
	Iterations int
	// Evaluations includes that of the starting point.
	Evaluations int
	// F, GNorm (Euclidean), GMax (largest magnitude) and XNorm are NaN until the
	// starting point has been evaluated.
	F, GNorm, GMax, XNorm float64
	// With bounds or L1, F includes the L1 term, and GNorm and GMax are those of the
	// projected gradient. AtBound counts the variables on a bound, and AtZero those
	// with a weight that are zero.
	AtBound, AtZero int
	// StopRatio is how many times its threshold the stop rule's hardest test still
	// is; the rule can hold once it is under 1. It is 0 if there is nothing to compare.
	// With [StopAuto] it is at least 1 until convergence is confirmed.
	StopRatio float64
	// Confirming says that [StopAuto] has claimed convergence, and that the run goes on
	// until the claim is confirmed or dropped.
	Confirming bool
	// Step is the multiple of the search direction that the last iteration took.
	Step float64
	// Updates counts the BFGS updates applied in forming directions. Nu is
	// Al-Baali's measure: Updates plus a quarter for each test of his criterion.
	Updates int
	Nu      float64
	Stats   Stats
}

func progressOf(st *iteration.State, status iteration.Status, standing iteration.Standing, stats meter.Stats) Progress {
	at, _ := st.Best(status)
	if nan := math.NaN(); !st.Started {
		at = iteration.Point{F: nan, GNorm: nan, GMax: nan, XNorm: nan}
	}
	return Progress{
		Iterations:  st.Iterations,
		Evaluations: st.Evaluations,
		F:           at.F,
		GNorm:       at.GNorm,
		GMax:        at.GMax,
		XNorm:       at.XNorm,
		AtBound:     at.AtBound,
		AtZero:      at.AtZero,
		StopRatio:   standing.StopRatio,
		Confirming:  standing.Confirming,
		Step:        st.Step,
		Updates:     st.Updates,
		Nu:          float64(st.Updates) + float64(st.Tests)/4,
		Stats:       Stats(stats),
	}
}

// Stats says where the time and the bytes went. With several ranks, they are
// this rank's.
type Stats struct {
	// Elapsed is the total. Objective is time in Func or External; block
	// objectives run within Sweeps. Scalar is the method's own arithmetic.
	Elapsed, Setup, Objective, Sweeps, Scalar, Checkpoints, Network time.Duration
	// DiskWait is the part of Sweeps in which workers had nothing to compute
	// because streamed vectors were still on their way.
	DiskWait time.Duration
	// BytesSwept is what sweeps read and wrote, whether in RAM or on disk.
	BytesSwept int64
	// BytesRead and BytesWritten are disk traffic. On Linux they are the
	// kernel's counts for the process, in which a cached page is written when it
	// becomes dirty. Elsewhere they count streamed vectors only.
	BytesRead, BytesWritten int64
	// Collectives counts calls of Comm, and BytesSent what was given to them.
	Collectives, BytesSent int64
}

// Result says how a run ended. Its Progress describes the best point found.
type Result struct {
	Status Status
	// Message gives the reason in words, with the value seen beside the threshold.
	Message string
	// Cause is set if the run has [Stalled].
	Cause Cause
	// Method is the canonical name, and M the pairs it keeps, or [AllPairs].
	Method string
	N, M   int
	// Kernels names the set of vector kernels that did the arithmetic.
	Kernels string
	Progress
}

// Plan is what a run needs on this rank. Sizes are in bytes.
type Plan struct {
	// Folder is where the files go; it is empty for a run without files.
	Folder string
	// WorkingSet is the size of the vectors in use. Disk adds the room that
	// checkpoints need. With [AllPairs], both are for the first pair, and grow.
	WorkingSet, Disk int64
	// Mem is the budget, and Resident the part of WorkingSet that stays in RAM.
	Mem, Resident int64
	Threads       int
	// M is the number of pairs: the one chosen, for [AutoPairs].
	M int
}
