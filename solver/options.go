package solver

import "time"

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

// AllPairs, as Options.M, keeps every pair: the history grows as needed.
const AllPairs = -1

// AutoPairs, as Options.M, keeps as many pairs as stay in RAM within the budget, from
// 5 to 40; fewer if the run would not fit at all. A resume keeps the number chosen.
const AutoPairs = -1 << 31

// PairType names a type for the stored pairs. x and the gradient are always float64.
type PairType string

// The choices of Options.Pairs.
const (
	PairsFloat64 PairType = "float64"
	PairsFloat32 PairType = "float32" // half the bytes
	PairsInt16   PairType = "int16"   // a quarter, with a scale for every 256 entries
)

// Scaling names the multiple of the identity, or of Problem.Diagonal, that the
// updates start from.
type Scaling string

// The choices of Options.H0.
const (
	H0Newest   Scaling = "newest"   // s.y / y.y of the newest pair
	H0First    Scaling = "first"    // that of the first pair (Shanno and Phua)
	H0Identity Scaling = "identity" // 1
)

// Search names a line search.
type Search string

// The choices of Options.Search.
const (
	MoreThuente  Search = "more-thuente" // the strong Wolfe conditions
	Backtracking Search = "backtracking" // sufficient decrease alone
)

// StopRule names a convergence test. A zero gradient passes all of them.
type StopRule string

// The choices of Options.Stop. g0 and f0 are at the start.
const (
	// StopAuto claims convergence once StopRelative holds, norm(g) < 100 GTol norm(g0)
	// and sum abs(g[i] x[i]) < 100 GTol (f0 - f). It then confirms the claim by tests
	// against f as it is, which a dreadful start cannot loosen. docs/stopping.md gives
	// them, and says what no rule can know.
	StopAuto      StopRule = "auto"
	StopReduction StopRule = "reduction" // norm(g) <= GTol * norm(g0)
	StopRelative  StopRule = "relative"  // norm(g) < GTol * max(1, norm(x))
	StopAbsolute  StopRule = "absolute"  // norm(g) < GTol
	StopMax       StopRule = "max"       // largest abs(g[i]) < GTol
	StopBaali     StopRule = "baali"     // f has stopped falling and norm(g) <= GTol * max(1, abs(f))
	StopNever     StopRule = "never"     // run to a limit
)

// Comm connects the processes of a distributed run. All ranks must make the same
// calls on their [Run], with the same problem and method. The solver uses a Comm
// only on the goroutine that called it.
type Comm interface {
	// Rank is this process's number, from 0 to Size-1.
	Rank() int
	Size() int
	// AllGather puts every rank's send, all of one length, into recv in rank order.
	AllGather(send, recv []byte) error
	// SendRecv sends to one rank while it receives from another. A rank of -1
	// leaves that half out.
	SendRecv(send []byte, to int, recv []byte, from int) error
}
