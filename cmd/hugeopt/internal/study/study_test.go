package study

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/solver"
)

func smallPlan(source string) Plan {
	return Plan{Grids: []Grid{{
		Tasks:    []Task{{Problem: "rosenbrock", N: 8, Source: source}, {Problem: "tridia", N: 300, Source: source}},
		Variants: []Variant{{Method: "fbfgs", M: 1}, {Method: "lbfgs", M: 3}, {Method: "lbfgs", M: solver.AllPairs}},
		Rule:     Rule{Stop: solver.StopRelative},
	}}}
}

func newRunner(t *testing.T, dir string, plan Plan) *Runner {
	t.Helper()
	folder, err := Create(t.Context(), dir, plan)
	if err != nil {
		t.Fatal(err)
	}
	return &Runner{
		Folder: folder,
		Problem: func(task Task) (solver.Problem, func(), error) {
			p, err := problems.New(task.Problem, task.N, task.Params)
			return p, func() {}, err
		},
		OnStart: func(Cell, solver.Plan) {}, OnIteration: func(solver.Progress) {}, OnCell: func(Record, bool) {},
		OnWarning: func(Cell, string) {},
	}
}

// runAll returns the number of cells that had to be run.
func runAll(t *testing.T, r *Runner) (ran int) {
	t.Helper()
	r.OnStart = func(Cell, solver.Plan) { ran++ }
	if err := r.Run(t.Context(), r.Folder.Plan.Cells()); err != nil {
		t.Fatal(err)
	}
	return ran
}

// Stored records are found by this name, so it must never change.
func TestCellKeyIsStable(t *testing.T) {
	c := Cell{Task{Problem: "wood", N: 8}, Variant{Method: "lbfgs", M: 3}, Rule{Stop: solver.StopRelative, GTol: 1e-5}}
	if got, want := c.key(), "bdec0e0ca4d574fb73e8"; got != want {
		t.Errorf("key %s, want %s", got, want)
	}
}

func TestAnInterruptedCellResumesWithItsCurve(t *testing.T) {
	t.Parallel()
	plan := smallPlan("mine") // a user's objective takes checkpoints
	unbroken := newRunner(t, t.TempDir(), plan)
	var total int
	unbroken.OnIteration = func(solver.Progress) { total++ }
	runAll(t, unbroken)

	r, again := newRunner(t, t.TempDir(), plan), 0
	for interruptions := 0; ; interruptions++ {
		ctx, cancel := context.WithCancel(t.Context())
		r.OnIteration = func(solver.Progress) {
			if again++; again%90 == 0 {
				cancel()
			}
		}
		err := r.Run(ctx, plan.Cells())
		cancel()
		if err == nil {
			break
		} else if !errors.Is(err, context.Canceled) || interruptions > total {
			t.Fatal(err)
		}
	}
	if again != total || total < 500 {
		t.Errorf("%d iterations with interruptions, and %d without", again, total)
	}
	samePoint := func(p, q Point) bool { p.Seconds = q.Seconds; return p == q }
	want, got := unbroken.Folder.Results(), r.Folder.Results()
	for _, c := range plan.Cells() {
		a, b := want.Get(c), got.Get(c)
		if !a.Converged() || a.F != b.F || a.Evaluations != b.Evaluations || !slices.EqualFunc(a.Curve, b.Curve, samePoint) {
			t.Errorf("%v:\n got %+v\nwant %+v", c, b, a)
		}
	}
	if left, _ := os.ReadDir(filepath.Join(r.Folder.Dir, runsDir)); len(left) > 0 {
		t.Errorf("a finished study keeps %s", left[0].Name())
	}
	if files, _ := os.ReadDir(filepath.Join(r.Folder.Dir, cellsDir)); len(files) != len(plan.Cells()) {
		t.Errorf("%d files for %d cells", len(files), len(plan.Cells()))
	}
}

