package logistic

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func compareWithTextbook(t rapid.TB, d *Data, data examples, opts Options) {
	t.Helper()
	w := randomWeights(d.Problem(context.Background()).N)
	wantF, wantG, wantCorrect := data.textbook(w, opts)
	f, g := evaluate(t, d, w)
	if !near(f, wantF, 1e-11) {
		t.Fatalf("f = %v, want %v", f, wantF)
	}
	for i := range g {
		if !near(g[i], wantG[i], 1e-10) {
			t.Fatalf("g[%d] = %v, want %v", i, g[i], wantG[i])
		}
	}
	if correct, err := d.Correct(context.Background(), inPieces(w)); err != nil || correct != wantCorrect {
		t.Fatalf("%d correct, want %d (%v)", correct, wantCorrect, err)
	}
}

func TestObjectiveIsTheTextbooks(t *testing.T) {
	path := filepath.Join(t.TempDir(), "data")
	rapid.Check(t, func(t *rapid.T) {
		features := rapid.SampledFrom([]int{1, 7, 40, 70, 300, bandWidth - 1, bandWidth, bandWidth + 1, 2 * bandWidth, 300_000}).Draw(t, "features")
		data := generate(rapid.Uint64().Draw(t, "seed"), rapid.IntRange(2, 700).Draw(t, "rows"), features,
			rapid.IntRange(0, 60).Draw(t, "length"), rapid.Bool().Draw(t, "ones"))
		check(t, os.WriteFile(path, []byte(data.text(rapid.IntRange(0, 1).Draw(t, "base"))), 0o666))
		opts := Options{C: 2.5, Features: rapid.SampledFrom([]int{0, 0, features + 3*bandWidth}).Draw(t, "given")}
		opts.Intercept, opts.L2 = rapid.Bool().Draw(t, "intercept"), rapid.SampledFrom([]float64{0, 0.3, -1}).Draw(t, "l2")
		d, err := Open(context.Background(), path, opts)
		check(t, err)
		defer d.Close()
		if d.Features != max(features, opts.Features) || d.Rows != len(data) {
			t.Fatalf("%d rows and %d features", d.Rows, d.Features)
		}
		compareWithTextbook(t, d, data, opts)
	})
}

func TestDenseRows(t *testing.T) {
	wide := generate(3, 2, 200_000, 3, false) // puts a second band beside the dense one
	for _, c := range []struct {
		data      examples
		valueSize uint32
	}{
		{generate(1, 1500, 121, 300, false), 8},
		{generate(2, 1500, 121, 80, false).inEighths(), 4},
		{append(generate(2, 1500, 121, 80, false).inEighths(), wide...), 4},
	} {
		path, opts := save(t, c.data.text(1)), Options{Intercept: true, Cache: t.TempDir()}
		for range 2 { // the second from the cache
			d := mustOpen(t, path, opts)
			if s := d.matrix.segments[0]; s.Width != 122 || s.ValueSize != c.valueSize {
				t.Fatalf("the first segment is %+v", s)
			}
			compareWithTextbook(t, d, c.data, opts)
		}
	}
}

func TestDiagonal(t *testing.T) {
	for _, data := range []examples{generate(1, 900, 50, 90, false), generate(2, 900, 150_000, 9, false), generate(3, 900, 9, 3, true)} {
		d := mustOpen(t, save(t, data.text(1)), Options{C: 4, L2: 3, Intercept: true})
		squares, got := make([]float64, d.Features+1), make([]float64, d.Features+1)
		for _, e := range data {
			for k, j := range e.features {
				squares[j] += e.values[k] * e.values[k]
			}
			squares[d.Features]++
		}
		source, err := d.Diagonal(t.Context())
		check(t, err)
		check(t, source(0, got))
		for j, sum := range squares {
			if !near(1/got[j], 3+0.1*sum, 1e-12) {
				t.Fatalf("entry %d is 1/%v, for squares of %v", j, 1/got[j], sum)
			}
		}
	}
}

