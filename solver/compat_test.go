package solver_test

import (
	"archive/zip"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hugeopt/hugeopt/solver"
)

// unpackFolder returns a copy of a folder that testdata/make-folders.sh stored.
func unpackFolder(t *testing.T, name string) string {
	t.Helper()
	archive, err := zip.OpenReader(filepath.Join("testdata", name+".zip"))
	check(t, err)
	defer archive.Close()
	dir := t.TempDir()
	check(t, os.CopyFS(dir, archive))
	return filepath.Join(dir, "run")
}

// Two iterations depend on all that is stored: x, g, the pairs and the search.
func TestReleasedFoldersGoOnAsTheirReleaseDid(t *testing.T) {
	for name, o := range map[string]solver.Options{
		"format1-float32":   {M: 3, Float32: true},
		"format1-diagonal":  {M: 3},
		"format1-all":       {M: solver.AllPairs},
		"format1-searching": {M: 3, C2: 0.1},
		"format2-int16":     {M: 3, Pairs: solver.PairsInt16},
		"format2-adaptive":  {M: 4, Method: "adaptive"},
		"format2-bounds":    {M: 3},
	} {
		t.Run(name, func(t *testing.T) {
			o.Dir = unpackFolder(t, name)
			var want solver.Progress
			text, err := os.ReadFile(filepath.Join(o.Dir, "..", "next.json"))
			check(t, err)
			check(t, json.Unmarshal(text, &want))
			o.OnWarning = func(message string) {
				if strings.Contains(message, "damaged") {
					t.Errorf("warned: %s", message)
				}
			}
			p := builtin(t, "rosenbrock-spread", 16)
			p.Start = nil // starting afresh would end elsewhere

			o.MaxIter = want.Iterations
			got, _ := solve(t, p, o)
			if got.Evaluations != want.Evaluations || math.Abs(got.F/want.F-1) > 1e-6 || math.Abs(got.GNorm/want.GNorm-1) > 1e-4 {
				t.Errorf("got  %+v\nwant %+v", got.Progress, want)
			}
			o.MaxIter = 0
			got, x := solve(t, p, o)
			wantStatus(t, got, solver.Converged)
			minimum := []float64{1, 1}
			if name == "format2-bounds" { // the first is at most 0.5, and L1's weight of 0.01 pulls on the second
				minimum = []float64{0.5, 0.25 - 0.01/200}
			}
			if d := distance(x, slices.Repeat(minimum, 8)); d > 1e-3 {
				t.Errorf("ended %g from the minimum", d)
			}
		})
	}
}

func TestReleasedFolderStaysConverged(t *testing.T) {
	o := solver.Options{M: 3, Dir: unpackFolder(t, "format1-converged")}
	past, err := solver.Inspect(o.Dir)
	check(t, err)
	wantStatus(t, past.Result, solver.Converged)
	got, x := solve(t, builtin(t, "rosenbrock-spread", 16), o)
	wantStatus(t, got, solver.Converged)
	if got.Evaluations != 202 || got.F != past.F || distance(x, slices.Repeat([]float64{1}, 16)) > 1e-4 {
		t.Errorf("%+v became %+v, at %v", past.Result, got, x)
	}
}

// This one stopped where a run now only claims convergence.
func TestReleasedClaimStaysConverged(t *testing.T) {
	p, o := builtin(t, "engval1", 16), solver.Options{Method: "adaptive"}
	fresh, _ := solve(t, p, o)
	o.Dir = unpackFolder(t, "format2-claimed")
	past, err := solver.Inspect(o.Dir)
	check(t, err)
	for i := range 2 {
		o.Tags = map[string]string{"resume": strconv.Itoa(i)} // so that the folder is saved again
		got, _ := solve(t, p, o)
		if wantStatus(t, got, solver.Converged); got.Evaluations != past.Evaluations || got.F != past.F || fresh.Evaluations <= past.Evaluations {
			t.Errorf("%d evaluations became %d, and a new run takes %d", past.Evaluations, got.Evaluations, fresh.Evaluations)
		}
	}
	o.GTol = 1e-7
	if got, _ := solve(t, p, o); got.Status != solver.Converged || !(got.F < past.F) {
		t.Errorf("a tighter tolerance gave %+v", got)
	}
}

func TestReleasedFolderTakesItsPendingAnswer(t *testing.T) {
	dir := unpackFolder(t, "format1-asked")
	// An archive keeps no hard links.
	for link, file := range map[string]string{"eval-4-x.npy": "iterate-3.npy", "eval-4-g.npy": "iterate-5.npy"} {
		check(t, os.Remove(filepath.Join(dir, link)))
		check(t, os.Link(filepath.Join(dir, file), filepath.Join(dir, link)))
	}
	run, err := solver.Open(t.Context(), solver.Problem{Name: "squares", N: 4, Shape: []int{4}}, solver.Options{M: 3, Dir: dir})
	check(t, err)
	defer run.Close()
	req := run.Pending()
	if req == nil || req.ID != 4 {
		t.Fatalf("pending: %+v", req)
	}
	for req != nil {
		var f float64
		for i, x := range req.X {
			f, req.G[i] = f+float64(i+1)*x*x, 2*float64(i+1)*x
		}
		check(t, run.Tell(t.Context(), req.ID, solver.Answer{F: f}))
		if at := run.Result(); req.ID == 4 && (at.Iterations != 3 || at.F != f) {
			t.Errorf("the answer f = %v led to %+v", f, at)
		}
		req, err = run.Ask(t.Context())
		check(t, err)
	}
	if wantStatus(t, run.Result(), solver.Converged); run.Result().F > 1e-9 {
		t.Errorf("f = %v", run.Result().F)
	}
}