func TestACheckpointOutlivesAResumeThatCannotStart(t *testing.T) {
	r := newRunner(t, t.TempDir(), smallPlan("mine"))
	cells := r.Folder.Plan.Cells()[:1]
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r.OnIteration = func(at solver.Progress) {
		if at.Iterations == 10 {
			cancel()
		}
	}
	if err := r.Run(ctx, cells); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	r.Shared.Mem = 1
	if err := r.Run(t.Context(), cells); err != nil || r.Folder.Results().Get(cells[0]).Status != solver.Failed {
		t.Fatalf("a budget of one byte gave %+v (%v)", r.Folder.Results(), err)
	}
	first := math.MaxInt
	r.Shared.Mem, r.Retry = 0, true
	r.OnIteration = func(at solver.Progress) { first = min(first, at.Iterations) }
	if err := r.Run(t.Context(), cells); err != nil || first != 11 {
		t.Errorf("the retry began with iteration %d, want 11 (%v)", first, err)
	}
}

func TestRunnersInOneFolderShareTheCells(t *testing.T) {
	dir, plan := t.TempDir(), smallPlan("")
	var ran atomic.Int64
	var group sync.WaitGroup
	for range 3 {
		r := newRunner(t, dir, plan)
		r.OnStart = func(Cell, solver.Plan) { ran.Add(1) }
		group.Go(func() {
			if err := r.Run(t.Context(), plan.Cells()); err != nil || len(r.Folder.Results()) != 6 {
				t.Errorf("a runner ended with %d records (%v)", len(r.Folder.Results()), err)
			}
		})
	}
	group.Wait()
	if ran.Load() != 6 {
		t.Errorf("%d runs for 6 cells", ran.Load())
	}
}

func TestDamagedRecordsAreNamedAndRunAgain(t *testing.T) {
	r := newRunner(t, t.TempDir(), smallPlan(""))
	runAll(t, r)
	path := func(i int) string { return r.Folder.cellPath(r.Folder.Plan.Cells()[i], ".json") }
	if err := errors.Join(os.Truncate(path(0), 20), os.Rename(path(1), path(2))); err != nil {
		t.Fatal(err)
	}
	var warnings string
	r.Folder.Warn = func(message string) { warnings += message }
	if ran := runAll(t, r); ran != 3 || !strings.Contains(warnings, path(0)) || !strings.Contains(warnings, path(2)) {
		t.Errorf("%d cells ran; warnings: %s", ran, warnings)
	}
}

func TestForeignFoldersAreLeftAlone(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{CSVFile, "mine", "no study wrote"},
		{planFile, "mine", "damaged"},
		{planFile, `{"mine": 1}`, "not the plan"},
		{planFile, `{"format": 2, "grids": 7}`, "format 2"},
		{planFile, `{"format": 1, "grids": [{}]}`, "empty grid"},
		{planFile, `{"format": 1, "grids": [{"tasks": [{}], "variants": [{}], "starts": 1000000000}]}`, "1000000000 starts"},
	} {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, c.name), []byte(c.text), 0o666); err != nil {
			t.Fatal(err)
		}
		_, err := Create(t.Context(), dir, smallPlan(""))
		after, _ := os.ReadFile(filepath.Join(dir, c.name))
		files, _ := os.ReadDir(dir)
		if err == nil || !strings.Contains(err.Error(), c.want) || string(after) != c.text || len(files) != 1 {
			t.Errorf("%s: error %v, contents %q, %d files", c.text, err, after, len(files))
		}
	}
}

