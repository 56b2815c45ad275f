package solver

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"time"

	"github.com/hugeopt/hugeopt/solver/internal/advice"
	"github.com/hugeopt/hugeopt/solver/internal/iteration"
	"github.com/hugeopt/hugeopt/solver/internal/method"
)

// Options tune a run. The zero value of every field selects its default.
//
// On resume, Method, Params, M, H0, Pairs and the number of ranks must be what
// they were; the rest may change.
type Options struct {
	// Method is a name from [Methods], in any letter case. Default "lbfgs".
	Method string
	// Params sets the method's own parameters, by the names in [Method].
	Params map[string]float64
	// M is the number of pairs kept, at least 1, [AllPairs] or [AutoPairs]. Default 10.
	// Methods that keep one pair ignore it.
	M int
	// H0 scales the initial inverse Hessian. The default is the method's own.
	H0 Scaling
	// Pairs is the type that the pairs are stored in. Default [PairsFloat64].
	Pairs PairType
	// Float32 is another way to ask for [PairsFloat32].
	Float32 bool

	// Search is the line search. Default [MoreThuente], or [Backtracking] for "adaptive".
	Search Search
	// C1 and C2 are the Wolfe constants, 0 < C1 < 1/2 and C1 < C2 < 1.
	// Defaults 1e-4 and 0.9; C2 is 0.1 for conjugate gradients.
	C1, C2 float64
	// MaxStep caps the Euclidean length of a step. With Problem.Diagonal, each
	// variable is measured in units of the square root of its entry. Default none.
	MaxStep float64

	// Stop is the convergence test. Default [StopAuto].
	Stop StopRule
	// GTol is its tolerance. Default 1e-5, or 1.49e-7 for [StopBaali].
	GTol float64
	// FTol also ends the run as converged once five iterations together have
	// lowered f by less than this share of its whole fall. The last of them must have
	// been long enough for the slope to flatten. Default off.
	FTol float64
	// StepFTol does so once one such iteration lowers f by no more than this share of
	// max(1, abs(f)), as L-BFGS-B's factr does. It depends on f's units. Default off.
	StepFTol float64
	// MaxIter and MaxEvals limit the whole run, resumes included, since the
	// last Restart. Default none.
	MaxIter, MaxEvals int

	// Dir keeps the run in a folder, and resumes the run that it already holds.
	// By default the run is temporary.
	Dir string
	// Restart goes on from the best x of the run in Dir, with its f, gradient and
	// pairs forgotten: after a stall, or when the objective has been changed. The
	// problem's Name, Diagonal, bounds and L1, and Method, Params, M, H0 and Pairs,
	// may then change. The counts go on.
	Restart bool
	// Checkpoint is the longest time between checkpoints in Dir; any negative
	// value means after every evaluation. The default is two minutes, or fifty
	// times as long as the last checkpoint took if that is more.
	Checkpoint time.Duration
	// Tags are the caller's notes. Each checkpoint keeps them, for [Inspect].
	Tags map[string]string
	// Scratch is where a temporary run puts its files. By default the solver
	// picks a folder on disk, and uses no files for a run of under 4 MiB.
	Scratch string
	// Mem is the RAM budget in bytes, page cache included. The default is most
	// of what the machine or job allows, shared among the ranks on a node.
	Mem int64
	// Threads is the number of workers. The default is the CPUs that the
	// process may use, shared among the ranks that may use the same ones.
	Threads int
	// Comm spreads the run over several processes. Default none.
	Comm Comm

	// OnIteration is called at the starting point and after every iteration.
	// If it returns an error, the run stops as [Interrupted] with that error.
	OnIteration func(Progress) error
	// OnIterate is the same, and can read x during the call.
	OnIterate func(p Progress, x Vector) error
	// OnCheckpoint is called before each checkpoint, so that the caller can make
	// its own records of the iterations so far durable first.
	OnCheckpoint func() error
	// OnWarning receives what a user should know but need not stop the run.
	OnWarning func(message string)
	// OnNotice receives the same warnings, each with a code that does not change when the
	// words do: "folder", "damage", "pairs-dropped", "kernels", "start-moved",
	// "start-accepted", "zero-gradient", "gradient-factor" or "crawl". Later releases may add to these.
	OnNotice func(code, message string)
	// Wording lets a front end put its own terms into errors and advice. It is given the
	// name of a field of Options or Problem, or "Check" or "Export", and the value that is
	// advised, if any. Where it returns "", messages give the name in Go.
	Wording func(name, value string) string
}

