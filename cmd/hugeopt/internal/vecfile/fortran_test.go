package vecfile

import (
	"encoding/binary"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func record(before, after int32, contents []byte) string {
	le := binary.LittleEndian
	return string(le.AppendUint32(append(le.AppendUint32(nil, uint32(before)), contents...), uint32(after)))
}

const fortranWriter = `
real(8) :: x(20, 30)
x = reshape([(i - 1, i = 1, 600)], shape(x))
open (11, file='whole', form='unformatted'); write (11) x
open (12, file='single', form='unformatted'); write (12) real(x, 4)
open (13, file='big', form='unformatted', convert='big_endian'); write (13) x
open (14, file='columns', form='unformatted'); do j = 1, 30; write (14) x(:, j); end do
open (15, file='header', form='unformatted'); write (15) shape(x); write (15) x
open (16, file='shape', form='unformatted'); write (16) shape(x), x
open (17, file='count', form='unformatted'); write (17) size(x), real(x, 4)
open (18, file='odd', form='unformatted'); write (18) real(x(1:3, 2), 4)
open (19, file='stream', access='stream'); write (19) x
end
`

func TestFortranSequentialFiles(t *testing.T) {
	if _, err := exec.LookPath("gfortran"); err != nil {
		t.Skip("gfortran is not installed")
	}
	// Short subrecords stand in for those of a record over 2 GiB, and split values as they do.
	for _, option := range []string{"-frecord-marker=4", "-frecord-marker=8", "-fmax-subrecord-length=101"} {
		dir := t.TempDir()
		check(t, os.WriteFile(filepath.Join(dir, "write.f90"), []byte(fortranWriter), 0o666))
		cmd := exec.Command("sh", "-c", `gfortran "$1" -o write write.f90 && ./write`, "sh", option)
		cmd.Dir = dir
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		for name, format := range map[string]Format{"whole": "float64", "single": "float32", "big": "float64be", "columns": "float64", "stream": "float64"} {
			if got, _, err := readAll(filepath.Join(dir, name), Options{Format: format}); err != nil || !same(got, counting(600)) {
				t.Errorf("%s, %s: got %d values, %v", option, name, len(got), err)
			}
		}
		for name, format := range map[string]Format{"whole": "float64", "single": "float32", "big": "float64be", "columns": "float64"} {
			rewriteRecords(t, filepath.Join(dir, name), format+fortranSuffix, strings.HasSuffix(option, "=101"))
		}
		for _, c := range []struct {
			name   string
			format Format
			phrase string
		}{
			{"big", "float64", "Fortran sequential file in the other byte order; give its format as float64be"},
			{"header", "float64", "Fortran sequential file whose records differ in length (8 and 4800 bytes)"},
			{"shape", "float64", "starts with the array's size"},
			{"count", "float32", "starts with the array's size"},
			{"odd", "float64", "record of 12 bytes is not a whole number of float64 values"},
			{"whole", Auto, "Fortran unformatted file, give its format"},
		} {
			_, _, err := readAll(filepath.Join(dir, c.name), Options{Format: c.format})
			wantError(t, err, c.phrase)
		}
	}
}

// rewriteRecords requires that writing a file's values, in pieces and backwards, gives its very bytes.
func rewriteRecords(t *testing.T, path string, format Format, shortParts bool) {
	t.Helper()
	r, err := Open(t.Context(), path, Options{Format: format})
	check(t, err)
	defer r.Close()
	w, err := Create(path+".again", format, r.Layout())
	check(t, err)
	defer w.Close()
	if shortParts {
		w.framing.part = 101
	}
	for lo := 595; lo >= 0; lo -= 7 {
		check(t, w.WriteAt(lo, counting(600)[lo:min(lo+7, 600)]))
	}
	check(t, w.Commit())
	want, _ := os.ReadFile(path)
	if got, _ := os.ReadFile(path + ".again"); !slices.Equal(got, want) {
		t.Errorf("%s as %s: wrote %d bytes, unlike gfortran's %d", path, format, len(got), len(want))
	}
	if bare := format.element().encode(nil, counting(600)); !slices.Equal(w.framing.Strip(0, int64(len(bare)), want), bare) {
		t.Errorf("%s as %s: stripping the markers left other values", path, format)
	}
}

func TestRecordForEachValue(t *testing.T) {
	var file strings.Builder
	want := counting(200_000)
	for i := range want {
		file.WriteString(record(8, 8, native.encode(nil, want[i:i+1])))
	}
	if got, _, err := readAll(save(t, file.String()), Options{Format: "float64", Scratch: t.TempDir()}); err != nil || !same(got, want) {
		t.Errorf("got %d values, %v", len(got), err)
	}
}

func TestBareValuesAreNotTakenForRecords(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x")
	rapid.Check(t, func(t *rapid.T) {
		format := rapid.SampledFrom([]Format{"float32", "float64", "float32be", "float64be"}).Draw(t, "format")
		period := rapid.SliceOfN(rapid.SampledFrom([]float64{0, 0, 1, -1, 8, 1500}), 1, 4).Draw(t, "period")
		want := slices.Repeat(period, rapid.IntRange(1, 40).Draw(t, "repeats"))
		check(t, os.WriteFile(path, rawFormats[format].encode(nil, want), 0o666))
		if got, _, err := readAll(path, Options{Format: format}); err != nil || !same(got, want) {
			t.Fatalf("got %v, %v", got, err)
		}
	})
}
