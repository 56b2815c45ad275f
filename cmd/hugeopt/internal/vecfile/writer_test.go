package vecfile

import (
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

func TestPiecesInAnyOrderReadBack(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		layout := Layout{Shape: rapid.SliceOfN(rapid.IntRange(1, 6), 0, 3).Draw(t, "shape"), ColumnMajor: rapid.Bool().Draw(t, "order")}
		n := volume(layout.Shape)
		want := rapid.SliceOfN(rapid.Float64(), n, n).Draw(t, "values")
		path := filepath.Join(dir, rapid.SampledFrom([]string{"x.npy", "x", "x.txt", "x.CSV", "x.txt.gz", "x.npy.gz", "x.GZ"}).Draw(t, "name"))
		w, err := Create(path, Auto, layout)
		check(t, err)
		defer w.Close()
		var writers sync.WaitGroup
		for hi := n; hi > 0; {
			lo := rapid.IntRange(0, hi-1).Draw(t, "cut")
			part := want[lo:hi]
			writers.Go(func() {
				if err := w.WriteAt(lo, part); err != nil {
					t.Error(err)
				}
			})
			hi = lo
		}
		writers.Wait()
		check(t, w.Commit())
		if got, _, err := readAll(path, Options{}, layout); err != nil || !same(got, want) {
			t.Fatalf("got %v, %v", got, err)
		}
	})
}

func TestNumPyReadsWhatIsWritten(t *testing.T) {
	dir := t.TempDir()
	v := []float64{0, 1, -math.MaxFloat64, -1.2345678901234567e-308, 0.1, 5}
	for _, name := range []string{"c.npy", "c.txt", "c.csv"} {
		writeAll(t, filepath.Join(dir, name), Auto, Layout{Shape: []int{2, 3}}, v)
	}
	writeAll(t, filepath.Join(dir, "f.npy"), Auto, Layout{Shape: []int{2, 3}, ColumnMajor: true}, v)
	writeAll(t, filepath.Join(dir, "s.npy"), Auto, Layout{}, v[5:])
	numpy(t, `
import os
os.chdir(sys.argv[1])
v = np.array([0, 1, -sys.float_info.max, -1.2345678901234567e-308, 0.1, 5])
for got in np.load("c.npy", mmap_mode="r"), np.loadtxt("c.txt"), np.loadtxt("c.csv", delimiter=","):
    assert np.array_equal(got, v.reshape(2, 3)), got
assert np.array_equal(np.load("f.npy"), v.reshape(2, 3, order="F"))
assert np.array_equal(np.load("s.npy"), np.array(5.0))
`, dir)
}

func TestOldFileStaysUntilCommit(t *testing.T) {
	path := save(t, "old")
	unchanged := func() {
		t.Helper()
		if got, _ := os.ReadFile(path); string(got) != "old" || listing(t, filepath.Dir(path)) != "vector" {
			t.Fatalf("the file holds %q, and its folder %s", got, listing(t, filepath.Dir(path)))
		}
	}
	check(t, CheckPath(path))
	unchanged()
	w, err := Create(path, "float32", flat(2))
	check(t, err)
	check(t, w.WriteAt(0, []float64{1}))
	wantError(t, w.WriteAt(1, []float64{1e39}), "too large for float32")
	wantError(t, w.WriteAt(2, []float64{1}), "do not fit")
	wantError(t, CheckPath(path), "another process")
	check(t, w.Close())
	unchanged()
	wantError(t, WriteFile(path, func(io.Writer) error { return errors.New("no picture") }), "no picture")
	unchanged()
}

func TestDraftOfAKilledWriterIsClearedAway(t *testing.T) {
	for _, name := range []string{"x.npy", strings.Repeat("x", 255)} {
		dir := t.TempDir()
		path := filepath.Join(dir, name)
		killed, err := Create(path, Auto, flat(100))
		check(t, err)
		killed.draft.file.Close()
		writeAll(t, path, Auto, flat(3), counting(3))
		if got, _, err := readAll(path, Options{}); err != nil || !same(got, counting(3)) || listing(t, dir) != name {
			t.Errorf("got %v, %v, in a folder of %s", got, err, listing(t, dir))
		}
	}
}

func TestRanksWriteOneFile(t *testing.T) {
	dir, want := t.TempDir(), counting(9)
	path := filepath.Join(dir, "x.npy")
	_, err := Join(path, Auto, flat(9))
	wantError(t, err, "all ranks share")
	first, err := Create(path, Auto, flat(9))
	check(t, err)
	defer first.Close()
	for lo := 3; lo < 9; lo += 3 {
		w, err := Join(path, Auto, flat(9))
		check(t, err)
		check(t, errors.Join(w.WriteAt(lo, want[lo:lo+3]), w.Commit(), w.Close()))
	}
	if _, err := os.Stat(path); err == nil {
		t.Error("a joiner published the file")
	}
	check(t, errors.Join(first.WriteAt(0, want[:3]), first.Commit()))
	if got, _, err := readAll(path, Options{}); err != nil || !same(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestCheckPathNamesTheCause(t *testing.T) {
	dir, locked := t.TempDir(), save(t, "")
	check(t, os.Chmod(locked, 0o444))
	wantError(t, CheckPath(dir), "folder, not a file")
	wantError(t, CheckPath(""), "file name is needed")
	wantError(t, CheckPath(filepath.Join(dir, "absent", "x")), "absent does not exist")
	wantError(t, CheckPath(locked), "read-only")
	wantError(t, CheckPath(os.DevNull), "regular file")
}
