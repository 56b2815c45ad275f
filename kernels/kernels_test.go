package kernels

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/hugeopt/hugeopt/kernels/dispatch"
)

// An arena hands out random slices that end gap elements before a guard page.
type arena struct {
	pages [][]byte
	used  int
	gap   int
	rng   *rand.Rand
}

func vector[T Float](a *arena, n int) []T {
	page := a.pages[a.used]
	a.used++
	all := unsafe.Slice((*T)(unsafe.Pointer(&page[0])), len(page)/int(unsafe.Sizeof(T(0))))
	end := len(all) - a.gap
	for i := end - n - 1; i < len(all); i++ {
		all[i] = T(a.rng.NormFloat64())
	}
	return all[end-n : end]
}

func vectors[T Float](a *arena, count, n int) [][]T {
	vs := make([][]T, count)
	for j := range vs {
		vs[j] = vector[T](a, n)
	}
	return vs
}

// everyShape runs check on each set, at each tail length and alignment.
func everyShape(t *testing.T, check func(t *testing.T, a *arena, n int)) {
	defer func(s set, near bool) { active, prefetchNear = s, near }(active, prefetchNear)
	for _, name := range dispatch.Available() {
		active = sets[name]
		t.Run(name, func(t *testing.T) {
			a := &arena{rng: rand.New(rand.NewPCG(1, 2))}
			for range 13 {
				a.pages = append(a.pages, guarded(t))
			}
			for n := 0; n <= 3*granule+1; n++ {
				for a.gap = range 16 {
					prefetchNear = (n+a.gap)%2 == 0
					a.used = 0
					if check(t, a, n); t.Failed() {
						t.Fatalf("at length %d, %d elements from the end of a page", n, a.gap)
					}
				}
			}
		})
	}
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-12) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

// beyond returns what lies between v and the end of its page.
func beyond[T Float](v []T) []T { return slices.Clone(v[len(v):cap(v)]) }

func checkMultiAxpy[T Float](t *testing.T, a *arena, n int) {
	const off = 3
	all, src, dst := vectors[T](a, 9, off+n), vector[float64](a, n), vector[float64](a, n)
	coef, after := vector[float64](a, len(all)), beyond(dst)
	for k := range len(all) + 1 {
		MultiAxpy(dst, -0.7, src, coef[:k], all[:k], off, Prefetch(k%4))
		twin, pieces := make([]float64, n), slices.Clone(src)
		multiAxpyGo(twin, -0.7, src, coef[:k], all[:k], off, false)
		for _, cut := range [][2]int{{0, n / 3}, {n / 3, n}} {
			part := pieces[cut[0]:cut[1]]
			MultiAxpy(part, -0.7, part, coef[:k], all[:k], off+cut[0], NoPrefetch)
		}
		for i := range dst {
			want := -0.7 * src[i]
			for j := range k {
				want += coef[j] * float64(all[j][off+i])
			}
			near(t, "kernel", dst[i], want)
			near(t, "twin", twin[i], want)
		}
		if !slices.Equal(pieces, dst) {
			t.Errorf("%d vectors: the result depends on where the range is cut", k)
		}
	}
	if !slices.Equal(after, beyond(dst)) {
		t.Error("wrote past dst")
	}
}

func checkMultiDot[T Float](t *testing.T, a *arena, n int) {
	const off = 5
	all, operands := vectors[T](a, 9, off+n), vectors[float64](a, maxOperands, n)
	for np := 1; np <= maxOperands; np++ {
		for _, k := range []int{0, 1, 2, 4, 7, 9} {
			got, twin := slices.Repeat([]float64{1}, k*np), slices.Repeat([]float64{1}, k*np)
			MultiDot(got, operands[:np], all[:k], off, Prefetch((k+np)%4))
			multiDotGo(twin, operands[:np], all[:k], off, 0)
			for s := range got {
				want := 1.0
				for i, p := range operands[s%np] {
					want += p * float64(all[s/np][off+i])
				}
				near(t, "kernel", got[s], want)
				near(t, "twin", twin[s], want)
			}
		}
	}
}

func dot(a, b []float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

// checkOutput runs a kernel with and without bypassing the cache. It must leave
// exactly want in its tile and its output, and nothing beyond them.
func checkOutput[T Float](t *testing.T, a *arena, want []float64, kernel func(dst Output[T], v []float64)) {
	t.Helper()
	for _, bypass := range []bool{false, true} {
		dst, v := vector[T](a, len(want)), vector[float64](a, len(want))
		afterDst, afterV := beyond(dst), beyond(v)
		kernel(Output[T]{dst, bypass}, v)
		Fence()
		for i, e := range want {
			if v[i] != e || float64(dst[i]) != e {
				t.Errorf("bypass %v: element %d is %v, stored as %v; want %v", bypass, i, v[i], dst[i], e)
			}
		}
		if !slices.Equal(afterDst, beyond(dst)) || !slices.Equal(afterV, beyond(v)) {
			t.Error("wrote past the end")
		}
	}
}

func tabulate(n int, f func(i int) float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = f(i)
	}
	return v
}

func checkStore[T Float](t *testing.T, a *arena, n int) {
	src, w := vector[float64](a, n), vector[float64](a, n)
	want := tabulate(n, func(i int) float64 { return float64(T(src[i])) })
	checkOutput(t, a, want, func(dst Output[T], v []float64) {
		sums := [2]float64{1, 2}
		copy(v, src)
		Store(&sums, dst, v, w)
		near(t, "v.w", sums[0], 1+dot(want, w))
		near(t, "v.v", sums[1], 2+dot(want, want))
	})
}

