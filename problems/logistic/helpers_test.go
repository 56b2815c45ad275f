package logistic

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func check(t rapid.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t rapid.TB, err error, phrase string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Fatalf("got error %v, want one with %q", err, phrase)
	}
}

func save(t testing.TB, text string) string {
	path := filepath.Join(t.TempDir(), "data")
	check(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

func mustOpen(t testing.TB, path string, opts Options) *Data {
	t.Helper()
	d, err := Open(context.Background(), path, opts)
	check(t, err)
	t.Cleanup(func() { d.Close() })
	return d
}

func evaluate(t rapid.TB, d *Data, w []float64) (float64, []float64) {
	t.Helper()
	g := slices.Repeat([]float64{math.NaN()}, len(w))
	f, err := d.Problem(context.Background()).Func(w, g)
	check(t, err)
	return f, g
}

func randomWeights(n int) []float64 {
	rng, w := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	for i := range w {
		w[i] = rng.NormFloat64() / 4
	}
	return w
}

// inPieces hands over weights as Run.Solution might.
func inPieces(w []float64) func(context.Context, func(int, []float64) error) error {
	return func(_ context.Context, write func(int, []float64) error) error {
		if err := write(len(w)/2, w[len(w)/2:]); err != nil {
			return err
		}
		return write(0, w[:len(w)/2])
	}
}

// example is a row, with features counted from zero.
type example struct {
	y        float64
	features []int
	values   []float64
}

type examples []example

// generate makes rows of up to 2*length entries that use the first and last
// features, and the early ones most.
func generate(seed uint64, rows, features, length int, ones bool) examples {
	rng, data := rand.New(rand.NewPCG(seed, 0)), make(examples, rows)
	for i := range data {
		e := example{y: float64(1 - 2*i)}
		if i < 2 {
			e.features = []int{0, features - 1}
		}
		for range rng.IntN(2*length + 1) {
			e.features = append(e.features, int(math.Pow(rng.Float64(), 2)*float64(features)))
		}
		slices.Sort(e.features)
		e.features = slices.Compact(e.features)
		z := rng.NormFloat64()
		for _, j := range e.features {
			v := 1.0
			if !ones {
				v = math.Round(1e4*rng.NormFloat64()) / 1e4
			}
			e.values, z = append(e.values, v), z+v*math.Sin(float64(j))
		}
		if i >= 2 {
			e.y = math.Copysign(1, z)
		}
		data[i] = e
	}
	return data
}

func (data examples) text(base int) string {
	var b strings.Builder
	for _, e := range data {
		fmt.Fprintf(&b, "%+g", e.y)
		for k, j := range e.features {
			fmt.Fprintf(&b, " %d:%v", j+base, e.values[k])
		}
		b.WriteByte('\n')
	}
	return b.String()
}

// textbook is the objective as it is written down. With an intercept, that ends w.
func (data examples) textbook(w []float64, opts Options) (f float64, g []float64, correct int) {
	g = make([]float64, len(w))
	b, c, l2 := 0.0, cmp.Or(opts.C, 1), max(cmp.Or(opts.L2, 1), 0)
	if opts.L1 > 0 && opts.L2 == 0 {
		l2 = 0
	}
	if opts.Intercept {
		w, b = w[:len(w)-1], w[len(w)-1]
	}
	for j, v := range w {
		f, g[j] = f+l2*v*v/2+opts.L1*math.Abs(v), l2*v
	}
	for _, e := range data {
		z := b
		for k, j := range e.features {
			if j < len(w) {
				z += w[j] * e.values[k]
			}
		}
		f += c * math.Log(1+math.Exp(-e.y*z))
		slope := -c * e.y / (1 + math.Exp(e.y*z))
		for k, j := range e.features {
			if j < len(w) {
				g[j] += slope * e.values[k]
			}
		}
		if opts.Intercept {
			g[len(w)] += slope
		}
		if (z > 0) == (e.y > 0) {
			correct++
		}
	}
	return f, g, correct
}

// inEighths rounds the values to some that float32 holds.
func (data examples) inEighths() examples {
	for _, e := range data {
		for k, v := range e.values {
			e.values[k] = math.Round(8*v) / 8
		}
	}
	return data
}

func near(a, b, tolerance float64) bool { return math.Abs(a-b) <= tolerance*max(1, math.Abs(b)) }
