package vecstore_test

import (
	"math"
	"testing"

	"github.com/hugeopt/hugeopt/vecstore"
)

// Each vector is three quarters of a huge page.
func paddable(t *testing.T) vecstore.Config {
	return vecstore.Config{Scratch: t.TempDir(), Len: 3 << 16, Iterates: 1, History: 2, Threads: 2, Mem: 1 << 30}
}

func TestOnlyPrivateFilesWithRoomToSpareArePadded(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*vecstore.Config)
		padded bool
	}{
		"temporary": {func(*vecstore.Config) {}, true},
		"short":     {func(c *vecstore.Config) { c.Len /= 2 }, false},
		"durable":   {func(c *vecstore.Config) { c.Dir = c.Scratch }, false},
		"published": {func(c *vecstore.Config) { c.Publishes = true }, false},
		"tight":     {func(c *vecstore.Config) { c.Mem = 8 << 20 }, false},
	} {
		cfg := paddable(t)
		c.change(&cfg)
		s := open(t, cfg)
		for _, class := range []vecstore.Class{vecstore.Iterate, vecstore.History} {
			if size := take(t, s, class).FileSize(); (size == 2<<20) != c.padded {
				t.Errorf("%s: a file has %d bytes", name, size)
			}
		}
		check(t, s.Close())
	}
}

func TestOutgrowingThePaddingLosesNothing(t *testing.T) {
	cfg := paddable(t)
	s := open(t, cfg)
	defer s.Close()
	vecs := []*vecstore.Vec{take(t, s, vecstore.Iterate), take(t, s, vecstore.History), take(t, s, vecstore.History)}
	// Each sweep finds what the one before it wrote.
	for round, mem := range []int64{cfg.Mem, 2 << 20, 2 << 20} {
		check(t, s.Grow(cfg.History, cfg.Mem-mem))
		wrong, err := s.Sweep(t.Context(), vecstore.Sweep{Read: vecs, Write: vecs, Sums: 1, Do: func(c *vecstore.Chunk) error {
			for j := range vecs {
				for k, e := range vecstore.In[float64](c, j) {
					c.Results[0] += math.Abs(e - float64(round*(c.Lo+k+j)))
					vecstore.Out[float64](c, j)[k] = float64((round + 1) * (c.Lo + k + j))
				}
			}
			return nil
		}})
		check(t, err)
		if size := vecs[0].FileSize(); wrong[0] != 0 || (size == 2<<20) != (round == 0) {
			t.Fatalf("round %d: the contents are off by %v, in a file of %d bytes", round, wrong[0], size)
		}
	}
}