func TestStorageIsHassansTable1(t *testing.T) {
	for _, c := range []struct {
		v    Variant
		n    int
		want float64
	}{
		{Variant{Method: "fbfgs", M: 1}, 200, 1002},
		{Variant{Method: "lbfgs", M: 3}, 8, 78},
		{Variant{Method: "lbfgs", M: 7}, 1000, 17014},
		{Variant{Method: "cg-pr", M: 1}, 1000, 5000},
		{Variant{Method: "lbfgs", M: 7, Pairs: solver.PairsFloat32}, 1000, 10014},
		{Variant{Method: "adaptive", M: 7}, 1000, 18014},
		{Variant{Method: "enriched", M: 5, Params: map[string]float64{"p": 2}}, 1000, 17014},
		{Variant{Method: "lbfgs", M: 7, Pairs: solver.PairsInt16}, 1000, 6514},
		{Variant{Method: "lbfgs", M: solver.AllPairs}, 1000, 81078},
	} {
		r := Record{Cell: Cell{Task: Task{N: c.n}, Variant: c.v}, Iterations: 39}
		if got := r.Storage(); got != c.want {
			t.Errorf("%v: %v, want %v", c.v, got, c.want)
		}
	}
	// Penalty I with n = 8, in his Table 3.
	if icl := (Record{Cell: Cell{Task: Task{N: 8}}, Iterations: 39, Evaluations: 51}).ICL(); math.Abs(icl-11.77) > 0.005 {
		t.Errorf("ICL = %v, want 11.77", icl)
	}
}

func TestCompareCountsWhatItLeavesOut(t *testing.T) {
	ok := func(evaluations int) Record { return Record{Status: solver.Converged, Evaluations: evaluations} }
	a := []Record{ok(10), ok(80), {Status: solver.Failed, Evaluations: 1}, ok(5)}
	b := []Record{ok(20), ok(10), ok(1000), {Status: solver.Limit, Evaluations: 9}}
	got := Compare(a, b, Evaluations)
	if got.Total != 3 || math.Abs(got.Mean-2) > 1e-15 || got.Lower != 1 || got.Higher != 1 || got.Compared != 2 || got.LeftOut != 2 {
		t.Errorf("got %+v", got)
	}
	if none := Compare(a[2:], b[2:], Evaluations); !math.IsNaN(none.Total) || !math.IsNaN(none.Mean) {
		t.Errorf("with nothing in common, got %+v", none)
	}
}

func TestCurvesStayShortAndGiveTheCostOfAnyF(t *testing.T) {
	r := Record{Status: solver.Limit, Evaluations: 5000, Seconds: 10, F: -4999}
	for i := range 5000 {
		r.Curve = extend(r.Curve, solver.Progress{Iterations: i, Evaluations: i + 1, F: -float64(i), GNorm: math.Abs(float64(i - 1001))})
		if last := r.Curve[len(r.Curve)-1]; len(r.Curve) > 500 || r.Curve[0].Iteration != 0 || last.Iteration != i || int(last.GNorm) != max(1001-i, 0) {
			t.Fatalf("at iteration %d: %v", i, r.Curve)
		}
	}
	for i := range 5000 {
		cut := r.Until(-float64(i))
		if !cut.Converged() || cut.Iterations < i || cut.Iterations > i+i/64 || cut.Seconds != float64(cut.Evaluations)/500 {
			t.Fatalf("f = %d is reached at iteration %d, after %v s", -i, cut.Iterations, cut.Seconds)
		}
	}
	if r.Status = solver.Converged; r.Until(-5000).Converged() {
		t.Error("a run reached an f below its last")
	}
}

func TestPartsCoverEachCellOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cells := make([]Cell, rapid.IntRange(0, 40).Draw(t, "cells"))
		for i := range cells {
			cells[i].Task.N = i
		}
		count, seen := rapid.IntRange(1, 50).Draw(t, "parts"), make([]int, len(cells))
		for index := 1; index <= count; index++ {
			for _, c := range (Part{index, count}).Of(cells) {
				seen[c.Task.N]++
			}
		}
		if slices.ContainsFunc(seen, func(times int) bool { return times != 1 }) {
			t.Fatalf("cells were dealt %v times", seen)
		}
	})
}

