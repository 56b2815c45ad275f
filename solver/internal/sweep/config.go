package sweep

import (
	"context"
	"math"

	"github.com/hugeopt/hugeopt/vecstore"
)

// Source is solver.Source.
type Source = func(lo int, dst []float64) error

// Block has the fields of solver.Block, which describes them.
type Block struct {
	Lo     int
	X, G   []float64
	Wide   []float64
	WideLo int
	Sums   []float64
}

// Objective is solver.Problem's, in one of its forms. With none of Func, Eval and
// External, points are handed out and answered later.
type Objective struct {
	Func func(x, g []float64) (float64, error)

	Eval       func(*Block) (float64, error)
	Sum        func(lo int, x, sums []float64) error
	Halo, Sums int

	External func(context.Context, *Request) (f float64, g Source, err error)
}

// usesFiles reports whether the objective reads and writes the vectors' files.
func (o *Objective) usesFiles() bool { return o.Eval == nil && o.Func == nil }

// PairType is solver.PairType.
type PairType string

// The types.
const (
	Float64 PairType = "float64"
	Float32 PairType = "float32"
	Int16   PairType = "int16"
)

// Config describes one rank's vectors.
type Config struct {
	Objective
	// The rank holds the variables from Lo to Hi, out of N.
	N, Lo, Hi int
	// M is the most pairs kept, or negative for all.
	M        int
	Pairs    PairType
	Diagonal bool
	Box      Box
	// Renews says that [Vectors.Renew] will be used.
	Renews bool
	// Memory is what the rest of the process needs.
	Memory int64
	// Store says where the vectors are and what they may use. [Config.Size] fills
	// in the rest.
	Store vecstore.Config
}

// Size works out what the store must hold. stored is the number of pairs that a
// resume will bring.
func (c *Config) Size(stored int) {
	s := &c.Store
	s.Len, s.Float32, s.Int16 = c.Hi-c.Lo, c.Pairs == Float32, c.Pairs == Int16
	s.Halo = roundUp(c.Halo, 16) // so that tiles with halos need no scalar tail
	if c.Pairs == Int16 {
		s.Halo = roundUp(c.Halo, vecstore.PackedLen) // rounding an entry takes its whole block
	}
	s.Lends, s.Publishes = c.Eval == nil, c.usesFiles()
	s.Iterates = 4 // x and g, here and at the trial point
	if c.lags() {
		s.Iterates--
	}
	if s.Publishes {
		s.Iterates++ // to take in a gradient whose file has been replaced
	}
	if s.Rewrites = c.Renews; c.Renews {
		s.Iterates++ // the learned diagonal
	}
	if c.Diagonal {
		s.Constants++
	}
	if s.Constants += len(c.Box.roles()); c.Box != Free {
		s.Format = 2
	}
	s.Iterates += s.Constants
	pairs := c.M
	if c.keepsAll() {
		pairs = stored + 1
	}
	s.History, s.Overhead = c.needs(pairs)
}

func (c *Config) keepsAll() bool { return c.M < 0 }

// overwrites reports whether a new pair goes straight over the oldest. That saves
// two vectors, and reading them into cache; but it leaves no state to checkpoint
// if the sweep is cut short, and halos would read what a neighbour has replaced.
func (c *Config) overwrites() bool {
	return c.Store.Dir == "" && c.Halo == 0 && !c.keepsAll()
}

// needs returns the history vectors, and the bytes of heap, for a number of pairs.
func (c *Config) needs(pairs int) (vectors int, heap int64) {
	vectors = 2 * min(pairs, math.MaxInt/8)
	if !c.overwrites() && !c.keepsAll() {
		vectors += 2
	}
	order := float64(vectors + 1)
	bytes := 10 * order * order // the Gram matrix, whose rows have room to grow
	if c.Store.Dir != "" {
		bytes *= 4 // and its copies on the way to a manifest
	}
	workers := float64(min(c.Store.Threads, c.Store.Len/8192+1))
	bytes += workers * 8 * (float64(c.buffers()*c.bufferLen()) + 256*order)
	if c.Renews { // its tiles, and the Gram matrices that wait to be merged or are worked on
		bytes += workers*8*renewalTile*float64(renewalTiles(vectors)) + (workers+5)*24*order*order
	}
	return vectors, c.Memory + int64(min(bytes, 1<<61))
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
