package vecstore

import (
	"context"
	"hash/crc32"
	"sync"
)

// sumBlock returns the bytes that one CRC covers. It divides every chunk.
func (e encoding) sumBlock() int { return min(e.size(baseChunk), 32<<10) }

var castagnoli = sync.OnceValue(func() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) })

// checksum returns the share of a vector's checksum that comes from data, which
// begins start bytes into the elements, on a block boundary. Shares are added,
// so workers need not take turns. The weights are odd, so any change in one
// block's CRC changes the total, and distinct, so blocks cannot swap places.
func (e encoding) checksum(data []byte, start int) (sum uint64) {
	sumBlock := e.sumBlock()
	for block := uint64(start / sumBlock); len(data) > 0; block++ {
		n := min(len(data), sumBlock)
		sum += (uint64(crc32.Checksum(data[:n], castagnoli())) + 1) * (2*block + 1) * 0x9e3779b97f4a7c15
		data = data[n:]
	}
	return sum
}

// Checksum returns a 64-bit checksum of a vector's elements.
func (s *Store) Checksum(ctx context.Context, v *Vec) (uint64, error) {
	err := s.checksums(ctx, []*Vec{v})
	return v.sum.Load(), err
}

// checksums brings up to date those of vecs.
func (s *Store) checksums(ctx context.Context, vecs []*Vec) error {
	var todo []*Vec
	for _, v := range vecs {
		if !v.summed {
			v.sum.Store(0)
			todo = append(todo, v)
		}
	}
	if len(todo) == 0 {
		return nil
	}
	swept := s.counters.Swept
	_, err := s.Sweep(ctx, Sweep{Read: todo, Do: func(c *Chunk) error {
		for i, v := range todo {
			e := v.encoding()
			v.sum.Add(e.checksum(c.in[i].part(e, c.Lo, c.Hi), e.size(c.Lo)))
		}
		return nil
	}})
	s.counters.Swept = swept // bookkeeping, not the caller's work
	for _, v := range todo {
		v.summed = err == nil
	}
	return err
}