func checkDifference[T Float](t *testing.T, a *arena, n int) {
	g, old, w := vector[float64](a, n), vector[float64](a, n), vector[float64](a, n)
	want := tabulate(n, func(i int) float64 { return float64(T(0.3 * (g[i] - old[i]))) })
	checkOutput(t, a, want, func(dst Output[T], v []float64) {
		sums := [5]float64{1, 1, 1, 1, 1}
		largest := Difference(&sums, dst, v, g, old, w, 0.3)
		for k, product := range []float64{dot(g, g), dot(g, w), dot(g, want), dot(want, w), dot(want, want)} {
			near(t, fmt.Sprint("sum ", k), sums[k], 1+product)
		}
		near(t, "largest", largest, slices.Max(append(tabulate(n, func(i int) float64 { return math.Abs(g[i]) }), 0)))
	})
	if n > 0 {
		var sums [5]float64
		g[a.rng.IntN(n)] = math.NaN()
		if largest := Difference(&sums, Output[T]{Data: make([]T, n)}, want, g, old, w, 1); !math.IsNaN(sums[0]) || math.IsNaN(largest) {
			t.Errorf("with a NaN: squares %v, largest %v", sums[0], largest)
		}
	}
}

func TestMultiAxpy64(t *testing.T)  { everyShape(t, checkMultiAxpy[float64]) }
func TestMultiAxpy32(t *testing.T)  { everyShape(t, checkMultiAxpy[float32]) }
func TestMultiDot64(t *testing.T)   { everyShape(t, checkMultiDot[float64]) }
func TestMultiDot32(t *testing.T)   { everyShape(t, checkMultiDot[float32]) }
func TestStore64(t *testing.T)      { everyShape(t, checkStore[float64]) }
func TestStore32(t *testing.T)      { everyShape(t, checkStore[float32]) }
func TestDifference64(t *testing.T) { everyShape(t, checkDifference[float64]) }
func TestDifference32(t *testing.T) { everyShape(t, checkDifference[float32]) }

func TestStep(t *testing.T) {
	everyShape(t, func(t *testing.T, a *arena, n int) {
		x, d := vector[float64](a, n), vector[float64](a, n)
		want := tabulate(n, func(i int) float64 { return x[i] + float64(0.3*d[i]) })
		checkOutput(t, a, want, func(dst Output[float64], v []float64) {
			near(t, "squares", Step(dst, v, x, d, 0.3), dot(want, want))
		})
		if Step(Output[float64]{Data: d}, d, x, d, 0.3); !slices.Equal(d, want) {
			t.Error("the result differs when it overwrites d")
		}
	})
}

func TestCopyMultiplyAndWiden(t *testing.T) {
	everyShape(t, func(t *testing.T, a *arena, n int) {
		x, y, narrow := vector[float64](a, n), vector[float64](a, n), vector[float32](a, n)
		checkOutput(t, a, tabulate(n, func(i int) float64 { return 0.3 * x[i] * y[i] }), func(dst Output[float64], v []float64) {
			Multiply(v, x, y, 0.3)
			Copy(dst, v)
		})
		checkOutput(t, a, tabulate(n, func(i int) float64 { return float64(narrow[i]) }), func(dst Output[float64], v []float64) {
			Widen(v, narrow)
			Copy(dst, v)
		})
	})
}

func TestMismatchedLengthsPanic(t *testing.T) {
	long, short := make([]float64, 64), make([]float64, 63)
	out := Output[float64]{Data: long}
	for i, call := range []func(){
		func() { MultiAxpy(long, 1, short, nil, [][]float64{}, 0, NoPrefetch) },
		func() { MultiAxpy(long, 1, long, long[:1], [][]float64{long}, 1, NoPrefetch) },
		func() { MultiDot(long[:2], [][]float64{long, short}, [][]float64{long}, 0, NoPrefetch) },
		func() { MultiDot(long[:1], [][]float64{long}, [][]float64{long, long}, 0, NoPrefetch) },
		func() { Copy(out, short) },
		func() { Store(new([2]float64), out, long, short) },
		func() { Step(out, long, long, short, 1) },
		func() { Difference(new([5]float64), out, long, short, long, long, 1) },
		func() { Multiply(long, long, short, 1) },
		func() { Widen(long, make([]float32, 63)) },
	} {
		func() {
			defer func() {
				if r := fmt.Sprint(recover()); !strings.HasPrefix(r, "kernels: ") {
					t.Errorf("call %d: recovered %s", i, r)
				}
			}()
			call()
		}()
	}
}

// A misspelt key would leave a CPU on plain Go, with every other test passing.
func TestEverySetButTheLastHasAssembly(t *testing.T) {
	names := dispatch.Available()
	for i, name := range names {
		if s := sets[name]; (s.body(granule) > 0) != (i < len(names)-1) {
			t.Errorf("%s takes %d of %d elements in assembly", name, s.body(granule), granule)
		}
	}
}

// BenchmarkTile runs the two passes over the history of m = 10, in cache.
func BenchmarkTile(b *testing.B) {
	b.Run("float64", benchmarkTile[float64])
	b.Run("float32", benchmarkTile[float32])
}

func benchmarkTile[T Float](b *testing.B) {
	const n, count = 256, 20
	vs := make([][]T, count)
	for j := range vs {
		vs[j] = slices.Repeat([]T{T(j)}, n)
	}
	s, g, y := make([]float64, n), slices.Repeat([]float64{1}, n), slices.Repeat([]float64{2}, n)
	sums := make([]float64, 2*count)
	for b.Loop() {
		MultiAxpy(s, -1, g, y[:count], vs, 0, NoPrefetch)
		MultiDot(sums, [][]float64{g, y}, vs, 0, NoPrefetch)
	}
}
