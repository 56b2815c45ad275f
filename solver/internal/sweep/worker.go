package sweep

import (
	"unsafe"

	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/solver/internal/ranks"
	"github.com/hugeopt/hugeopt/solver/internal/simd"
	"github.com/hugeopt/hugeopt/solver/internal/work"
	"github.com/hugeopt/hugeopt/vecstore"
)

// A worker takes one tile at a time through the stages of a pass.
type worker struct {
	*pass
	cfg        *Config
	halos      *ranks.Halos
	globalSums []float64

	// sums are the chunk's so far. rest is the objective's sums or the products.
	sums work.Sums
	rest []float64

	// The chunk of each vector that the pass reads or writes; the others are nil.
	// Those read start at element origin of the rank's range, and those written a
	// halo later, at origin+first.
	origin, first int
	src           struct {
		x, g, xt, gt, root, given []float64
		box                       [3][]float64
	}
	dst   struct{ x, xt, gt, root []float64 }
	pairs pairTiles
	// Counted from origin, the tile runs from lo to hi, and from from to to with
	// the part of its halo that lies on this rank.
	lo, hi, from, to int
	caughtUp         int // the end of the part of x that no longer lags

	// Buffers hold a tile and its halo. unwanted takes what a kernel must
	// store and the pass does not keep.
	s, x, g, y, weighted, weightedNew, spare, unwanted, p, pt []float64
	renewalBuffers
	// These are here so that passing them on allocates nothing. Set them element by
	// element: the copy of a literal waits for the stores that bypass the cache.
	block    Block
	operands [3][]float64
	two      [2]float64
	three    [3]float64
	four     [4]float64
	five     [5]float64
	box      simd.Box
}

func (v *Vectors) newWorker() *worker {
	w, length := &worker{pass: &v.pass, cfg: &v.cfg, halos: v.halos}, v.cfg.bufferLen()
	memory := make([]float64, v.cfg.buffers()*length+8)
	memory = memory[-uintptr(unsafe.Pointer(&memory[0]))%64/8:] // on a cache line
	for _, buffer := range []*[]float64{&w.s, &w.x, &w.g, &w.y, &w.weighted, &w.weightedNew, &w.spare, &w.unwanted, &w.p, &w.pt}[:v.cfg.buffers()] {
		*buffer, memory = memory[:length], memory[length:]
	}
	w.pairs = newPairTiles(&v.cfg, w.unwanted)
	return w
}

// doChunk runs the current pass on one chunk.
func (v *Vectors) doChunk(c *vecstore.Chunk) error { return v.workerFor(c).doTiles(c) }

func (v *Vectors) workerFor(c *vecstore.Chunk) *worker {
	if v.workers[c.Worker] == nil {
		v.workers[c.Worker] = v.newWorker()
	}
	w := v.workers[c.Worker]
	w.globalSums = v.globalSums
	w.bind(c)
	return w
}

func (w *worker) doTiles(c *vecstore.Chunk) error {
	last := len(c.Results) - 1
	w.sums, w.rest = work.Sums{}, c.Results[fixedSums:last]
	for w.lo = c.Lo - c.From; w.lo < c.Hi-c.From; w.lo = w.hi {
		w.hi = min(w.lo+w.tile, c.Hi-c.From)
		w.from, w.to = max(w.lo-w.halo, 0), min(w.hi+w.halo, w.cfg.Store.Len-c.From)
		if err := w.doTile(); err != nil {
			return err
		}
	}
	for i, sum := range added(&w.sums) {
		c.Results[i] = *sum
	}
	c.Results[last] = w.sums.GMax
	return nil
}

// bind finds the vectors of a chunk.
func (w *worker) bind(c *vecstore.Chunk) {
	w.origin, w.first = c.From, c.Lo-c.From
	in, out := vecstore.In[float64], vecstore.Out[float64]
	w.src.x, w.src.xt = ifListed(in, c, w.in.x), ifListed(in, c, w.in.xt)
	w.src.g, w.src.gt = ifListed(in, c, w.in.g), ifListed(in, c, w.in.gt)
	w.src.root = ifListed(in, c, w.in.root)
	for part, position := range w.inBox {
		w.src.box[part] = ifListed(in, c, position)
	}
	w.dst.x = ifListed(out, c, w.out.x)
	w.dst.xt, w.dst.gt = ifListed(out, c, w.out.xt), ifListed(out, c, w.out.gt)
	w.src.given, w.dst.root = ifListed(in, c, w.in.given), ifListed(out, c, w.out.root)
	w.pairs.bind(c, w.pass)
}

func ifListed[T any](get func(*vecstore.Chunk, int) T, c *vecstore.Chunk, position int) (none T) {
	if position < 0 {
		return none
	}
	return get(c, position)
}

// output returns the tile's place in an iterate, if the pass writes it.
func (w *worker) output(v []float64) kernels.Output[float64] {
	if v == nil {
		return w.discard(w.hi - w.lo)
	}
	return kernels.Output[float64]{Data: v[w.lo-w.first : w.hi-w.first], Bypass: w.bypass}
}

func (w *worker) discard(n int) kernels.Output[float64] {
	return kernels.Output[float64]{Data: w.unwanted[:n]}
}
