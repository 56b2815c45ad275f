package quant

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/hugeopt/hugeopt/kernels/dispatch"
	"github.com/hugeopt/hugeopt/solver/internal/simd/guard"
	"github.com/hugeopt/hugeopt/vecstore"
)

// everySet runs a test on each set that this CPU has.
func everySet(t *testing.T, test func(t *testing.T, a *arena)) {
	defer func(s set, near bool) { active, prefetchNear = s, near }(active, prefetchNear)
	for _, name := range dispatch.Available() {
		if active = sets[name]; (name == "neon" || strings.HasPrefix(name, "avx")) && active.axpy == nil {
			t.Errorf("%s has no assembly", name)
		}
		for _, prefetchNear = range []bool{false, true} {
			t.Run(name, func(t *testing.T) { test(t, &arena{t: t, rng: rand.New(rand.NewPCG(1, 2))}) })
		}
	}
}

// lengths end in whole and in partial blocks, and fit one page.
var lengths = []int{0, 1, 31, 255, 256, 257, 511, 512}

// An arena hands out slices that touch a guard page at one end or the other.
type arena struct {
	t   *testing.T
	rng *rand.Rand
}

func guarded[T any](a *arena, n int) []T {
	var unit T
	page, size := guard.Page(a.t), n*int(unsafe.Sizeof(unit))
	if a.rng.IntN(4) > 0 && n > 0 {
		page = page[len(page)-size:]
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&page[0])), n)
}

func (a *arena) floats(n int, size float64) []float64 {
	v := guarded[float64](a, n)
	for i := range v {
		v[i] = size * (2*a.rng.Float64() - 1)
	}
	return v
}

// stored returns count vectors of n elements, each block with a scale of its own.
func (a *arena) stored(count, n int, size float64) [][]vecstore.Packed {
	vs := make([][]vecstore.Packed, count)
	for j := range vs {
		vs[j] = guarded[vecstore.Packed](a, Blocks(n))
		for k := range vs[j] {
			vs[j][k].Scale = size * a.rng.Float64() / math.MaxInt16
			for i := range blockLen {
				vs[j][k].Values[i] = int16(a.rng.Uint32())
			}
		}
	}
	return vs
}

func element(v []vecstore.Packed, i int) float64 {
	return v[i/blockLen].Scale * float64(v[i/blockLen].Values[i%blockLen])
}

// A sum knows the size of its terms, which bounds its error.
type sum struct{ value, size float64 }

func (s *sum) add(term float64) { s.value, s.size = s.value+term, s.size+math.Abs(term) }

func (s sum) check(t *testing.T, got, tolerance float64, format string, args ...any) {
	t.Helper()
	if !(math.Abs(got-s.value) <= tolerance*s.size) {
		t.Fatalf("%s: %v, want %v", fmt.Sprintf(format, args...), got, s.value)
	}
}

// tolerance is that of a product with stored vectors.
func tolerance() float64 {
	if active.axpy == nil || runtime.GOARCH == "arm64" {
		return 1e-14
	}
	return 5e-7
}

func dot(a, b []float64) (s sum) {
	for i := range a {
		s.add(a[i] * b[i])
	}
	return s
}

func TestMultiAxpy(t *testing.T) {
	const off = blockLen
	everySet(t, func(t *testing.T, a *arena) {
		for _, size := range []float64{1, 1e-290, 1e300} {
			for _, n := range lengths {
				all, src, dst := a.stored(2*batch+3, off+n, size), a.floats(n, size), a.floats(n, 1)
				coef := a.floats(len(all), 1)
				for _, count := range []int{0, 1, 2, 7, batch, batch + 1, len(all)} {
					MultiAxpy(dst, -0.7, src, coef[:count], all[:count], off, count/2)
					for i, got := range dst {
						var want sum
						want.add(-0.7 * src[i])
						for j := range count {
							want.add(coef[j] * element(all[j], off+i))
						}
						want.check(t, got, tolerance(), "size %v, %d vectors, element %d of %d", size, count, i, n)
					}
					pieces := slices.Clone(src)
					for lo := 0; lo < n; lo += blockLen {
						part := pieces[lo:min(lo+blockLen, n)]
						MultiAxpy(part, -0.7, part, coef[:count], all[:count], off+lo, 0)
					}
					if !slices.Equal(pieces, dst) {
						t.Fatalf("%d vectors of %d: the result depends on the tiles or the prefetching", count, n)
					}
				}
			}
		}
	})
}

