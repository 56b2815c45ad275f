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
