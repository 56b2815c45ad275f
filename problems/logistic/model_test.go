package logistic

import (
	"context"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func writeModel(t *testing.T, d *Data, w []float64) string {
	var text strings.Builder
	check(t, d.WriteModel(t.Context(), &text, inPieces(w)))
	return save(t, text.String())
}

func predict(model, data string) (all []Prediction, err error) {
	m, err := OpenModel(context.Background(), model, Options{Scratch: filepath.Dir(model)})
	if err != nil {
		return nil, err
	}
	defer m.Close()
	err = m.Predict(context.Background(), data, func(p Prediction) error {
		all = append(all, p)
		return nil
	})
	return all, err
}

func liblinear(t *testing.T, program string, args ...string) {
	t.Helper()
	if _, err := exec.LookPath("liblinear-" + program); err != nil {
		t.Skip("liblinear-tools is not installed")
	}
	if out, err := exec.Command("liblinear-"+program, args...).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}

func compareWithLIBLINEAR(t *testing.T, model, data string) {
	t.Helper()
	out := filepath.Join(t.TempDir(), "predicted")
	liblinear(t, "predict", "-b", "1", data, model, out)
	text, err := os.ReadFile(out)
	check(t, err)
	ours, err := predict(model, data)
	check(t, err)
	theirs := strings.Split(strings.TrimSpace(string(text)), "\n")[1:]
	if len(ours) != len(theirs) {
		t.Fatalf("%d predictions, and LIBLINEAR has %d", len(ours), len(theirs))
	}
	for i, p := range ours {
		words := strings.Fields(theirs[i])
		chance, _ := strconv.ParseFloat(words[1], 64)
		if words[0] != p.Label || math.Abs(chance-1/(1+math.Exp(-p.Score))) > 1e-6 {
			t.Fatalf("row %d: %+v, and LIBLINEAR has %s", i, p, theirs[i])
		}
	}
}

func TestModelsPassToAndFromLIBLINEAR(t *testing.T) {
	relabel := strings.NewReplacer("+1 ", "3 ", "-1 ", "7 ", "+1\n", "3\n", "-1\n", "7\n")
	text := func(seed uint64, features, base int) string {
		return relabel.Replace(generate(seed, 200, features, 6, true).text(base))
	}
	tests := []string{save(t, text(2, 10, 1)), save(t, text(3, 100_000, 1))} // fewer features, and more
	for base := range 2 {
		for _, opts := range []Options{{}, {Intercept: true, L2: -1, Features: 70_000}} {
			d := mustOpen(t, save(t, text(1, 30, base)), opts)
			model := writeModel(t, d, randomWeights(d.Problem(t.Context()).N))
			compareWithLIBLINEAR(t, model, tests[0])
			compareWithLIBLINEAR(t, model, tests[1])
		}
	}
	for _, options := range []string{"-s 0", "-s 6 -B 2.5", "-s 7 -B 1"} {
		model := filepath.Join(t.TempDir(), "model")
		liblinear(t, "train", append(strings.Fields(options), save(t, text(1, 30, 1)), model)...)
		compareWithLIBLINEAR(t, model, tests[1])
	}
}

func TestModelKeepsWordLabelsAndIndexZero(t *testing.T) {
	d := mustOpen(t, save(t, "spam 0:1 2:1\nham 1:1\n"), Options{Intercept: true})
	model := writeModel(t, d, []float64{1, -10, 100, 0.5})
	got, err := predict(model, save(t, "spam 0:2\n\"ham\" 1:1 3:9 8:9\n? 2:1\n\n0:-1 # no label\n0\n"))
	want := []Prediction{{"spam", 2.5, "spam", 0}, {"ham", -9.5, "ham", 2}, {"spam", 100.5, "", 0}, {"ham", -0.5, "", 0}, {"spam", 0.5, "", 0}}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	liblinear(t, "predict", save(t, "1 1:1\n"), model, filepath.Join(t.TempDir(), "predicted"))
}

const smallModel = "solver_type L2R_LR\nnr_class 2\nlabel 1 0\nnr_feature 2\nbias -1\nw\n5\n-5\n"

func TestPredictionsThatAreRefused(t *testing.T) {
	for _, c := range []struct{ old, new, phrase string }{
		{smallModel, cleanText, "not a model"},
		{smallModel, "", "not a model"},
		{"L2R_LR", "MCSVM_CS", "not logistic regression"},
		{"nr_class 2", "nr_class 3", "3 classes"},
		{"label 1 0\n", "", "lacks two labels"},
		{"nr_feature 2", "nr_feature 4000000000", "cut short"},
		{"nr_feature 2", "nr_feature 1", `"-5" follows the model's 1 weights`},
		{"bias -1", "bias 1", "cut short"},
		{"bias", "rho", `"rho" does not belong`},
		{"-5", "nan", `"nan" where a finite number belongs`},
	} {
		_, err := predict(save(t, strings.Replace(smallModel, c.old, c.new, 1)), save(t, cleanText))
		wantError(t, err, c.phrase)
	}
	for data, phrase := range map[string]string{
		"# nothing\n": "no rows", "1 1:1\n1 2:x\n": "line 2: ", "1,0.5,2\n": "separated by spaces", "1 1:1e308 2:1e308\n": "row 1: ",
	} {
		_, err := predict(save(t, smallModel), save(t, data))
		wantError(t, err, phrase)
	}
	m, err := OpenModel(t.Context(), save(t, smallModel), Options{})
	check(t, err)
	defer m.Close()
	full := errors.New("the disk is full")
	if err := m.Predict(t.Context(), save(t, cleanText), func(Prediction) error { return full }); err != full {
		t.Errorf("got %v", err)
	}
}

func FuzzModel(f *testing.F) {
	f.Add(smallModel, cleanText)
	f.Add(smallModel+"label_names b a\nweight_0 1\n", "0:1 9:2\nb\n")
	f.Fuzz(func(t *testing.T, model, data string) {
		all, _ := predict(save(t, model), save(t, data))
		for _, p := range all {
			if p.Label == "" || math.IsNaN(p.Score) {
				t.Errorf("got %+v", p)
			}
		}
	})
}
