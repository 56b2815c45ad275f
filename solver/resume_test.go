package solver_test

import (
	"context"
	"errors"
	"flag"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore"
)

// countdown is cancelled by the time it has been asked often enough, which puts
// an interruption at any chosen point within or between sweeps.
type countdown struct {
	context.Context
	cancel context.CancelFunc
	left   atomic.Int64
}

func after(checks int) *countdown {
	c := &countdown{}
	c.Context, c.cancel = context.WithCancel(context.Background())
	c.left.Store(int64(checks))
	return c
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		c.cancel()
	}
	return c.Context.Err()
}

func TestInterruptionsChangeNoBit(t *testing.T) {
	fewerChecks(t, 39)
	rapid.Check(t, func(rt *rapid.T) {
		p, o := drawRun(rt, 20_000)
		if rapid.Bool().Draw(rt, "whole") {
			p = whole(p)
		}
		want, wantX := solve(rt, p, o)

		var reported []int
		o.Dir, o.OnIteration = t.TempDir(), func(p solver.Progress) error {
			reported = append(reported, p.Iterations)
			return nil
		}
		for range 5 {
			run, err := solver.Open(context.Background(), p, o)
			check(rt, err)
			res, err := run.Solve(after(rapid.IntRange(0, 25).Draw(rt, "checks")))
			if err != nil && (!errors.Is(err, context.Canceled) || res.Status != solver.Interrupted) {
				rt.Fatalf("%v, %+v", err, res)
			}
			best, exported := make([]float64, p.N), make([]float64, p.N)
			check(rt, run.Solution(context.Background(), into(best)))
			_, err = solver.Export(context.Background(), o.Dir, into(exported))
			if check(rt, errors.Join(err, run.Close())); !slices.Equal(best, exported) {
				rt.Fatalf("Export and Solution differ")
			}
		}
		got, gotX := solve(rt, p, o)
		wantSame(rt, got, gotX, want, wantX)
		for i, iteration := range reported {
			if i != iteration || len(reported) != want.Iterations+1 {
				rt.Fatalf("iterations reported: %v", reported)
			}
		}
		check(rt, solver.Remove(o.Dir))
	})
}

func TestLimitsMayBeRaised(t *testing.T) {
	everyMethod(t, func(t *testing.T, method string) {
		p, o := whole(builtin(t, "rosenbrock-spread", 100)), solver.Options{Method: method, M: 4, MaxIter: 20}
		want, wantX := solve(t, p, o)
		o.Dir = t.TempDir()
		for _, limits := range [][2]int{{0, 1}, {0, 2}, {0, 3}, {10, 0}} {
			o.MaxIter, o.MaxEvals = limits[0], limits[1]
			res, _ := solve(t, p, o)
			wantStatus(t, res, solver.Limit)
		}
		o.MaxIter = 20
		got, gotX := solve(t, p, o)
		wantSame(t, got, gotX, want, wantX)

		before := contents(t, o.Dir)
		p.Start, p.Func = nil, func(_, _ []float64) (float64, error) { return 0, errors.New("a finished run evaluated") }
		got, gotX = solve(t, p, o)
		if wantSame(t, got, gotX, want, wantX); !maps.Equal(before, contents(t, o.Dir)) {
			t.Error("rerunning changed the folder")
		}
	})
}

func TestToleranceAndStepCapMayChange(t *testing.T) {
	p := builtin(t, "rosenbrock-spread", 100)
	want, wantX := solve(t, p, solver.Options{GTol: 1e-8})
	dir := t.TempDir()
	loose, _ := solve(t, p, solver.Options{GTol: 1e-1, Dir: dir})
	wantStatus(t, loose, solver.Converged)
	got, gotX := solve(t, p, solver.Options{GTol: 1e-8, Dir: dir})
	wantSame(t, got, gotX, want, wantX)

	dir = t.TempDir()
	_, from := solve(t, p, solver.Options{MaxIter: 15, Dir: dir})
	if _, to := solve(t, p, solver.Options{MaxIter: 18, Dir: dir, MaxStep: 1e-3}); vector(to).plus(-1, from).norm() > 3.001e-3 {
		t.Errorf("three capped steps went %v", vector(to).plus(-1, from).norm())
	}
}

