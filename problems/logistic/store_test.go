package logistic

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/gofrs/flock"
)

func TestCacheIsReusedOnlyWhenRight(t *testing.T) {
	opts, w := Options{Cache: filepath.Join(t.TempDir(), "cache")}, []float64{1, 2, 3}
	store := filepath.Join(opts.Cache, "train.sparse")
	// open returns f, and whether the store is still the file that it was.
	open := func(text string) (float64, bool) {
		before, _ := os.Stat(store)
		d := mustOpen(t, save(t, text), opts)
		defer d.Close()
		after, err := os.Stat(store)
		check(t, err)
		f, _ := evaluate(t, d, w)
		return f, before != nil && os.SameFile(before, after)
	}
	want, _ := open(cleanText)
	if f, reused := open(cleanText); f != want || !reused {
		t.Errorf("the same data at another path: f = %v, want %v; reused: %v", f, want, reused)
	}
	whole, err := os.ReadFile(store)
	check(t, err)
	for i := 0; i < len(whole); i += 7 { // so that every 8-byte field is hit
		flipped := slices.Clone(whole)
		flipped[i] ^= 0x41
		for _, damaged := range [][]byte{flipped, whole[:i]} {
			check(t, os.WriteFile(store, damaged, 0o666))
			if f, reused := open(cleanText); f != want || reused {
				t.Fatalf("damage at byte %d: f = %v, want %v; reused: %v", i, f, want, reused)
			}
		}
	}
	if f, reused := open("+1 1:0.6 3:-2\n-1 2:1\n+1\n"); f == want || reused {
		t.Errorf("changed data of the same size: f = %v; reused: %v", f, reused)
	}
}

func TestCacheOfTheFirstReleaseIsReused(t *testing.T) {
	cache := t.TempDir()
	check(t, os.CopyFS(cache, os.DirFS("testdata/released")))
	path, w := filepath.Join(cache, "train.svm"), randomWeights(40)
	old, fresh := mustOpen(t, path, Options{Cache: cache}), mustOpen(t, path, Options{})
	if old.matrix.segments[0].Width != 0 || fresh.matrix.segments[0].Width == 0 {
		t.Error("the cache, which has no dense rows, was made again")
	}
	got, _ := evaluate(t, old, w)
	if want, _ := evaluate(t, fresh, w); !near(got, want, 1e-13) || name(old) != name(fresh) {
		t.Errorf("%s gives %v, and %s gives %v", name(old), got, name(fresh), want)
	}
}

func TestBusyCacheFallsBackOnUnlinkedFiles(t *testing.T) {
	opts := Options{Cache: t.TempDir(), Scratch: t.TempDir()}
	lock := flock.New(filepath.Join(opts.Cache, "lock"))
	check(t, lock.Lock())
	defer lock.Close()
	d := mustOpen(t, save(t, cleanText), opts)
	evaluate(t, d, make([]float64, 3))
	cached, _ := os.ReadDir(opts.Cache)
	if scratch, _ := os.ReadDir(opts.Scratch); len(cached) != 1 || len(scratch) != 0 {
		t.Errorf("the cache holds %v, and scratch %v", cached, scratch)
	}
}

func TestTruncatedStoreIsAnError(t *testing.T) {
	for _, features := range []int{100, 200_000} {
		d := mustOpen(t, save(t, generate(1, 9000, features, 20, false).text(1)), Options{})
		check(t, d.matrix.file.Truncate(0))
		_, err := d.Problem(context.Background()).Func(make([]float64, features), make([]float64, features))
		wantError(t, err, "cut short")
	}
}
