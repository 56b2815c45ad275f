package vecstore_test

import (
	"context"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/vecstore"
)

const packedLen = vecstore.PackedLen

// pattern is run k of the vector that a round of a test writes.
func pattern(round, k int) (run vecstore.Packed) {
	run.Scale = float64(round + k + 1)
	for i := range run.Values {
		run.Values[i] = int16(31*round + 7*k - 129*i)
	}
	return run
}

// advance checks that from holds the round before, unless it is nil, and writes
// the round to to.
func advance(s *vecstore.Store, from, to *vecstore.Vec, halo, n, round int) error {
	sw := vecstore.Sweep{Write: []*vecstore.Vec{to}, Halo: halo}
	if from != nil {
		sw.Read = []*vecstore.Vec{from}
	}
	sw.Do = func(c *vecstore.Chunk) error {
		if from != nil {
			in := vecstore.InPacked(c, 0)
			if want := (min(c.Hi+halo, n)-c.From-1)/packedLen + 1; len(in) != want {
				return fmt.Errorf("%d runs at %d, want %d", len(in), c.Lo, want)
			}
			for k := range in {
				if at := c.From/packedLen + k; in[k] != pattern(round-1, at) {
					return fmt.Errorf("run %d of round %d is wrong", at, round-1)
				}
			}
		}
		for k, out := 0, vecstore.OutPacked(c, 0); k < len(out); k++ {
			out[k] = pattern(round, c.Lo/packedLen+k)
		}
		return nil
	}
	_, err := s.Sweep(context.Background(), sw)
	return err
}

func TestPackedVectorsSurviveStreamingAndCheckpoints(t *testing.T) {
	scratch := t.TempDir()
	withAndWithoutLegacy(t, func(outer *testing.T) {
		rapid.Check(outer, func(t *rapid.T) {
			dir, err := os.MkdirTemp(scratch, "")
			check(t, err)
			n := rapid.IntRange(0, 40).Draw(t, "chunks")*8192 + rapid.SampledFrom([]int{1, 256, 257, 5000, 8192}).Draw(t, "rest")
			cfg := vecstore.Config{Dir: dir, Len: n, History: 2, Int16: true, Threads: rapid.IntRange(1, 3).Draw(t, "threads")}
			cfg.Halo = rapid.SampledFrom([]int{0, 256, 1280}).Draw(t, "halo")
			cfg.Mem = 1200<<10 + int64(n*rapid.IntRange(0, 12).Draw(t, "spare RAM")/2)
			s := open(t, cfg)
			a, b := take(t, s, vecstore.History), take(t, s, vecstore.History)
			check(t, advance(s, nil, a, 0, n, 0))
			check(t, advance(s, a, b, cfg.Halo, n, 1))
			check(t, advance(s, b, b, 0, n, 2))
			check(t, advance(s, b, a, cfg.Halo, n, 3))
			check(t, s.Commit([]byte("{}"), map[string]*vecstore.Vec{"a": a}, nil))
			check(t, s.Close())

			list, _, err := vecstore.Checkpoints(dir)
			check(t, err)
			count := 0
			check(t, list[0].Read(context.Background(), []string{"a"}, func(lo int, pieces [][]float64) error {
				var run vecstore.Packed
				for i, got := range pieces[0] {
					if i%packedLen == 0 {
						run = pattern(3, (lo+i)/packedLen)
					}
					if got == run.Scale*float64(run.Values[i%packedLen]) {
						count++
					}
				}
				return nil
			}))
			if count != n {
				t.Fatalf("%d of %d elements were read back", count, n)
			}
			s, vecs := resume(outer, cfg)
			defer s.Close()
			check(t, advance(s, vecs["a"], take(t, s, vecstore.History), cfg.Halo, n, 4))
		})
	})
}

// The file is read here as docs/format.md describes it.
func TestPackedFileFormat(t *testing.T) {
	const n, runs = 9000, 36
	cfg := vecstore.Config{Dir: t.TempDir(), Len: n, History: 1, Int16: true, Threads: 1, Mem: 1 << 30}
	s := open(t, cfg)
	v := take(t, s, vecstore.History)
	check(t, advance(s, nil, v, 0, n, 0))
	check(t, s.Commit([]byte("{}"), map[string]*vecstore.Vec{"s0": v}, nil))
	check(t, s.Close())
	path := filepath.Join(cfg.Dir, "history-0.bin")
	data, err := os.ReadFile(path)
	if check(t, err); len(data) != runs*520 {
		t.Fatalf("%d bytes", len(data))
	}
	last, want := data[(runs-1)*520:], pattern(0, runs-1)
	if math.Float64frombits(binary.LittleEndian.Uint64(last)) != want.Scale || int16(binary.LittleEndian.Uint16(last[8+2*5:])) != want.Values[5] {
		t.Errorf("the last run starts with %v", last[:20])
	}
	var sum uint64
	for b, block := range [][]byte{data[:16640], data[16640:]} {
		sum += (uint64(crc32.Checksum(block, crc32.MakeTable(crc32.Castagnoli))) + 1) * uint64(2*b+1) * 0x9e3779b97f4a7c15
	}
	text, err := os.ReadFile(filepath.Join(cfg.Dir, "hugeopt.manifest"))
	check(t, err)
	for _, part := range []string{`"format": 2,`, `"int16": true,`, fmt.Sprintf("%016x", sum)} {
		if !strings.Contains(string(text), part) {
			t.Errorf("no %s in %s", part, text)
		}
	}

	last[0] ^= 1 // a scale
	check(t, os.WriteFile(path, data, 0o666))
	list, _, err := vecstore.Checkpoints(cfg.Dir)
	check(t, err)
	s, err = vecstore.Open(cfg)
	check(t, err)
	defer s.Close()
	_, err = s.Restore(t.Context(), list[0])
	wantError(t, err, "history-0.bin", "checksum")
}

func TestScalesAreCountedAndInt16IsAdvised(t *testing.T) {
	cfg := vecstore.Config{Len: 1e9, History: 10, Int16: true, Threads: 1}
	if l, err := cfg.Layout(); err != nil || l.WorkingSet != 10*(2e9+8e9/256) {
		t.Errorf("a working set of %d bytes, %v", l.WorkingSet, err)
	}
	cfg = vecstore.Config{Scratch: t.TempDir(), Len: 1e5, History: 200, Halo: 1, Threads: 1, Mem: 8 << 20}
	_, err := cfg.Layout()
	wantError(t, err, "too small", "int16, with which the run fits")
	cfg.Mem = 2 << 20
	if _, err = cfg.Layout(); err == nil || strings.Contains(err.Error(), "fits") {
		t.Errorf("with too little even for int16: %v", err)
	}
}
