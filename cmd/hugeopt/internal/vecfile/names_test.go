package vecfile

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestGuess(t *testing.T) {
	constant := func(v float64) string {
		return string(rawFormats["float32"].encode(nil, slices.Repeat([]float64{v}, 300)))
	}
	for _, c := range []struct {
		name, contents string
		raw, want      Format
	}{
		{"a.f32", constant(1500), "float32", "float32"},
		{"a.f32", constant(0), Auto, "float32"},
		{"a.F64", constant(1), "float32be", "float64be"},
		{"a.bin", constant(0.1), "float32", "float32"},
		{"a", constant(2), "float64", "float64"},
		{"a.bin", constant(1), Auto, Auto},
		{"a.txt", constant(1), "float32", Auto},
		{"a.f32", "1.5\n2.5\n", "float32", Auto},
		{"a.dat", "H\xf6he\n1.5\noops\n", "float32", Auto},
		{"a.dat", "1\x00.\x005\x00\n\x00", "float32", Auto},
		{"a.f32", npyFile(unusualHeaders[0], 1, 2), "float32", Auto},
		{"a.dat", "\x89HDF\r\n\x1a\n\x00\x00\x00\x00", "float32", Auto},
	} {
		path := filepath.Join(t.TempDir(), c.name)
		check(t, os.WriteFile(path, []byte(c.contents), 0o666))
		if got := Guess(path, c.raw); got != c.want {
			t.Errorf("%s holding %.12q, with raw %q: got %q, want %q", c.name, c.contents, c.raw, got, c.want)
		}
	}
}

func TestGuessOutput(t *testing.T) {
	for _, c := range []struct {
		name        string
		start, want Format
		warning     string
	}{
		{"b.f32", "float32", "float32", ""},
		{"b.f64", "float32be", "float64be", ""},
		{"b.bin.gz", "float32", "float32", ""},
		{"b.npy", "float32", Auto, ""},
		{"b.csv.gz", "float32", Auto, ""},
		{"b", Auto, Auto, ""},
		{"b.f32", Auto, Auto, "add -o-format float32"},
		{"b.bin", Auto, Auto, "add -o-format float64 or float32"},
		{"b.mat", "float32", Auto, "will be a .npy file"},
		{"b.txt.bz2", Auto, Auto, "end the name in .gz"},
	} {
		got, warning := GuessOutput(c.name, c.start, "-o-format")
		if got != c.want || !strings.Contains(warning, c.warning) || (warning == "") != (c.warning == "") {
			t.Errorf("%s after %q: got %q and the warning %q", c.name, c.start, got, warning)
		}
	}
}

func TestCompressedFilesPassToAndFromNumPy(t *testing.T) {
	dir, want := t.TempDir(), counting(6)
	for name, format := range map[string]Format{"x.txt.gz": Auto, "x.csv.gz": Auto, "x.npy.gz": Auto, "x.f32.gz": "float32"} {
		// As two ranks write it.
		path, layout := filepath.Join(dir, name), Layout{Shape: []int{2, 3}}
		first, err := Create(path, format, layout)
		check(t, err)
		second, err := Join(path, format, layout)
		check(t, err)
		check(t, errors.Join(second.WriteAt(4, want[4:]), second.Commit(), second.Close(), first.WriteAt(0, want[:4]), first.Commit(), first.Close()))
	}
	if left := listing(t, dir); left != "x.csv.gz x.f32.gz x.npy.gz x.txt.gz" {
		t.Errorf("the folder holds %s", left)
	}
	numpy(t, `
import gzip, os
os.chdir(sys.argv[1])
want = np.arange(6.0).reshape(2, 3)
for got in (np.loadtxt("x.txt.gz"), np.loadtxt("x.csv.gz", delimiter=","), np.load(gzip.open("x.npy.gz")),
            np.frombuffer(gzip.open("x.f32.gz").read(), "<f4").reshape(2, 3)):
    assert np.array_equal(got, want)
for end in "gz", "xz", "bz2":
    np.savetxt("y." + end, want)
`, dir)
	for _, name := range strings.Fields(listing(t, dir)) {
		path := filepath.Join(dir, name)
		opts := Options{Format: Guess(path, Auto)}
		if got, _, err := readAll(path, opts); err != nil || !same(got, want) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
		info, err := os.Stat(path)
		check(t, err)
		for size := range info.Size() - 6 {
			check(t, os.Truncate(path, info.Size()-1-size))
			if got, _, err := readAll(path, opts); err == nil {
				t.Fatalf("%s less its last %d bytes gave %v", name, size+1, got)
			}
		}
	}
}
