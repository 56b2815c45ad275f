package quant

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/hugeopt/hugeopt/vecstore"
)

// BenchmarkSweep runs an iteration's kernels on one thread: in cache, which shows
// their own cost, and on 400 MB, which shows how well they keep the memory busy.
func BenchmarkSweep(b *testing.B) {
	for _, c := range []struct{ n, m int }{{8192, 10}, {1e7, 10}, {1e6, 100}} {
		b.Run(fmt.Sprintf("n=%d,m=%d", c.n, c.m), func(b *testing.B) {
			store, err := vecstore.Open(vecstore.Config{Scratch: b.TempDir(), Len: c.n, History: 2 * c.m, Int16: true, Threads: 1, Mem: 2 << 30})
			if err != nil {
				b.Fatal(err)
			}
			defer store.Close()
			if err := store.Reserve(); err != nil {
				b.Fatal(err)
			}
			vecs := make([]*vecstore.Vec, 2*c.m)
			for j := range vecs {
				if vecs[j], err = store.Take(vecstore.History); err != nil {
					b.Fatal(err)
				}
			}
			run := func(write []*vecstore.Vec, do func(*vecstore.Chunk) error) {
				if _, err := store.Sweep(b.Context(), vecstore.Sweep{Read: vecs, Write: write, Do: do}); err != nil {
					b.Fatal(err)
				}
			}
			run(vecs, func(c *vecstore.Chunk) error {
				for j := range vecs {
					for k, out := 0, vecstore.OutPacked(c, j); k < len(out); k++ {
						out[k] = pattern
					}
				}
				return nil
			})
			b.SetBytes(int64(len(vecs) * Blocks(c.n) * blockBytes))
			iterate := iteration(len(vecs))
			var times []float64
			for b.Loop() {
				run(vecs[:2], func(c *vecstore.Chunk) error {
					start := time.Now()
					iterate(c)
					times = append(times, float64(time.Since(start))/float64(Blocks(c.Hi-c.Lo)))
					return nil
				})
			}
			slices.Sort(times)
			b.ReportMetric(times[len(times)/2], "median-ns/block") // which other processes disturb little
		})
	}
}

var pattern = vecstore.Packed{Scale: 1, Values: [blockLen]int16{32767, 5, -9}}

func iteration(count int) func(*vecstore.Chunk) {
	tiles, coef, sums := make([]float64, 4*blockLen), make([]float64, count), make([]float64, 2*count+7)
	tiles[0], coef[count-1] = 1, 0.5
	vs, operands := make([][]vecstore.Packed, count), make([][]float64, 2)
	return func(c *vecstore.Chunk) {
		for j := range vs {
			vs[j] = vecstore.InPacked(c, j)
		}
		for lo := 0; lo < c.Hi-c.Lo; lo += blockLen {
			n, k := min(blockLen, c.Hi-c.Lo-lo), lo/blockLen
			g, old, s, y := tiles[:n], tiles[blockLen:][:n], tiles[2*blockLen:][:n], tiles[3*blockLen:][:n]
			MultiAxpy(s, 1, old, coef, vs, lo, count-2)
			Store((*[2]float64)(sums), vs[0][k:k+1], s, old)
			Difference((*[5]float64)(sums[2:]), vs[1][k:k+1], y, g, old, s, 1)
			operands[0], operands[1] = g, y
			MultiDot(sums[11:], operands, vs[2:], lo, true)
		}
	}
}