func contents(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	entries, err := os.ReadDir(dir)
	check(t, err)
	for _, e := range entries {
		data, err := os.ReadFile(filepath.Join(dir, e.Name()))
		check(t, err)
		files[e.Name()] = string(data)
	}
	return files
}

func TestAnotherRunIsRefused(t *testing.T) {
	p, dir := builtin(t, "rosenbrock", 100), t.TempDir()
	p.Diagonal = solver.Slice(slices.Repeat([]float64{2}, 100))
	solve(t, p, solver.Options{Dir: dir, MaxIter: 3, Method: "extra"})
	before := contents(t, dir)
	for words, change := range map[string]func(*solver.Problem, *solver.Options){
		"method extra, not a1":          func(_ *solver.Problem, o *solver.Options) { o.Method = "a1" },
		"m = 10, not all":               func(_ *solver.Problem, o *solver.Options) { o.M = solver.AllPairs },
		"pairs in float64, not float32": func(_ *solver.Problem, o *solver.Options) { o.Float32 = true },
		"H0 newest, not first":          func(_ *solver.Problem, o *solver.Options) { o.H0 = solver.H0First },
		"method parameters":             func(_ *solver.Problem, o *solver.Options) { o.Params = map[string]float64{"p": 2} },
		"n = 100, not 50":               func(p *solver.Problem, _ *solver.Options) { p.N = 50 },
		`not "other"`:                   func(p *solver.Problem, _ *solver.Options) { p.Name = "other" },
		"on blocks, not whole vectors":  func(p *solver.Problem, _ *solver.Options) { *p = whole(*p) },
		"another diagonal": func(p *solver.Problem, _ *solver.Options) {
			p.Diagonal = solver.Slice(slices.Repeat([]float64{3}, 100))
		},
	} {
		p, o := p, solver.Options{Dir: dir, Method: "extra"}
		change(&p, &o)
		_, err := solver.Open(t.Context(), p, o)
		if wantError(t, err, words); !maps.Equal(before, contents(t, dir)) {
			t.Fatalf("%s: the folder changed", words)
		}
	}
}

func TestFolderIsExclusive(t *testing.T) {
	p, dir := builtin(t, "rosenbrock", 100), t.TempDir()
	theirs := filepath.Join(dir, "iterate-0.npy")
	check(t, os.WriteFile(theirs, []byte("mine"), 0o644))
	_, err := solver.Open(t.Context(), p, solver.Options{Dir: dir})
	wantError(t, err, "iterate-0.npy")
	if err := solver.Remove(dir); !errors.Is(err, fs.ErrNotExist) || !maps.Equal(contents(t, dir), map[string]string{"iterate-0.npy": "mine"}) {
		t.Fatalf("someone else's folder: %v, %v", err, contents(t, dir))
	}

	check(t, os.Remove(theirs))
	run, err := solver.Open(t.Context(), p, solver.Options{Dir: dir})
	check(t, err)
	if _, err := solver.Open(t.Context(), p, solver.Options{Dir: dir}); !errors.Is(err, vecstore.ErrLocked) {
		t.Errorf("a second process: %v", err)
	}
	if s, err := solver.Inspect(dir); err != nil || !s.Live || s.Status != solver.Unfinished {
		t.Errorf("a live run: %v, %+v", err, s)
	}
	check(t, run.Close())
	check(t, os.WriteFile(filepath.Join(dir, "notes.txt"), []byte("mine"), 0o644))
	if check(t, solver.Remove(dir)); !maps.Equal(contents(t, dir), map[string]string{"notes.txt": "mine"}) {
		t.Errorf("after Remove: %v", contents(t, dir))
	}
}

var writeFixture = flag.Bool("write-fixture", false, "make the run folder of the current format in testdata, if it is not there")

