package vecfile

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// compareWithNumPy checks that every file reads as numpy.load reads it, in both orders.
func compareWithNumPy(t *testing.T, dir string) {
	paths, _ := filepath.Glob(filepath.Join(dir, "*.npy"))
	var wants []struct {
		Shape   []int
		C, F    []uint64
		Complex bool
	}
	check(t, json.Unmarshal(numpy(t, `
import json
bits = lambda a, order: a.real.astype("f8").ravel(order).view("u8").tolist()
print(json.dumps([dict(shape=a.shape, c=bits(a, "C"), f=bits(a, "F"), complex=a.dtype.kind == "c") for a in map(np.load, sys.argv[1:])]))
`, paths...), &wants))
	if len(wants) < 10 {
		t.Fatalf("only %d files", len(wants))
	}
	for i, want := range wants {
		for columnMajor, bits := range map[bool][]uint64{false: want.C, true: want.F} {
			got, layout, err := readAll(paths[i], Options{NonFinite: true}, Layout{Shape: want.Shape, ColumnMajor: columnMajor})
			if want.Complex {
				wantError(t, err, "complex")
				continue
			}
			check(t, err)
			var values []float64
			for _, b := range bits {
				values = append(values, math.Float64frombits(b))
			}
			if !same(got, values) || !slices.Equal(layout.Shape, want.Shape) {
				t.Errorf("%s: got %v %v, want %v %v", paths[i], layout.Shape, got, want.Shape, values)
			}
		}
	}
}

func TestEveryTypeReadsAsInNumPy(t *testing.T) {
	dir := t.TempDir()
	numpy(t, `
rng = np.random.default_rng(1)
for code in "b1 f2 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8 c8".split():
    for k, shape in enumerate([(), (7,), (3, 5), (2, 1, 3, 4), (4, 1), (2, 3, 2, 3, 2)]):
        for end in "<>":
            dtype = np.dtype(end + code)
            raw = rng.integers(0, 2 if code == "b1" else 256, dtype.itemsize * int(np.prod(shape)), "u1")
            for order in "CF":
                with open(f"{sys.argv[1]}/{code}-{k}-{ord(end)}-{order}.npy", "wb") as f:
                    np.lib.format.write_array(f, raw.view(dtype).reshape(shape, order=order), (k % 3 + 1, 0))
`, dir)
	compareWithNumPy(t, dir)
}

func TestEverySpellingOfATypeReadsAsInNumPy(t *testing.T) {
	dir := t.TempDir()
	numpy(t, `
names = [k for k in np.sctypeDict if isinstance(k, str) and np.dtype(k).kind in "biufc" and np.dtype(k).char not in "gG"]
for k, descr in enumerate(names + [end + name for name in names if len(name) == 1 for end in "<>=|"]):
    with open(f"{sys.argv[1]}/{k}-{descr.encode().hex()}.npy", "wb") as f:
        np.lib.format.write_array_header_1_0(f, dict(descr=descr, fortran_order=False, shape=(3,)))
        f.write(np.array([1, 0, -100]).astype(descr).tobytes())
`, dir)
	compareWithNumPy(t, dir)
}

func TestOtherWritersFilesReadAsInNumPy(t *testing.T) {
	const dir = "../../../../../shared/data/npy"
	if _, err := os.Stat(dir); err != nil {
		t.Skip("the public sample files are absent")
	}
	compareWithNumPy(t, dir)
}

func TestNumPyFilesThatAreRefused(t *testing.T) {
	dir := t.TempDir()
	numpy(t, `
import os
os.chdir(sys.argv[1])
nan = np.zeros((2, 3, 4)); nan[1, 0, 2] = np.nan
for name, a in dict(object=np.array([1, None]), text=np.array(["1"]), record=np.zeros(2, "f8,i4"), date=np.zeros(2, "M8[s]"),
                    empty=np.zeros((3, 0)), nan=nan, nanf=np.asfortranarray(nan), inf=np.array([0, -np.inf], "f2")).items():
    np.save(name, a)
np.savez("zip", x=nan)
`, dir)
	for name, phrase := range map[string]string{
		"object.npy": "Python objects", "text.npy": "strings", "record.npy": "records", "date.npy": "dates", "empty.npy": "holds no values",
		"nan.npy": "element [1, 0, 2] is NaN", "nanf.npy": "element [1, 0, 2] is NaN", "inf.npy": "element [1] is -Inf", "zip.npz": "zip archive",
	} {
		_, _, err := readAll(filepath.Join(dir, name), Options{})
		wantError(t, err, phrase)
		wantError(t, err, name)
	}
}

func npyFile(dict string, values ...float64) string {
	return string(binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(dict)))) + dict + string(native.encode(nil, values))
}

var unusualHeaders = []string{
	`{'shape': (1,2), 'fortran_order': False, 'descr': '<f8'}`,
	`{"descr":"<f8","fortran_order":True,"shape":(2,)}` + "\n",
	`{'descr': '<f8', 'fortran_order': False, 'shape': (2L, 1L), }` + "\n",
}

func TestUnusualHeaders(t *testing.T) {
	for _, dict := range unusualHeaders {
		got, _, err := readAll(save(t, npyFile(dict, 3, 4)), Options{})
		if err != nil || !same(got, []float64{3, 4}) {
			t.Errorf("%s: got %v, %v", dict, got, err)
		}
	}
}