func TestParsePart(t *testing.T) {
	for _, c := range []struct {
		text, array string // ID, MIN, MAX and COUNT
		want        Part
	}{
		{"2/8", "   ", Part{2, 8}}, {"0/8", "   ", Part{}}, {"9/8", "   ", Part{}}, {"3", "   ", Part{}},
		{"slurm", "0 0 3 4", Part{1, 4}}, {"slurm", "12 5 12 8", Part{8, 8}},
		{"slurm", "5 1 7 3", Part{}}, {"slurm", "   ", Part{}},
	} {
		got, err := ParsePart(c.text, func(name string) string {
			return strings.Split(c.array, " ")[slices.Index([]string{"ID", "MIN", "MAX", "COUNT"}, strings.TrimPrefix(name, "SLURM_ARRAY_TASK_"))]
		})
		if got != c.want || (err != nil) != (c.want == Part{}) {
			t.Errorf("%s in array %q: %v, %v", c.text, c.array, got, err)
		}
	}
}

func TestEverySetNamesBuiltInProblems(t *testing.T) {
	for set, count := range map[string]int{"all": 29, "applications": 5, "bounded": 4} {
		if tasks, err := Tasks(set); err != nil || len(tasks) != count {
			t.Errorf("%s has %d problems (%v)", set, len(tasks), err)
		}
	}
}

// Whatever is accepted has a name that reads back as itself.
func FuzzSpecs(f *testing.F) {
	for _, seed := range []string{"all", "EXTRA:p=5:eps=0", "lbfgs:h0=first:search=backtracking:c2=0.5", "quartic:eps=0.09", "wood:LOWER=-inf:upper=.5:l1=1e-3", "a1:", "wood:=1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, spec string) {
		variants, _ := Variants(spec, 3)
		for _, v := range variants {
			if back, err := Variants(v.Name(), 3); err != nil || digest(back[0]) != digest(v) {
				t.Errorf("%q gives %v, which reads back as %v (%v)", spec, v, back, err)
			}
		}
		tasks, _ := Tasks(spec, 30)
		for _, task := range tasks {
			if back, err := Tasks(task.Name(), 30); err != nil || digest(back[0]) != digest(task) {
				t.Errorf("%q gives %v, which reads back as %v (%v)", spec, task, back, err)
			}
		}
	})
}

func TestCSVKeepsTextAsText(t *testing.T) {
	for given, want := range map[string]string{
		"=1+1": "'=1+1", "@SUM(A1)": "'@SUM(A1)", "+x": "'+x", "-x": "'-x", "\t=x": " '=x", "a\n=b": "a =b",
		"a; =b": "a; '=b", `run --k=1, "b"`: `run --k=1, "b"`,
	} {
		plan, results := smallPlan(given), Results{}
		results.Add(Record{Cell: plan.Cells()[0], Status: solver.Failed, Message: given, F: -1.5, GNorm: words.Float(math.NaN())})
		var out bytes.Buffer
		if err := WriteCSV(&out, plan, results); err != nil {
			t.Fatal(err)
		}
		rows, err := csv.NewReader(&out).ReadAll()
		if err != nil || len(rows) != 7 {
			t.Fatalf("%d rows (%v)", len(rows), err)
		}
		at := func(row int, column string) string { return rows[row][slices.Index(rows[0], column)] }
		if at(1, "problem") != want || at(1, "message") != want || at(1, "f") != "-1.5" || at(1, "gnorm") != "" {
			t.Errorf("%q gives %q", given, rows[1])
		}
		if at(2, "status") != "missing" || at(2, "evaluations") != "" {
			t.Errorf("a cell that was not run gives %q", rows[2])
		}
	}
}

func TestPairTypesAreStoredAsReleased(t *testing.T) {
	for pairs, want := range map[solver.PairType]string{"float64": "", "float32": `,"float32":true`, "int16": `,"int16":true`} {
		text, err := json.Marshal(Variant{Method: "lbfgs", M: 3, Pairs: pairs})
		var back Variant
		if err != nil || string(text) != `{"method":"lbfgs","m":3`+want+"}" || json.Unmarshal(text, &back) != nil || back.PairType() != string(pairs) {
			t.Errorf("%s is stored as %s, and read as %+v: %v", pairs, text, back, err)
		}
	}
}