// settle checks the options and fills in the defaults that do not depend on the
// machine.
func (o *Options) settle() (*method.Method, error) {
	m := method.Find(cmp.Or(o.Method, method.All[0].Name))
	if m == nil {
		var names []string
		for _, m := range method.All {
			names = append(names, m.Name)
		}
		return nil, firstBroken(oneOf("Method", o.Method, names...))
	}
	h0, gtol := H0Newest, 1e-5
	if m.Identity {
		h0 = H0Identity
	}
	if o.Stop == StopBaali {
		gtol = 10 * math.Sqrt(epsilon) // his (29)
	}
	if m.Adapts {
		o.Search = cmp.Or(o.Search, Backtracking)
	}
	o.Method, o.Params, o.Tags = m.Name, maps.Clone(o.Params), maps.Clone(o.Tags)
	o.M, o.H0, o.Search = cmp.Or(o.M, 10), cmp.Or(o.H0, h0), cmp.Or(o.Search, MoreThuente)
	o.C1, o.C2 = cmp.Or(o.C1, 1e-4), cmp.Or(o.C2, m.C2, 0.9)
	o.Stop, o.GTol = cmp.Or(o.Stop, StopAuto), cmp.Or(o.GTol, gtol)
	if o.Float32 {
		o.Pairs = cmp.Or(o.Pairs, PairsFloat32)
	}
	o.Pairs = cmp.Or(o.Pairs, PairsFloat64)
	err := firstBroken(
		oneOf("Pairs", o.Pairs, PairsFloat64, PairsFloat32, PairsInt16),
		rule{!o.Float32 || o.Pairs == PairsFloat32, "Pairs", o.Pairs, "must be float32 or unset, since Float32 is set"},
		rule{o.M > 0 || o.M == AllPairs || o.M == AutoPairs, "M", o.M, "must be at least 1, all or auto"},
		oneOf("H0", o.H0, H0Newest, H0First, H0Identity),
		oneOf("Search", o.Search, MoreThuente, Backtracking),
		oneOf("Stop", o.Stop, StopAuto, StopRelative, StopReduction, StopAbsolute, StopMax, StopBaali, StopNever),
		rule{0 < o.C1 && o.C1 < 0.5, "C1", o.C1, "must be between 0 and 0.5"},
		rule{o.C1 < o.C2 && o.C2 < 1, "C2", o.C2, fmt.Sprintf("must be between c1 (%v) and 1", o.C1)},
		rule{o.MaxStep >= 0 && finite(o.MaxStep), "MaxStep", o.MaxStep, "must be finite and not negative"},
		rule{o.GTol > 0 && finite(o.GTol), "GTol", o.GTol, "must be finite and not negative"},
		rule{o.FTol >= 0 && o.FTol < 1, "FTol", o.FTol, "must be at least 0 and below 1"},
		rule{o.StepFTol >= 0 && finite(o.StepFTol), "StepFTol", o.StepFTol, "must be finite and not negative"},
		rule{!o.Restart || o.Dir != "", "Restart", o.Restart, "needs the folder of a run"},
		rule{o.MaxIter >= 0, "MaxIter", o.MaxIter, "must not be negative"},
		rule{o.MaxEvals >= 0, "MaxEvals", o.MaxEvals, "must not be negative"},
		rule{o.Mem >= 0, "Mem", o.Mem, "must not be negative"},
		rule{o.Threads >= 0 && o.Threads <= 4096, "Threads", o.Threads, "must be from 1 to 4096"},
	)
	if m.OnePair {
		o.M = 1
	}
	return m, cmp.Or(err, checkParams(m, o.Params))
}

// settingsOf gives the iteration its share of the settled options.
func settingsOf(p *Problem, o *Options, m *method.Method) iteration.Settings {
	maxStep := o.MaxStep
	if o.Pairs == PairsInt16 {
		maxStep *= 0.999 // rounding s can lengthen it
	}
	return iteration.Settings{
		N: p.N, M: m.Capacity(o.M, o.Params), Method: m, Params: o.Params, H0: iteration.Scaling(o.H0), ScalePairs: o.Pairs == PairsFloat32, Wording: o.Wording, ReadsFloat32: p.ReadsFloat32,
		Backtrack: o.Search == Backtracking, C1: o.C1, C2: o.C2, MaxStep: maxStep,
		Stop: iteration.Rule(o.Stop), GTol: o.GTol, FTol: o.FTol, StepFTol: o.StepFTol, MaxIter: o.MaxIter, MaxEvals: o.MaxEvals,
	}
}

func (o *Options) warn(code advice.Code, message string) {
	if o.OnWarning != nil {
		o.OnWarning(message)
	}
	if o.OnNotice != nil {
		o.OnNotice(string(code), message)
	}
}
