package vecfile

import (
	"math"
	"path/filepath"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/solver"
)

func TestNarrowingTakesTheNearestFloat32WithinBounds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := rapid.Float64Range(-1e30, 1e30).Draw(t, "v")
		gap := rapid.SampledFrom([]float64{0, 1e-9, 5e-8, 1e-7, 1, math.MaxFloat64})
		lower, upper := v-gap.Draw(t, "below")*math.Abs(v), v+gap.Draw(t, "above")*math.Abs(v)
		want, best := float64(float32(v)), math.Inf(1)
		for _, toward := range []float32{float32(v), -math.MaxFloat32, math.MaxFloat32} {
			if w := float64(math.Nextafter32(float32(v), toward)); lower <= w && w <= upper && math.Abs(w-v) < best {
				want, best = w, math.Abs(w-v)
			}
		}
		got, err := Bounds{solver.Slice([]float64{9, lower}), solver.Slice([]float64{9, upper})}.RoundInside("float32", 1, []float64{v})
		if err != nil || got[0] != want {
			t.Fatalf("%v in [%v, %v] became %v, want %v (%v)", v, lower, upper, got, want, err)
		}
	})
}

func TestWrittenValuesKeepTheirBounds(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x")
	x := []float64{0.1, 0.3, 0, -0.7} // float32 rounds all but the zero upwards
	for _, format := range []Format{"float32", "float32be", "float64"} {
		w, err := Create(path, format, flat(4))
		check(t, err)
		w.Bounds.Upper = solver.Slice(x)
		check(t, w.WriteAt(2, x[2:]))
		check(t, w.WriteAt(0, x[:2]))
		if format.Float32() {
			w.Bounds.Upper = solver.Slice([]float64{1e40})
			wantError(t, w.WriteAt(0, []float64{1e39}), "too large for float32")
		}
		check(t, w.Commit())
		check(t, w.Close())
		got, _, err := readAll(path, Options{Format: format})
		check(t, err)
		for i, v := range got {
			if v > x[i] || x[i]-v > 2e-7*math.Abs(x[i]) || !format.Float32() && v != x[i] {
				t.Errorf("%s: %v became %v", format, x[i], v)
			}
		}
	}
}

func TestBoundsMayBeInfiniteButNotNaN(t *testing.T) {
	for _, file := range []string{"-inf\n2\nInfinity\n", npyFile("{'descr': '<f8', 'fortran_order': False, 'shape': (3,)}", math.Inf(-1), 2, math.Inf(1))} {
		if got, _, err := readAll(save(t, file), Options{Infinite: true}); err != nil || !same(got, []float64{math.Inf(-1), 2, math.Inf(1)}) {
			t.Errorf("got %v, %v", got, err)
		}
	}
	for _, file := range []string{"1\nnan\n", npyFile(unusualHeaders[0], 1, math.NaN())} {
		_, _, err := readAll(save(t, file), Options{Infinite: true})
		wantError(t, err, "must be a number or an infinity")
	}
}