func TestThreadsAndBudgetChangeNoBit(t *testing.T) {
	for _, features := range []int{60_000, 400_000} {
		t.Run(fmt.Sprint(features), func(t *testing.T) {
			part := generate(1, 7000, features, 32, false)
			data := slices.Repeat(part, 10)
			path, cache, w := save(t, strings.Repeat(part.text(1), 10)), t.TempDir(), randomWeights(features)
			first := mustOpen(t, path, Options{Threads: 1, Cache: cache})
			compareWithTextbook(t, first, data, Options{})
			wantF, wantG := evaluate(t, first, w)
			for _, opts := range []Options{{Threads: 7, Cache: cache}, {Threads: 3, Mem: 20 << 20, Cache: cache}, {Threads: 2, Mem: 26 << 20}} {
				d := mustOpen(t, path, opts)
				if memory := d.Problem(context.Background()).Memory; opts.Mem > 0 && (memory > opts.Mem || !d.matrix.streams) {
					t.Errorf("%+v: takes %d bytes; streams: %v", opts, memory, d.matrix.streams)
				}
				for range 2 {
					if f, g := evaluate(t, d, w); f != wantF || !slices.Equal(g, wantG) {
						t.Errorf("%+v: f = %v, want %v, or g differs", opts, f, wantF)
					}
				}
			}
			_, err := Open(context.Background(), path, Options{Mem: 1 << 20, Cache: cache})
			wantError(t, err, "of memory")
		})
	}
}

func TestExtremeMargins(t *testing.T) {
	d := mustOpen(t, save(t, "1 1:1e6\n-1 1:-1e6\n"), Options{C: 1e30})
	for w, want := range map[float64]float64{1: 0.5, -1: 2e36, 5e-5: 1.25e-9 + 2e30*math.Exp(-50)} {
		if f, g := evaluate(t, d, []float64{w}); !near(f, want, 1e-13) || math.IsNaN(g[0]) {
			t.Errorf("at %v, f = %v and g = %v; want f = %v", w, f, g, want)
		}
	}
}

func TestHeldOutData(t *testing.T) {
	for _, features := range []int{50, 100_000} {
		d, w := mustOpen(t, save(t, generate(1, 10, features, 5, false).text(1)), Options{}), randomWeights(features)
		for _, data := range []examples{generate(2, 900, 3*features, 9, false), generate(3, 2, 40, 9, true)[:1]} {
			test, err := d.OpenTest(context.Background(), save(t, data.text(1)))
			check(t, err)
			_, _, want := data.textbook(w, Options{})
			if got, err := test.Correct(context.Background(), inPieces(w)); err != nil || got != want {
				t.Errorf("%d correct, want %d (%v)", got, want, err)
			}
			check(t, test.Close())
		}
		_, err := d.OpenTest(context.Background(), save(t, "1 1:1\n0 1:2\n"))
		wantError(t, err, `line 2: the label "0" is not one of the training data's`)
	}
}

func TestCancellation(t *testing.T) {
	path, cache, reason := save(t, cleanText), t.TempDir(), errors.New("time is up")
	ctx, cancel := context.WithCancelCause(context.Background())
	cancel(reason)
	if _, err := Open(ctx, path, Options{Cache: cache}); err != reason {
		t.Errorf("Open gave %v", err)
	}
	if left, _ := filepath.Glob(filepath.Join(cache, "train*")); len(left) > 0 {
		t.Errorf("left %v", left)
	}
	p := mustOpen(t, path, Options{}).Problem(ctx)
	if _, err := p.Func(make([]float64, p.N), make([]float64, p.N)); err != reason {
		t.Errorf("Func gave %v", err)
	}
}

func benchmarkSets(b *testing.B, run func(b *testing.B, path string, size int)) {
	for _, set := range []struct {
		features int
		ones     bool
	}{{40, false}, {123, true}, {50_000, false}, {1_000_000, false}} {
		text := generate(1, 100_000, set.features, 30, set.ones).text(1)
		path := save(b, text)
		b.Run(fmt.Sprint(set.features), func(b *testing.B) { run(b, path, len(text)) })
	}
}

func BenchmarkOpen(b *testing.B) {
	benchmarkSets(b, func(b *testing.B, path string, size int) {
		b.SetBytes(int64(size))
		for b.Loop() {
			mustOpen(b, path, Options{}).Close()
		}
	})
}

func BenchmarkEvaluate(b *testing.B) {
	benchmarkSets(b, func(b *testing.B, path string, _ int) {
		d := mustOpen(b, path, Options{})
		f, w, g := d.Problem(context.Background()).Func, randomWeights(d.Features), make([]float64, d.Features)
		for b.Loop() {
			_, err := f(w, g)
			check(b, err)
		}
		b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(d.Entries), "ns/entry")
	})
}