// The folders in testdata were written by releases, and must never be rewritten.
func TestStoredFormatsResume(t *testing.T) {
	p := whole(builtin(t, "rosenbrock-spread", 16))
	p.Name, p.Diagonal = "fixture", solver.Slice(slices.Repeat([]float64{1, 2}, 8))
	o := solver.Options{Method: "a1", M: 2, Float32: true, C2: 0.1, MaxEvals: 12}
	const fixture = "testdata/format1"
	if _, err := os.Stat(fixture); *writeFixture && err != nil {
		o.Dir = fixture
		solve(t, p, o)
	}
	o.Dir, o.MaxEvals, o.MaxIter = "", 0, 10
	want, wantX := solve(t, p, o)

	o.Dir = t.TempDir()
	check(t, os.CopyFS(o.Dir, os.DirFS(fixture)))
	s, err := solver.Inspect(o.Dir)
	if check(t, err); s.Evaluations != 12 || s.Status != solver.Limit || !strings.Contains(contents(t, o.Dir)["hugeopt.manifest"], `"line"`) {
		t.Fatalf("the fixture should be stopped within a line search: %+v", s)
	}
	evaluations, f, warned := 0, p.Func, ""
	p.Start, p.Diagonal, p.Func = nil, nil, func(x, g []float64) (float64, error) { evaluations++; return f(x, g) }
	o.OnWarning = func(message string) { warned += message }
	got, gotX := solve(t, p, o)
	if got.Evaluations != want.Evaluations || evaluations != want.Evaluations-12 || distance(gotX, wantX) > 1e-5 {
		t.Errorf("after %d evaluations, %v away:\n%+v\n%+v", evaluations, distance(gotX, wantX), got, want)
	}
	if strings.Contains(warned, "last bits") != (s.Kernels != got.Kernels) || strings.Contains(warned, "damaged") {
		t.Errorf("from %s to %s, warned %q", s.Kernels, got.Kernels, warned)
	}
}

func TestExportFromALiveRun(t *testing.T) {
	p, dir := builtin(t, "rosenbrock-spread", 300_000), t.TempDir()
	run, err := solver.Open(t.Context(), p, solver.Options{Dir: dir, M: 1, Checkpoint: -1, Stop: solver.StopNever})
	check(t, err)
	defer run.Close()
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { _, err := run.Solve(ctx); done <- err }()
	for seen := map[int]bool{}; len(seen) < 4 && !t.Failed(); {
		x := make([]float64, p.N)
		at, err := solver.Export(t.Context(), dir, into(x))
		if f := valueAt(t, p, x); err != nil || at.Evaluations > 0 && (f > at.F*(1+1e-9) || f < at.F*(1-1e-9)) {
			t.Errorf("%v; f = %v at the exported point, said to be %v", err, f, at.F)
		}
		seen[at.Evaluations] = true
	}
	stop()
	if err := <-done; !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

// In a temporary run, x takes each step in place during the sweep that follows it.
func TestSweepThatIsCutShortLeavesXWhole(t *testing.T) {
	scratch := t.TempDir()
	fewerChecks(t, 25)
	rapid.Check(t, func(rt *rapid.T) {
		exact := builtin(rt, rapid.SampledFrom([]string{"rosenbrock-spread", "penalty1"}).Draw(rt, "problem"), 100_000)
		if rapid.Bool().Draw(rt, "diagonal") {
			exact.Diagonal = solver.Slice(slices.Repeat([]float64{1, 3}, exact.N/2))
		}
		o := solver.Options{M: rapid.IntRange(1, 3).Draw(rt, "m"), Scratch: scratch, MaxIter: 8}
		o.Pairs = rapid.SampledFrom([]solver.PairType{solver.PairsFloat64, solver.PairsInt16}).Draw(rt, "pairs")
		if rapid.Bool().Draw(rt, "streamed") {
			o.Mem = tightBudget(rt, exact, o, 0.5)
		}
		ctx, cancel := context.WithCancel(context.Background())
		defer cancel()
		var left atomic.Int64
		left.Store(rapid.Int64Range(400, 3000).Draw(rt, "blocks"))
		p, blocks, how := exact, *exact.Blocks, rapid.IntRange(0, 2).Draw(rt, "how")
		blocks.Eval = func(b *solver.Block) (float64, error) {
			if left.Add(-1) == 0 {
				switch how {
				case 0:
					return 0, errors.New("boom")
				case 1:
					panic("boom")
				}
				cancel()
			}
			return exact.Blocks.Eval(b)
		}
		p.Blocks = &blocks
		res, x, err := attempt(ctx, p, o)
		if f := valueAt(rt, exact, x); err == nil || math.Abs(f/res.F-1) > 1e-9 {
			rt.Fatalf("%v; f = %v at the point returned, said to be %v", err, f, res.F)
		}
	})
}
