package logistic

import (
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/hugeopt/hugeopt/solver"
)

func minimise(t *testing.T, d *Data) (f float64, correct int) {
	ctx := context.Background()
	run, err := solver.Open(ctx, d.Problem(ctx), solver.Options{})
	check(t, err)
	defer run.Close()
	result, err := run.Solve(ctx)
	check(t, err)
	correct, err = d.Correct(ctx, run.Solution)
	check(t, err)
	return result.F, correct
}

// The figures are those of liblinear-train, with -s 0 and -s 6.
func TestMinimaOfPublicData(t *testing.T) {
	for name, minima := range map[string][2]float64{
		"heart_scale": {98.2267995, 102.667828}, "a9a": {10529.5524, 10558.712639}, "agaricus.txt.train": {98.5136448, 78.864902},
	} {
		path := "../../../shared/data/libsvm/" + name
		if _, err := os.Stat(path); err != nil {
			t.Skip("the public data are absent")
		}
		for l1, want := range minima {
			if f, _ := minimise(t, mustOpen(t, path, Options{L1: float64(l1)})); !near(f, want, 1e-8) {
				t.Errorf("%s, L1 = %d: the minimum is %.10g, and LIBLINEAR's %v", name, l1, f, want)
			}
		}
	}
}

// With every weight at zero, the best intercept gives the entropy of the classes.
func TestNoPenaltyTouchesTheIntercept(t *testing.T) {
	path := save(t, strings.Repeat("1 1:1\n1 2:1\n1\n0 1:1\n", 10))
	want := -30*math.Log(0.75) - 10*math.Log(0.25)
	for _, opts := range []Options{{L1: 100}, {L1: 100, L2: 100}} {
		opts.Intercept = true
		if f, correct := minimise(t, mustOpen(t, path, opts)); !near(f, want, 1e-10) || correct != 30 {
			t.Errorf("%+v: f = %v, want %v; %d correct", opts, f, want, correct)
		}
	}
}

func TestMinimumIsLIBLINEARs(t *testing.T) {
	train, err := exec.LookPath("liblinear-train")
	if err != nil {
		t.Skip("liblinear-train is not installed")
	}
	for features, opts := range map[int]Options{40: {C: 0.1}, 150_000: {C: 8}, 500: {C: 0.5, L1: 1}} {
		data := generate(7, 3000, features, 10, false)
		path, model := save(t, data.text(1)), filepath.Join(t.TempDir(), "model")
		check(t, exec.Command(train, "-s", fmt.Sprint(6*opts.L1), "-c", fmt.Sprint(opts.C), "-e", "1e-10", path, model).Run())
		text, err := os.ReadFile(model)
		check(t, err)
		_, weights, _ := strings.Cut(string(text), "\nw\n")
		var w []float64
		for word := range strings.FieldsSeq(weights) {
			v, err := strconv.ParseFloat(word, 64)
			check(t, err)
			w = append(w, v)
		}
		want, _, wantCorrect := data.textbook(w, opts)
		if f, correct := minimise(t, mustOpen(t, path, opts)); !near(f, want, 1e-8) || correct != wantCorrect {
			t.Errorf("%d features: f = %v with %d correct; LIBLINEAR has %v and %d", features, f, correct, want, wantCorrect)
		}
	}
}
