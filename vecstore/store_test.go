package vecstore_test

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/vecstore"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

type tester interface {
	Helper()
	Fatalf(string, ...any)
}

func check(t tester, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func wantError(t tester, err error, words ...string) {
	t.Helper()
	if err == nil || slices.ContainsFunc(words, func(w string) bool { return !strings.Contains(err.Error(), w) }) {
		t.Fatalf("error %v, want one with %q", err, words)
	}
}

func open(t tester, cfg vecstore.Config) *vecstore.Store {
	t.Helper()
	s, err := vecstore.Open(cfg)
	check(t, err)
	check(t, s.Reserve())
	return s
}

func take(t tester, s *vecstore.Store, class vecstore.Class) *vecstore.Vec {
	t.Helper()
	v, err := s.Take(class)
	check(t, err)
	return v
}

// withAndWithoutLegacy also runs a test on the fallbacks for older kernels.
func withAndWithoutLegacy(t *testing.T, test func(*testing.T)) {
	t.Run("modern", test)
	sys.Legacy = true
	defer func() { sys.Legacy = false }()
	t.Run("legacy", test)
}

// Random sweeps on a store must do what they do on plain slices.
func TestSweepsMatchSlices(t *testing.T) {
	scratch := t.TempDir()
	withAndWithoutLegacy(t, func(t *testing.T) {
		rapid.Check(t, func(t *rapid.T) {
			const count = 4
			n, halo := rapid.IntRange(1, 120_000).Draw(t, "n"), rapid.SampledFrom([]int{0, 1, 700}).Draw(t, "halo")
			cfg := vecstore.Config{Scratch: scratch, Len: n, Iterates: 2, History: 2, Halo: halo, Threads: rapid.IntRange(1, 4).Draw(t, "threads")}
			cfg.Mem = 1800<<10 + int64(rapid.IntRange(0, 40*n).Draw(t, "spare RAM"))
			s := open(t, cfg)
			defer s.Close()
			var vecs [count]*vecstore.Vec
			var model [count][]float64
			for i := range vecs {
				vecs[i], model[i] = take(t, s, vecstore.Class(i%2)), make([]float64, n) // new files hold zeros
			}
			for round := range 6 {
				from, to := rapid.IntRange(0, count-1).Draw(t, "from"), rapid.IntRange(0, count-1).Draw(t, "to")
				reach := halo
				if from == to {
					reach = 0
				}
				formula := func(v []float64, first, i int) float64 {
					return v[max(i-reach, 0)-first] - v[min(i+reach, n-1)-first]/2 + float64((i+round)%11)
				}
				got, err := s.Sweep(context.Background(), vecstore.Sweep{Read: vecs[from : from+1], Write: vecs[to : to+1], Halo: reach, Sums: 1, Maxima: 1, Do: func(c *vecstore.Chunk) error {
					in, out := vecstore.In[float64](c, 0), vecstore.Out[float64](c, 0)
					for k := range out {
						out[k] = formula(in, c.From, c.Lo+k)
						c.Results[0] += out[k] * float64((c.Lo+k)%7)
						c.Results[1] = max(c.Results[1], out[k])
					}
					return nil
				}})
				check(t, err)
				next, want := make([]float64, n), []float64{0, 0}
				for i := range next {
					next[i] = formula(model[from], 0, i)
					want[0], want[1] = want[0]+next[i]*float64(i%7), max(want[1], next[i]) // exact, being small dyadic numbers
				}
				if model[to] = next; !slices.Equal(got, want) {
					t.Fatalf("round %d: %v, want %v", round, got, want)
				}
			}
			for i, v := range vecs {
				whole, err := s.Lend(v, false)
				if check(t, err); !slices.Equal(whole, model[i]) {
					t.Fatalf("vector %d differs", i)
				}
			}
		})
	})
	if left, _ := os.ReadDir(scratch); len(left) > 0 {
		t.Errorf("files are left: %v", left)
	}
}

// This budget puts the restored vectors in private memory.
func TestRestoreLoadsLooseVectorsToo(t *testing.T) {
	cfg := vecstore.Config{Dir: t.TempDir(), Len: 100_000, Iterates: 2, Threads: 1, Mem: 8 << 20}
	s := open(t, cfg)
	vecs := []*vecstore.Vec{take(t, s, vecstore.Iterate), take(t, s, vecstore.Iterate)}
	_, err := s.Sweep(t.Context(), vecstore.Sweep{Write: vecs, Do: func(c *vecstore.Chunk) error {
		vecstore.Out[float64](c, 0)[0], vecstore.Out[float64](c, 1)[0] = 1, 2
		return nil
	}})
	check(t, err)
	check(t, s.Commit([]byte("{}"), map[string]*vecstore.Vec{"fixed": vecs[0]}, map[string]*vecstore.Vec{"loose": vecs[1]}))
	check(t, s.Close())

	list, _, err := vecstore.Checkpoints(cfg.Dir)
	check(t, err)
	s, err = vecstore.Open(cfg)
	check(t, err)
	defer s.Close()
	restored, err := s.Restore(t.Context(), list[0])
	check(t, err)
	for name, want := range map[string]float64{"fixed": 1, "loose": 2} {
		whole, err := s.Lend(restored[name], false)
		if check(t, err); whole[0] != want {
			t.Errorf("the %s vector starts with %v", name, whole[0])
		}
	}
}

// Growing takes RAM from the vectors in use, down to none, and loses nothing.
func TestGrowKeepsContents(t *testing.T) {
	const n, count, vector = 100_001, 6, 800 << 10
	withAndWithoutLegacy(t, func(t *testing.T) {
		s := open(t, vecstore.Config{Scratch: t.TempDir(), Len: n, History: count, Threads: 1, Mem: 8 * vector})
		defer s.Close()
		var vecs []*vecstore.Vec
		for range count {
			vecs = append(vecs, take(t, s, vecstore.History))
		}
		_, err := s.Sweep(t.Context(), vecstore.Sweep{Write: vecs, Do: func(c *vecstore.Chunk) error {
			for j := range vecs {
				for k := range c.Hi - c.Lo {
					vecstore.Out[float64](c, j)[k] = float64((c.Lo+k)*count + j)
				}
			}
			return nil
		}})
		check(t, err)
		for overhead := range int64(7) {
			check(t, s.Grow(count, overhead*vector))
			wrong, err := s.Sweep(t.Context(), vecstore.Sweep{Read: vecs, Sums: 1, Do: func(c *vecstore.Chunk) error {
				for j := range vecs {
					for k, e := range vecstore.In[float64](c, j) {
						c.Results[0] += math.Abs(e - float64((c.Lo+k)*count+j))
					}
				}
				return nil
			}})
			if check(t, err); wrong[0] != 0 {
				t.Fatalf("the contents changed when %d vectors' RAM was taken", overhead)
			}
		}
	})
}

func TestSumsAreCompensated(t *testing.T) {
	s := open(t, vecstore.Config{Len: 1000 * 8192, Threads: 3})
	defer s.Close()
	got, err := s.Sweep(t.Context(), vecstore.Sweep{Sums: 2, Do: func(c *vecstore.Chunk) error {
		c.Results[0], c.Results[1] = 1, math.Inf(1)
		if c.Lo == 0 {
			c.Results[0] = 1 << 54
		}
		return nil
	}})
	if check(t, err); got[0] != 1<<54+999 || !math.IsInf(got[1], 1) {
		t.Errorf("sums %v", got)
	}
}

// The file is sparse in effect: only the page at the far end is ever touched.
func TestIndexPast31Bits(t *testing.T) {
	const n = 1<<31 + 20_000
	cfg := vecstore.Config{Scratch: t.TempDir(), Len: n, History: 1, Float32: true, Threads: 2, Mem: 1 << 40}
	s, err := vecstore.Open(cfg)
	if err != nil { // refusing is right too, if it says why
		wantError(t, err, "needs 8.0 GiB of disk")
		return
	}
	defer s.Close()
	check(t, s.Reserve())
	v := []*vecstore.Vec{take(t, s, vecstore.History)}
	_, err = s.Sweep(t.Context(), vecstore.Sweep{Write: v, Do: func(c *vecstore.Chunk) error {
		if c.Hi == n {
			vecstore.Out[float32](c, 0)[n-1-c.Lo] = 5
		}
		return nil
	}})
	check(t, err)
	got, err := s.Sweep(t.Context(), vecstore.Sweep{Read: v, Lo: 1 << 31, Hi: n, Sums: 1, Do: func(c *vecstore.Chunk) error {
		for k, e := range vecstore.In[float32](c, 0) {
			c.Results[0] += float64(e) * float64(c.Lo+k)
		}
		return nil
	}})
	if check(t, err); got[0] != 5*(n-1) {
		t.Errorf("got %v", got[0])
	}
}

func TestFirstErrorStopsTheSweep(t *testing.T) {
	s := open(t, vecstore.Config{Len: 1e9, Threads: 4})
	defer s.Close()
	boom := errors.New("boom")
	_, err := s.Sweep(t.Context(), vecstore.Sweep{Do: func(c *vecstore.Chunk) error {
		if c.Lo > 1e8 {
			t.Error("the sweep went on")
		} else if c.Lo == 8192 {
			return boom
		}
		return nil
	}})
	if !errors.Is(err, boom) {
		t.Error(err)
	}
}

func TestTruncatedFileIsAnError(t *testing.T) {
	withAndWithoutLegacy(t, func(t *testing.T) {
		for _, mem := range []int64{1 << 30, 1200 << 10} {
			for _, write := range []bool{false, true} {
				dir := t.TempDir()
				s := open(t, vecstore.Config{Dir: dir, Len: 500_000, Iterates: 1, Threads: 2, Mem: mem})
				v := []*vecstore.Vec{take(t, s, vecstore.Iterate)}
				if err := os.Truncate(filepath.Join(dir, "iterate-0.npy"), 100_000); err != nil {
					check(t, s.Close()) // Windows does not let it happen
					continue
				}
				sw := vecstore.Sweep{Read: v, Sums: 1, Do: func(c *vecstore.Chunk) error { c.Results[0] = slices.Max(vecstore.In[float64](c, 0)); return nil }}
				if write {
					sw = vecstore.Sweep{Write: v, Do: func(c *vecstore.Chunk) error { clear(vecstore.Out[float64](c, 0)); return nil }}
				}
				_, err := s.Sweep(t.Context(), sw)
				wantError(t, err, "iterate-0.npy", "truncated")
				check(t, s.Close())
			}
		}
	})
}

func TestSize(t *testing.T) {
	for size, want := range map[vecstore.Size]string{0: "0 B", 1023: "1023 B", 1536: "1.5 KiB", 300 << 20: "300 MiB", 40e9: "37.3 GiB"} {
		if size.String() != want {
			t.Errorf("%d prints as %v, want %s", int64(size), size, want)
		}
	}
}
