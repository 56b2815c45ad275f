//go:build unix

package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/png"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
)

func (w workspace) float32s(name string) []float32 {
	w.t.Helper()
	x := make([]float32, len(w.read(name))/4)
	_, err := binary.Decode(w.read(name), binary.LittleEndian, x)
	w.must(err)
	return x
}

func TestBoundsAndL1ReachKnownMinima(t *testing.T) {
	t.Parallel()
	const tenSevens, ones = "-7 -7 -7 -7 -7 -7 -7 -7 -7 -7", "1 1 1 1 1"
	const above = "0.17 0.24 0.31 0.38 0.45 0.52 0.59 0.66 0.73 0.8"
	tenths, counts := slices.Repeat([]float64{0.1}, 10), []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}
	for name, c := range map[string]struct {
		fn, start, flags, warning string
		x                         []float64
		f                         float64
		atBound, atZero           int
	}{
		"undefined below":  {"root", above, "-lower 0.1 -upper 0.9", "", tenths, 1, 10, 0},
		"fixed ends":       {"rope", "0 0 0 0 0 0 0 0 0 0 0", "-lower lower.txt -upper upper.txt", "", []float64{0, .5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5}, 2.5, 2, -1},
		"start outside":    {"count", tenSevens, "-lower 3 -upper 8", "warning", []float64{3, 3, 3, 4, 5, 6, 7, 8, 8, 8}, 10, -1, 0},
		"infinite bounds":  {"count", tenSevens, "-lower -inf -upper inf", "", counts, 0, 0, 0},
		"the largest":      {"count", tenSevens, "-lower -1.7976931348623157e308 -upper 1.7976931348623157e308", "", counts, 0, 0, 0},
		"linear":           {"plane", "1 0.5 0.25", "-lower 0 -upper 1", "", []float64{1, 0, 0.25}, -2, 2, -1},
		"L1":               {"nearest", ones, "-l1 1", "", []float64{2, -1, 0, 0, 0}, 4.625, 0, 3},
		"L1 of a file":     {"nearest", ones, "-l1 weights.txt -upper 2.5", "", []float64{2.5, -1, 0, 0, 0}, 2.25, 1, 3},
		"all zero":         {"nearest", ones, "-l1 3", "", make([]float64, 5), 7.125, 0, 5},
		"all zero already": {"nearest", "0 0 0 0 0", "-l1 3", "", make([]float64, 5), 7.125, 0, 5},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newWorkspace(t)
			w.write("x0.txt", c.start)
			w.write("lower.txt", "0 "+strings.Repeat("-inf ", 9)+"5")
			w.write("upper.txt", "0 "+strings.Repeat("inf ", 9)+"5")
			w.write("weights.txt", "0 1 2 3 4")
			o := w.minimise(c.fn, c.flags).expect(0, c.warning)
			w.near("x.npy", 1e-3, c.x...)
			// A count of -1 is not checked.
			if r := o.result(); math.Abs(r.F-c.f) > 1e-6 || c.atBound >= 0 && r.AtBound != c.atBound || c.atZero >= 0 && r.AtZero != c.atZero {
				t.Error(o)
			}
			for i, v := range w.vector("x.npy") {
				if (c.x[i] == 0 || c.x[i] == 0.1) && v != c.x[i] {
					t.Errorf("x[%d] is %v, not exactly %v", i, v, c.x[i])
				}
			}
			if c.fn == "root" || c.fn == "rope" {
				w.minimise(c.fn, "check "+c.flags).expect(0)
				w.must(os.Rename(w.path("x.npy"), w.path("x0.txt")))
				// On a bound, only one side may be looked at.
				if o := w.minimise(c.fn, "check "+c.flags); o.result().Status == "failed" {
					t.Error(o)
				}
			}
		})
	}
}

// The float32 nearest to 0.1 is above it, and the program crashes there.
func TestFloat32FilesKeepTheBounds(t *testing.T) {
	t.Parallel()
	inside := slices.Repeat([]float32{math.Nextafter32(0.1, 0)}, 3)
	for _, upper := range []string{"0.1", "upper.txt"} {
		w := from(t, 3, 0.05)
		w.write("upper.txt", "0.1 0.1 0.1")
		job := " -raw float32 -o-format float32 -upper " + upper
		w.minimise("cap", "-dir solved -save saved -save-format float32"+job).expect(0)
		w.run("init -dir run -x0 x0.txt -o told" + job).expect(0)
		w.write("x0.txt", "0.1 0.05 0.1")
		w.minimise("cap", "check"+job).expect(0)

		w.must(os.Remove(w.path("upper.txt"))) // a run has its own copy
		w.askAndTell("-fn cap -raw float32").expect(0)
		w.run("export -dir solved -o exported -o-format float32").expect(0)
		for _, name := range []string{"x.npy", "saved", "told", "exported"} {
			if x := w.float32s(name); !slices.Equal(x, inside) {
				t.Errorf("-upper %s: %s holds %v", upper, name, x)
			}
		}
	}
}