func TestMultiDot(t *testing.T) {
	const off = blockLen
	everySet(t, func(t *testing.T, a *arena) {
		for _, size := range []float64{1, 1e-290, 1e290} {
			for _, n := range lengths {
				all, operands := a.stored(11, off+n, size), [][]float64{a.floats(n, 1/size), a.floats(n, 1e-3/size), a.floats(n, 1e5)}
				for np := 1; np <= len(operands); np++ {
					for count := range len(all) + 1 {
						sums := a.floats(count*np, 1)
						before := slices.Clone(sums)
						MultiDot(sums, operands[:np], all[:count], off, count%2 == 0)
						for at, got := range sums {
							var want sum
							for i, p := range operands[at%np] {
								want.add(p * element(all[at/np], off+i))
							}
							want.add(before[at])
							want.check(t, got, tolerance(), "size %v, sum %d of %d by %d, length %d", size, at, count, np, n)
						}
					}
				}
			}
		}
	})
}

// checkRounded checks that v is exact rounded to the nearest, and is what dst holds.
func checkRounded(t *testing.T, a *arena, dst []vecstore.Packed, v, exact []float64) {
	t.Helper()
	wide := a.floats(len(v), 1)
	Widen(wide, dst)
	for i := range v {
		lo := i / blockLen * blockLen
		peak := max(slices.Max(exact[lo:min(lo+blockLen, len(v))]), -slices.Min(exact[lo:min(lo+blockLen, len(v))]))
		if v[i] != element(dst, i) || v[i] != wide[i] || !(math.Abs(v[i]-exact[i]) <= peak/65533+5e-324) {
			t.Fatalf("element %d of %d: %v became %v, stored as %v and widened to %v", i, len(v), exact[i], v[i], element(dst, i), wide[i])
		}
	}
	for i := len(v); i < len(dst)*blockLen; i++ {
		if dst[i/blockLen].Values[i%blockLen] != 0 {
			t.Fatalf("element %d, past the end, is not zero", i)
		}
	}
}

func TestStoreAndDifference(t *testing.T) {
	everySet(t, func(t *testing.T, a *arena) {
		for _, n := range lengths {
			dst, v, w := a.stored(1, n, 1)[0], a.floats(n, 3), a.floats(n, 1)
			exact, two := slices.Clone(v), [2]float64{1, 2}
			Store(&two, dst, v, w)
			checkRounded(t, a, dst, v, exact)
			for at, want := range []sum{dot(v, w), dot(v, v)} {
				want.add(float64(at + 1))
				want.check(t, two[at], 1e-14, "Store's sum %d at length %d", at, n)
			}

			p, q, five, peak := a.floats(n, 1), a.floats(n, 1), [5]float64{1, 2, 3, 4, 5}, 0.0
			for i := range exact {
				exact[i], peak = 0.3*(p[i]-q[i]), max(peak, math.Abs(p[i]))
			}
			if got := Difference(&five, dst, v, p, q, w, 0.3); got != peak {
				t.Errorf("the largest of %d is %v, want %v", n, got, peak)
			}
			checkRounded(t, a, dst, v, exact)
			for at, want := range []sum{dot(p, p), dot(p, w), dot(p, v), dot(v, w), dot(v, v)} {
				want.add(float64(at + 1))
				want.check(t, five[at], 1e-14, "Difference's sum %d at length %d", at, n)
			}
		}
	})
}

func TestAPartialBlockGetsTheSameValuesAsAWholeOne(t *testing.T) {
	everySet(t, func(t *testing.T, a *arena) {
		const rest = 200
		vs, v, dst := a.stored(5, 2*blockLen, 1), a.floats(blockLen+rest, 1), a.stored(1, 2*blockLen, 1)[0]
		for _, stored := range vs {
			stored[1] = stored[0]
		}
		v[0] = 50
		copy(v[blockLen:], v)
		if MultiAxpy(v, 0.3, v, a.floats(len(vs), 1), vs, 0, 0); !slices.Equal(v[:rest], v[blockLen:]) {
			t.Error("the sums differ")
		}
		if Store(new([2]float64), dst, v, v); !slices.Equal(v[:rest], v[blockLen:]) {
			t.Error("the rounded values differ")
		}
	})
}