func TestDamagedHeaders(t *testing.T) {
	shaped := func(shape string) string {
		return npyFile("{'descr': '<f8', 'fortran_order': False, 'shape': "+shape+"}", 1, 2)
	}
	for data, phrase := range map[string]string{
		"":                                    "is empty",
		npyMagic + "\x02\x00\xff\xff\xff\xff": "over the limit",
		npyMagic + "\x04\x00\x00\x00":         "version 4.0",
		shaped("(2,)")[:30]:                   "cut short inside its .npy header",
		shaped("(3,)"):                        "holds 2 of the 3 values",
		shaped("(-2,)"):                       "damaged",
		shaped("(1 2)"):                       "damaged",
		shaped("(4294967296, 4294967296)"):    "too large",
		shaped("(99999999999999999999,)"):     "too large",
		shaped("(" + strings.Repeat("1,", 65) + ")"):     "65 dimensions",
		strings.Replace(shaped("(1,)"), "<f8", "f16", 1): "long doubles",
	} {
		_, _, err := readAll(save(t, data), Options{})
		wantError(t, err, phrase)
	}
}

func TestAsRefusesWhatItCannotMatch(t *testing.T) {
	path := filepath.Join(t.TempDir(), "g.npy")
	for _, c := range []struct {
		file, run Layout
		phrase    string
	}{
		{flat(6), flat(7), "6 values, but the run has 7"},
		{Layout{Shape: []int{3, 2}}, Layout{Shape: []int{2, 3}}, "shape is (3, 2)"},
		{flat(6), Layout{Shape: []int{2, 3}, ColumnMajor: true}, "ambiguous"},
		{Layout{Shape: []int{2, 3}, ColumnMajor: true}, flat(6), "ambiguous"},
		{flat(6), Layout{Shape: []int{2, 3}}, ""},
		{Layout{Shape: []int{2, 3}}, flat(6), ""},
		{Layout{Shape: []int{6, 1}, ColumnMajor: true}, flat(6), ""},
	} {
		writeAll(t, path, Auto, c.file, counting(6))
		got, _, err := readAll(path, Options{}, c.run)
		if c.phrase != "" {
			wantError(t, err, c.phrase)
		} else if err != nil || !same(got, counting(6)) {
			t.Errorf("%v as %v: got %v, %v", c.file, c.run, got, err)
		}
	}
}

func TestTransposeWithAnyBox(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		dims := rapid.SliceOfN(rapid.IntRange(1, 7), 2, 5).Draw(t, "dims")
		in, out := counting(volume(dims)), make([]float64, volume(dims))
		limit := rapid.IntRange(1, 300).Draw(t, "limit")
		check(t, transpose(dims, limit,
			func(lo int, v []float64) error { copy(v, in[lo:]); return nil },
			func(lo int, v []float64) error { copy(out[lo:], v); return nil }))
		for i, v := range out {
			if got, want := (Layout{Shape: dims, ColumnMajor: true}).position(int(v)), (Layout{Shape: dims, ColumnMajor: false}).position(i); got != want {
				t.Fatalf("element %s is in the place of %s", got, want)
			}
		}
	})
}

func TestLargeTranspositionLeavesNoFile(t *testing.T) {
	const rows, cols = 1100, 1300
	path, scratch := filepath.Join(t.TempDir(), "g.npy"), t.TempDir()
	writeAll(t, path, Auto, Layout{Shape: []int{rows, cols}}, counting(rows*cols))
	got, _, err := readAll(path, Options{Scratch: scratch}, Layout{Shape: []int{rows, cols}, ColumnMajor: true})
	check(t, err)
	for i, v := range got {
		if want := i%rows*cols + i/rows; v != float64(want) {
			t.Fatalf("value %d is %v, want %d", i, v, want)
		}
	}
	if left := listing(t, scratch); left != "" {
		t.Errorf("left %s", left)
	}
}

func TestTruncationWhileReading(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x.npy")
	writeAll(t, path, Auto, flat(5000), counting(5000))
	r, err := Open(context.Background(), path, Options{})
	check(t, err)
	defer r.Close()
	if _, ok := r.data.(*mapped); !ok {
		t.Errorf("a small file is read through a %T", r.data)
	}
	// Within the last page a mapping gives zeros, and before it a fault.
	for _, size := range []int64{128 + 8*4999, 4096, 0} {
		check(t, os.Truncate(path, size))
		wantError(t, r.ReadAt(0, make([]float64, 5000)), "cut short while it was being read")
	}
}

func TestRawFiles(t *testing.T) {
	for name, data := range map[string]string{
		"float64": "\x00\x00\x00\x00\x00\x00\xf8\xbf", "FLOAT64BE": "\xbf\xf8\x00\x00\x00\x00\x00\x00",
		"float32": "\x00\x00\xc0\xbf", "float32be": "\xbf\xc0\x00\x00",
	} {
		format, err := ParseFormat(name)
		check(t, err)
		path := save(t, data+data)
		if got, _, err := readAll(path, Options{Format: format}); err != nil || !same(got, []float64{-1.5, -1.5}) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
		writeAll(t, path, format, flat(1), []float64{-1.5})
		if got, _ := os.ReadFile(path); string(got) != data {
			t.Errorf("%s: wrote %q", name, got)
		}
		_, _, err = readAll(save(t, data+"x"), Options{Format: format})
		wantError(t, err, "not a whole number")
		_, _, err = readAll(save(t, npyFile(unusualHeaders[0], 1, 2)), Options{Format: format})
		wantError(t, err, "this is a .npy file")
	}
	_, err := ParseFormat("double")
	wantError(t, err, "float32be")
}