func TestBadBoundsAreRefused(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("four.txt", "0 0 7 0")
	w.write("nan.txt", "0 0 nan 0")
	w.write("negative.txt", "0 0 -1 0")
	for _, c := range []struct {
		flags string
		code  int
		want  []string
	}{
		{"-lower 2 -upper 1", 2, []string{"-lower 2: ", "1"}},
		{"-lower nan", 2, []string{"-lower nan: "}},
		{"-lower inf", 2, []string{"-lower inf: "}},
		{"-upper -inf", 2, []string{"-upper -inf: "}},
		{"-l1 -1", 2, []string{"-l1 -1: "}},
		{"-l1 inf", 2, []string{"-l1 inf: "}},
		{"-lower 0 -lower-format text", 2, []string{"needs a file as -lower"}},
		{"-upper four.txt -o four.txt", 2, []string{"must not be the same as -upper"}},
		{"-lower 1,5", 1, []string{"-lower: 1,5 is neither a number nor a file"}},
		{"-lower four.txt -upper 5", 1, []string{"7", "5", "2"}},
		{"-upper nan.txt", 1, []string{"nan.txt", "value 3 is nan"}},
		{"-l1 negative.txt", 1, []string{"-1", "2"}},
		{"-n 6 -lower four.txt", 1, []string{"-lower: four.txt", "4", "6"}},
	} {
		if o := w.run("-quiet -n 4 "+c.flags).expect(c.code, c.want...); strings.Count(o.stderr, "\n") != 1 {
			t.Errorf("want one line from %v", o)
		}
	}
}

func TestResumeKeepsItsBounds(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("upper.txt", strings.Repeat("0.5\n2\n", 500))
	const job = spreadJob + "-lower -2 -upper upper.txt -l1 0.01 "
	want := w.run(job + "-o whole.npy").expect(0).result()
	w.run(job + "-dir run -max-iter 3").expect(3)
	w.run("status -dir run").expect(0, "on a bound")
	w.run(job+"-dir run -lower -3").expect(1, "lower")
	w.write("upper.txt", strings.Repeat("0.6\n2\n", 500))
	w.run(job+"-dir run").expect(1, "upper")

	w.must(os.Remove(w.path("upper.txt")))
	sameEnd(t, w.run(job+"-dir run -o x.npy").expect(0).result(), want)
	w.sameFiles("x.npy", "whole.npy")
	w.run(job+"-dir run -restart -upper uper.txt").expect(1, "uper.txt")
	w.run(spreadJob + "-dir run -restart -lower -2 -upper 0.25 -o x.npy").expect(0)
	if most := slices.Max(w.vector("x.npy")); most != 0.25 {
		t.Errorf("x reaches %v", most)
	}
}

// boundsFlags writes files of bounds and weights that Rosenbrock's variables run into.
func boundsFlags(t *testing.T, n int) []string {
	t.Helper()
	w := newWorkspace(t)
	var flags []string
	for name, pattern := range map[string][]float64{"lower": {-1.1, 0, math.Inf(-1)}, "upper": {0.005, 2, 0.9, math.Inf(1), 0.5}, "l1": {0, 0.1, 30}} {
		data, err := binary.Append(nil, binary.LittleEndian, slices.Repeat(pattern, n/len(pattern)+1)[:n])
		w.must(err)
		w.write(name+".f64", string(data))
		flags = append(flags, fmt.Sprint("-", name), w.path(name+".f64"))
	}
	return flags
}

func TestFlagsReplaceAProblemsOwnBounds(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	const job = "-problem bearing -n 100 -json -o x.npy "
	if r := w.run(job).expect(0).result(); r.AtBound == 0 || slices.Min(w.vector("x.npy")) != 0 {
		t.Errorf("the pressure is not held at zero: %+v", r)
	}
	w.run(job + "-upper 0.01").expect(0)
	if x := w.vector("x.npy"); slices.Min(x) != 0 || slices.Max(x) != 0.01 {
		t.Errorf("x is %v", x)
	}
	if w.run(job + "-lower -inf").expect(0); slices.Min(w.vector("x.npy")) >= 0 {
		t.Error("the problem's bound still holds")
	}
}

func TestDeblurStaysWithinBlackAndWhite(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	edge := image.NewGray(image.Rect(0, 0, 20, 10)) // sharpening it overshoots on both sides
	for i := range edge.Pix {
		edge.Pix[i] = uint8(255 * (i % 20 / 10))
	}
	var encoded bytes.Buffer
	w.must(png.Encode(&encoded, edge))
	w.write("edge.png", encoded.String())
	for flags, within := range map[string]bool{"": false, "-lower 0 -upper 1": true} {
		w.run("-problem deblur -data edge.png -blur gaussian:1 -gtol 0 -max-iter 5 -o x.npy " + flags)
		if x := w.vector("x.npy"); (slices.Min(x) == 0 && slices.Max(x) == 1) != within {
			t.Errorf("with %q, x runs from %v to %v", flags, slices.Min(x), slices.Max(x))
		}
	}
}

func TestRestartCanDropLogisticsL1(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("train.svm", "+1 1:2\n+1 1:1 2:0.1\n-1 2:2\n-1 1:0.1 2:1\n")
	const job = "-problem logistic -data train.svm -json "
	want := w.run(job).expect(0).result()
	w.run(job+"-dir run -l1 9").expect(0, `"at_zero":2`)
	if got := w.run(job + "-dir run -l1 0 -restart").expect(0).result(); math.Abs(got.F/want.F-1) > 1e-8 {
		t.Errorf("got %+v, and without L1 %+v", got, want)
	}
}
