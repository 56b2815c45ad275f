package vecstore_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hugeopt/hugeopt/vecstore"
)

// resume opens the store in cfg.Dir at its last checkpoint.
func resume(t *testing.T, cfg vecstore.Config) (*vecstore.Store, map[string]*vecstore.Vec) {
	t.Helper()
	list, _, err := vecstore.Checkpoints(cfg.Dir)
	check(t, err)
	s, err := vecstore.Open(cfg)
	check(t, err)
	vecs, err := s.Restore(t.Context(), list[0])
	check(t, err)
	check(t, s.Adopt(list[0]))
	check(t, s.Reserve())
	return s, vecs
}

func TestFormatRisesOnResume(t *testing.T) {
	cfg := vecstore.Config{Dir: t.TempDir(), Len: 10, Iterates: 1, Threads: 1, Mem: 1 << 30}
	commit := func(s *vecstore.Store, vecs map[string]*vecstore.Vec, want int) {
		check(t, s.Commit([]byte("{}"), vecs, nil))
		check(t, s.Close())
		text, err := os.ReadFile(filepath.Join(cfg.Dir, "hugeopt.manifest"))
		if check(t, err); !strings.Contains(string(text), fmt.Sprintf(`"format": %d,`, want)) {
			t.Errorf("want format %d in %s", want, text)
		}
	}
	s := open(t, cfg)
	commit(s, map[string]*vecstore.Vec{"x": take(t, s, vecstore.Iterate)}, 1)
	cfg.Format = 2
	for range 2 {
		s, vecs := resume(t, cfg)
		commit(s, vecs, 2)
	}
	cfg.Format = vecstore.NewestFormat + 1
	_, err := cfg.Layout()
	wantError(t, err, "invalid")
}

func TestConstantsHaveOneFile(t *testing.T) {
	cfg := vecstore.Config{Dir: t.TempDir(), Len: 512, Iterates: 3, Constants: 2, Threads: 1, Mem: 1 << 30}
	layout, err := cfg.Layout()
	check(t, err)
	s := open(t, cfg)
	defer s.Close()
	vecs := map[string]*vecstore.Vec{}
	replace := func(names ...string) {
		for _, name := range names {
			s.Release(vecs[name])
			vecs[name] = take(t, s, vecstore.Iterate)
		}
		check(t, s.Commit([]byte("{}"), vecs, nil))
	}
	replace("x", "lower", "upper")
	replace("x")
	replace("x")
	if files, _ := filepath.Glob(cfg.Dir + "/iterate-*"); len(files) != 4 || layout.Disk != 4*8192 {
		t.Errorf("planned %d bytes, and made %v", layout.Disk, files)
	}
	replace("x", "lower", "upper")
}

func TestReadAt(t *testing.T) {
	cfg := vecstore.Config{Dir: t.TempDir(), Len: 512, Iterates: 1, Threads: 1, Mem: 1 << 30}
	s := open(t, cfg)
	defer s.Close()
	v := take(t, s, vecstore.Iterate)
	whole, err := s.Lend(v, true)
	check(t, err)
	whole[510], whole[511] = 3, 4
	check(t, s.Return(v))
	check(t, s.Commit([]byte("{}"), map[string]*vecstore.Vec{"lower": v}, nil))
	list, _, err := vecstore.Checkpoints(cfg.Dir)
	check(t, err)
	var got [2]float64
	if check(t, list[0].ReadAt("lower", 510, got[:])); got != [2]float64{3, 4} {
		t.Errorf("read %v", got)
	}
	wantError(t, list[0].ReadAt("lower", 511, got[:]), "no elements 511 to 513")
	wantError(t, list[0].ReadAt("upper", 0, got[:]), "upper")
}

func TestRewritingEveryVectorAfterACheckpoint(t *testing.T) {
	const n, count, vector = 150_000, 8, 1_200_000
	for _, c := range []struct{ mem, streamed int64 }{{2200 << 10, count}, {40 * vector, 0}, {14 * vector, 0}} {
		s := open(t, vecstore.Config{Dir: t.TempDir(), Len: n, History: count, Rewrites: true, Threads: 1, Mem: c.mem})
		var vecs []*vecstore.Vec
		named := map[string]*vecstore.Vec{}
		for j := range count {
			vecs = append(vecs, take(t, s, vecstore.History))
			named[fmt.Sprint(j)] = vecs[j]
		}
		check(t, s.Commit([]byte("{}"), named, nil))
		for round := range 3 {
			next, before := make([]*vecstore.Vec, count), s.Streamed()
			for j, v := range vecs {
				var err error
				next[j], err = s.Replace(t.Context(), v)
				check(t, err)
			}
			sums, err := s.Sweep(t.Context(), vecstore.Sweep{Read: vecs, Write: next, Sums: 1, Do: func(c *vecstore.Chunk) error {
				for j := range count {
					out := vecstore.Out[float64](c, j)
					for k, e := range vecstore.In[float64](c, j) {
						out[k] = e + 1
						c.Results[0] += e
					}
				}
				return nil
			}})
			if check(t, err); sums[0] != float64(round*n*count) {
				t.Errorf("budget %d, round %d: the sum is %v", c.mem, round, sums[0])
			}
			for j, v := range vecs {
				if next[j] != v {
					s.Release(v)
				}
			}
			if vecs = next; round == 2 && s.Streamed()-before > 2*c.streamed*(vector+4096) {
				t.Errorf("budget %d: %d bytes are still streamed", c.mem, s.Streamed()-before)
			}
		}
		check(t, s.Close())
	}
}
