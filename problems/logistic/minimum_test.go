package logistic

import (
	"context"
	"fmt"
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

func TestMinimaOfPublicData(t *testing.T) {
	for name, want := range map[string]float64{"heart_scale": 98.2267995, "a9a": 10529.5524, "agaricus.txt.train": 98.5136448} {
		path := "../../../shared/data/libsvm/" + name
		if _, err := os.Stat(path); err != nil {
			t.Skip("the public data are absent")
		}
		if f, _ := minimise(t, mustOpen(t, path, Options{})); !near(f, want, 1e-8) {
			t.Errorf("%s: the minimum is %.10g, and LIBLINEAR's %v", name, f, want)
		}
	}
}

func TestMinimumIsLIBLINEARs(t *testing.T) {
	train, err := exec.LookPath("liblinear-train")
	if err != nil {
		t.Skip("liblinear-train is not installed")
	}
	for features, c := range map[int]float64{40: 0.1, 150_000: 8} {
		data := generate(7, 3000, features, 10, false)
		path, model := save(t, data.text(1)), filepath.Join(t.TempDir(), "model")
		check(t, exec.Command(train, "-s", "0", "-c", fmt.Sprint(c), "-e", "1e-10", path, model).Run())
		text, err := os.ReadFile(model)
		check(t, err)
		_, weights, _ := strings.Cut(string(text), "\nw\n")
		var w []float64
		for word := range strings.FieldsSeq(weights) {
			v, err := strconv.ParseFloat(word, 64)
			check(t, err)
			w = append(w, v)
		}
		want, _, wantCorrect := data.textbook(w, Options{C: c})
		if f, correct := minimise(t, mustOpen(t, path, Options{C: c})); !near(f, want, 1e-8) || correct != wantCorrect {
			t.Errorf("%d features: f = %v with %d correct; LIBLINEAR has %v and %d", features, f, correct, want, wantCorrect)
		}
	}
}
