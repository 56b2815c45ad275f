package solver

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
