package solver

import "context"

// Problem is a function to minimise and the point to start from.
//
// At most one of Func, Blocks and External is set. With none, the caller
// evaluates the function, through [Run.Ask] and [Run.Tell].
type Problem struct {
	// Name identifies the objective. A run folder resumes only under the name
	// that it was started with, so put in it whatever changes the function.
	Name string
	// N is the number of variables, over all ranks.
	N int
	// Start gives the starting point; nil means zero. A resume does not read it.
	Start Source

	Func     Func
	Blocks   *Blocks
	External External

	// Lower and Upper bound the variables; equal bounds fix one, whatever its gradient.
	// No point outside them is evaluated, and a start that is outside is moved in.
	// L1 adds the sum of L1[i] abs(x[i]) to f; the objective leaves that term out.
	// The run keeps all three, so a resume may leave them unset.
	Lower, Upper, L1 Values

	// Diagonal, if set, gives the positive diagonal of the initial inverse
	// Hessian: about the square of each variable's typical size. The run keeps
	// a copy, so a resume may leave it nil.
	Diagonal Source
	// ReadsFloat32 says that the objective rounds x to float32, so that steps too
	// short for it to see are not tried.
	ReadsFloat32 bool
	// Lasting says that External is one long-lived program, which is done with a
	// request's files when it answers. Each file then keeps one name while the run
	// is open, so that the program can keep it mapped.
	Lasting bool
	// Shape and ColumnMajor go into the header of the .npy files of a [Request].
	// A nil Shape means a flat vector.
	Shape       []int
	ColumnMajor bool
	// Memory is the RAM, in bytes, that the objective and the rest of the
	// process need. It counts against Options.Mem.
	Memory int64
}

// Source fills dst with the entries of a vector from index lo on. It is called
// from several goroutines at once, on disjoint ranges, in no fixed order.
type Source func(lo int, dst []float64) error

// Slice returns a Source that reads from v.
func Slice(v []float64) Source {
	return func(lo int, dst []float64) error {
		if lo+len(dst) > len(v) {
			return errShortSlice(len(v))
		}
		copy(dst, v[lo:])
		return nil
	}
}

// Func is a whole-vector objective. It returns f(x) and sets every entry of g,
// whose earlier contents are arbitrary. It must not change x or keep either
// slice. A NaN or Inf in f or g makes the solver try a shorter step; an error
// ends the run.
//
// With Options.Comm, x and g are this rank's slices (see [Partition]) and the
// values returned on all ranks are added.
type Func func(x, g []float64) (float64, error)

// Blocks is an objective that can be evaluated a range of indices at a time.
// The solver then evaluates it inside its own sweep, in parallel, within the
// memory budget and across ranks. Both functions are called concurrently.
type Blocks struct {
	// Eval sets every entry of b.G and returns the block's share of f. The
	// shares are added, so each term of f must belong to exactly one block.
	Eval func(b *Block) (float64, error)
	// Halo is how many entries of x on either side of a block Eval needs.
	Halo int
	// Sums is the number of sums over all of x that Eval needs.
	Sums int
	// Sum adds to sums the terms of x, which holds the entries from index lo on.
	// It is required if Sums > 0, and sees all of x before any call of Eval.
	Sum func(lo int, x, sums []float64) error
}

// Block is one range of indices, valid during one call of Blocks.Eval.
type Block struct {
	// Lo is the index of X[0] and G[0]. It is a multiple of 8, so pairs and
	// fours of variables are never split.
	Lo int
	// X is read-only. G has the same length and arbitrary contents.
	X, G []float64
	// Wide is X with Halo more entries on either side, fewer at the ends of the
	// vector. WideLo is the index of Wide[0].
	Wide   []float64
	WideLo int
	// Sums holds the totals of Blocks.Sum, read-only.
	Sums []float64
}

// External is an objective that works on files, usually by running a program.
// It should return soon after ctx is cancelled. With Options.Comm it is called
// on every rank that holds variables, with that rank's slice, and the values of
// F are added.
type External func(ctx context.Context, req *Request) (Answer, error)

// Request asks for the objective and its gradient at one point. It is valid
// until it has been answered or the run is closed.
type Request struct {
	// ID numbers the evaluations of a run, from 1.
	ID int
	// Lo is the index of X[0]: zero, unless the run has several ranks.
	Lo int
	// X is the point, read-only, and G is the place for the gradient.
	X, G []float64
	// XFile and GFile are the paths of .npy files that are X and G themselves,
	// not copies. Once a program has replaced a file, its slice must not be used.
	XFile, GFile string

	inPlace func() bool
}

// InPlace reports whether GFile is still the file that the solver made. If a
// program has replaced it, as numpy.save does, the answer must set G.
func (r *Request) InPlace() bool { return r.inPlace == nil || r.inPlace() }

// Answer is the reply to a [Request].
type Answer struct {
	// F is the objective. NaN says that the point could not be evaluated; the
	// gradient is then ignored.
	F float64
	// G gives the gradient, with index 0 at the request's X[0]. Nil means that
	// it has been written in place.
	G Source
}
