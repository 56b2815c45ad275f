package sample

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// indices passes the entries from lo to hi of the vector x[i] = i, in pieces.
func indices(s *Sample, lo, hi, piece int) {
	x := make([]float64, piece)
	for ; lo < hi; lo += piece {
		for i := range x {
			x[i] = float64(lo + i)
		}
		_ = s.Take(lo, x[:min(piece, hi-lo)])
	}
}

func checkEntries(t interface{ Fatalf(string, ...any) }, s *Sample, shape []int, columnMajor bool) {
	for _, p := range s.Planes {
		for i, got := range p.Values {
			at := make([]int, len(shape))
			at[p.Down.Number], at[p.Across.Number] = i/p.Across.Count()*p.Down.Step, i%p.Across.Count()*p.Across.Step
			if p.Fixed >= 0 {
				at[p.Fixed] = p.At
			}
			want := 0
			for k := range shape {
				if columnMajor {
					k = len(shape) - 1 - k
				}
				want = want*shape[k] + at[k]
			}
			if got != float64(want) {
				t.Fatalf("%v has entry %v at %v, want %d", shape, got, at, want)
			}
		}
	}
}

func TestTwoRanksSampleTheRightEntries(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		shape := rapid.SliceOfN(rapid.IntRange(1, 9), 0, 4).Draw(t, "shape")
		columnMajor, n, long := rapid.Bool().Draw(t, "column major"), 1, 0
		for _, length := range shape {
			n, long = n*length, long+min(length-1, 1)
		}
		s, other := New(shape, columnMajor), New(shape, columnMajor)
		if (s != nil) != (long == 2 || long == 3) {
			t.Fatalf("%v gives %v", shape, s)
		} else if s == nil {
			return
		}
		cut, piece := rapid.IntRange(0, n).Draw(t, "cut"), rapid.IntRange(1, 50).Draw(t, "piece")
		indices(s, 0, cut, piece)
		indices(other, cut, n, piece)
		var file bytes.Buffer
		if other.Write(&file) != nil || s.Merge(&file) != nil {
			t.Fatal("the sample does not read back")
		}
		checkEntries(t, s, shape, columnMajor)
	})
}

func TestLargeShapesAreThinned(t *testing.T) {
	for _, shape := range [][]int{{1500, 701}, {5, 900, 400}, {3, 100_000}, {700, 600, 3}} {
		for _, columnMajor := range []bool{false, true} {
			s, n := New(shape, columnMajor), 1
			for _, length := range shape {
				n *= length
			}
			indices(s, 0, n, 8191)
			checkEntries(t, s, shape, columnMajor)
		}
	}
	for _, shape := range [][]int{{1000, 1000, 1000}, {40_000, 25_000}, {2, 5e8}} {
		count := 0
		for _, p := range New(shape, false).Planes {
			count += len(p.Values)
		}
		if count > budget || count < 4000 {
			t.Errorf("%v takes %d entries", shape, count)
		}
	}
}

func FuzzMerge(f *testing.F) {
	for _, shape := range [][]int{{2, 3}, {3, 2}} {
		var file bytes.Buffer
		s := New(shape, false)
		indices(s, 0, 6, 6)
		_ = s.Write(&file)
		f.Add(file.Bytes())
		f.Add(file.Bytes()[:file.Len()-3])
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		s := New([]int{2, 3}, false)
		if s.Merge(bytes.NewReader(file)) == nil {
			checkEntries(t, s, []int{2, 3}, false)
		} else if slices.ContainsFunc(s.Planes[0].Values, func(v float64) bool { return !math.IsNaN(v) }) {
			t.Error("a refused file left entries")
		}
	})
}