// Each block has its own peak, from zero to the largest float64.
func TestBlocksOfAnySize(t *testing.T) {
	everySet(t, func(t *testing.T, a *arena) {
		peaks := []float64{0, 5e-324, 1e-320, 3e-319, 1e-310, 0x1p-1022, 0x1p-1009, 0x1p-1007, 0x1p-1006, 1e-300, 1, 1e300, 0x1p1023, math.MaxFloat64}
		for _, peak := range peaks {
			for _, rest := range []float64{peak, peak * 1e-30} { // the second makes the peak an outlier
				dst, v := a.stored(1, 500, 1)[0], a.floats(500, 1)
				for i := range blockLen {
					v[i] *= rest
				}
				v[7], v[100] = peak, -peak
				exact := slices.Clone(v)
				Store(new([2]float64), dst, v, exact)
				checkRounded(t, a, dst, v, exact)

				sums, twice := []float64{0}, a.floats(blockLen, 1)
				operand := make([]float64, blockLen)
				operand[7] = 0.5
				MultiDot(sums, [][]float64{operand}, [][]vecstore.Packed{dst}, 0, false)
				MultiAxpy(twice, 0, twice, []float64{1}, [][]vecstore.Packed{dst}, 0, 0)
				if limit := 1e-6*peak + 1e-319; !(math.Abs(sums[0]-v[7]/2) <= limit) || peak < math.MaxFloat64 && !(math.Abs(twice[7]-v[7]) <= limit) {
					t.Errorf("from a peak of %v, half is %v and the whole is %v", peak, sums[0], twice[7])
				}
			}
		}
	})
}

func TestNaNAndInfinityShow(t *testing.T) {
	finite := func(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
	everySet(t, func(t *testing.T, a *arena) {
		const n = blockLen + 40
		for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			for _, size := range []float64{0, 1e-310, 1} {
				for _, at := range []int{0, 77, blockLen - 1, n - 1} {
					source, v, w := a.floats(n, size), a.floats(n, 1), a.floats(n, 1)
					source[at] = bad
					vs := a.stored(3, n, 1)
					var five [5]float64
					largest := Difference(&five, vs[0], v, source, make([]float64, n), w, 1)
					products, probed, two := make([]float64, 3), make([]float64, 1), [2]float64{}
					MultiDot(probed, [][]float64{source}, vs[2:], 0, false)
					Store(&two, vs[1], source, w)
					MultiDot(products, [][]float64{w}, vs, 0, false)
					MultiAxpy(w, 1, w, []float64{0, 1}, vs[1:], 0, 0)
					shown := slices.Concat(five[:], two[:], products[:2], probed, []float64{v[at], source[at], w[at]})
					other := (at + blockLen) % (2 * blockLen) / blockLen * blockLen
					if slices.ContainsFunc(shown, finite) || math.IsNaN(largest) || !finite(products[2]) || !finite(element(vs[1], other)) {
						t.Fatalf("%v at %d among entries of %v: %v, largest %v, and a clean product of %v", bad, at, size, shown, largest, products[2])
					}
				}
			}
		}
	})
}

func TestMisfitsPanic(t *testing.T) {
	v, short := make([]float64, blockLen+1), [][]vecstore.Packed{make([]vecstore.Packed, 1)}
	for name, call := range map[string]func(){
		"MultiAxpy":  func() { MultiAxpy(v, 1, v, []float64{1}, short, 0, 0) },
		"an offset":  func() { MultiAxpy(v[:1], 1, v[:1], []float64{1}, short, 1, 0) },
		"MultiDot":   func() { MultiDot(v[:1], [][]float64{v}, short, 0, false) },
		"Store":      func() { Store(new([2]float64), short[0], v, v) },
		"Difference": func() { Difference(new([5]float64), short[0], v, v, v, v, 1) },
		"Widen":      func() { Widen(v, short[0]) },
	} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("%s did not panic", name)
				}
			}()
			call()
		}()
	}
}
