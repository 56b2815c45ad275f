package vecstore

import (
	"context"
	"errors"
	"unsafe"

	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/vecstore/internal/format"
	"github.com/hugeopt/hugeopt/vecstore/internal/stream"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// Sweep is one pass over some vectors.
type Sweep struct {
	// Read and Write list the vectors. Do must set every element of those in
	// Write. With no Halo, a vector may be in both lists.
	Read, Write []*Vec
	// Halo is how many elements beyond each chunk Do reads.
	Halo int
	// If Hi is positive, only the chunks that reach into the range from Lo to Hi
	// are visited. Write must then be empty.
	Lo, Hi int
	// Sums and Maxima are the numbers of results to add and to maximise.
	Sums, Maxima int
	// Do is called for each chunk, on up to Config.Threads goroutines at once.
	Do func(*Chunk) error
}

// Chunk is a range of elements. The ranges depend only on Config.Len and
// Config.Halo, and their results are merged in order, so neither the number of
// threads nor the budget changes one bit of a sweep's outcome.
type Chunk struct {
	// Lo and Hi bound the range. From is Lo less the halo, but at least zero.
	Lo, Hi, From int
	// Worker, below Config.Threads, is unique among the calls under way.
	Worker int
	// Results starts as zeros: the sums, then the maxima.
	Results []float64

	inner *stream.Chunk
}

// In returns the elements of Sweep.Read[i] from c.From to the end of the halo.
// T must be the vector's type.
func In[T kernels.Float](c *Chunk, i int) []T { return elements[T](c.inner.In[i], c.From, c.inner.To) }

// Out returns the elements of Sweep.Write[i] from c.Lo to c.Hi.
func Out[T kernels.Float](c *Chunk, i int) []T { return elements[T](c.inner.Out[i], c.Lo, c.Hi) }

func elements[T kernels.Float](v format.View, lo, hi int) []T {
	return cast[T](v.Part(format.Encoding{Elements: 1, Bytes: int(unsafe.Sizeof(T(0)))}, lo, hi))
}

func cast[T any](data []byte) []T {
	var unit T
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(data))), len(data)/int(unsafe.Sizeof(unit)))
}

// PackedLen is the number of elements that share a scale.
const PackedLen = format.BlockLen

// Packed is a block of elements of an int16 vector: element i is Scale*Values[i].
// A vector's last block is stored whole, however few of its elements exist.
type Packed struct {
	Scale  float64
	Values [PackedLen]int16
}

// InPacked is [In] for an int16 vector. The first block starts at c.From.
func InPacked(c *Chunk, i int) []Packed {
	return cast[Packed](c.inner.In[i].Part(format.Int16, c.From, c.inner.To))
}

// OutPacked is [Out] for an int16 vector. The first block starts at c.Lo.
func OutPacked(c *Chunk, i int) []Packed {
	return cast[Packed](c.inner.Out[i].Part(format.Int16, c.Lo, c.Hi))
}

// Sweep runs sw and returns its results, which are valid until the next sweep.
// After an error, the vectors in sw.Write have arbitrary contents.
func (s *Store) Sweep(ctx context.Context, sw Sweep) ([]float64, error) {
	if sw.Halo > s.cfg.Halo || !s.cfg.suitsHalo(sw.Halo) || sw.Hi > 0 && (len(sw.Write) > 0 || sw.Lo < 0 || sw.Lo > min(sw.Hi, s.cfg.Len)) {
		return nil, errors.New("vecstore: the sweep's halo or range is not valid")
	}
	if err := s.pool.YieldRAM(); err != nil {
		return nil, err
	}
	for _, v := range sw.Write {
		if v.inner.Pinned() {
			return nil, errors.New("vecstore: a vector of the last checkpoint cannot be written")
		}
		if err := sys.Before("write", v.inner.File.Name); err != nil {
			return nil, err
		}
		v.inner.File.Touch()
	}
	s.reads, s.writes = unwrap(s.reads[:0], sw.Read), unwrap(s.writes[:0], sw.Write)
	do := sw.Do
	return s.sweeper.Run(ctx, stream.Sweep{
		Read: s.reads, Write: s.writes, Halo: sw.Halo, Lo: sw.Lo, Hi: sw.Hi, Sums: sw.Sums, Maxima: sw.Maxima,
		Do: func(c *stream.Chunk) error {
			s.chunks[c.Worker] = Chunk{c.Lo, c.Hi, c.From, c.Worker, c.Results, c}
			return do(&s.chunks[c.Worker])
		},
	})
}

// Checksum returns a 64-bit checksum of a vector's elements.
func (s *Store) Checksum(ctx context.Context, v *Vec) (uint64, error) {
	err := s.sweeper.Sum(ctx, v.inner)
	return v.inner.File.Sum.Load(), err
}

// Guard calls fn, and turns a panic on its goroutine into an error. A fault in
// one of the store's mappings, which would otherwise kill the process with
// SIGBUS, is reported with the file's name.
func (s *Store) Guard(fn func() error) (err error) { return s.files.Guard(fn) }
