package solver_test

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/hugeopt/hugeopt/solver"
)

// elsewhere strips a problem of its objective, and returns that.
func elsewhere(p solver.Problem) (solver.Problem, solver.Func) {
	p = whole(p)
	f := p.Func
	p.Func = nil
	return p, f
}

// ways are how a program may deliver a gradient.
var ways = map[string]func(tester, *solver.Request, []float64) solver.Source{
	"in place": func(_ tester, req *solver.Request, g []float64) solver.Source { copy(req.G, g); return nil },
	"apart":    func(_ tester, _ *solver.Request, g []float64) solver.Source { return solver.Slice(g) },
	"rewritten": func(t tester, req *solver.Request, g []float64) solver.Source {
		check(t, os.WriteFile(req.GFile, []byte("another header"), 0o644))
		check(t, os.Remove(req.XFile))
		if req.InPlace() {
			t.Errorf("a rewritten file passes as in place")
		}
		return solver.Slice(g)
	},
}

func TestAskTellAndExternalMatchFunc(t *testing.T) {
	for name, deliver := range ways {
		for _, n := range []int{50, 200_000} {
			p, f := elsewhere(builtin(t, "rosenbrock-spread", n))
			answer := func(req *solver.Request) solver.Answer {
				g := make([]float64, n)
				value, _ := f(req.X, g)
				return solver.Answer{F: value, G: deliver(t, req, g)}
			}
			o := solver.Options{M: 3, MaxEvals: 9, C2: 0.3}
			want, wantX := solve(t, whole(builtin(t, "rosenbrock-spread", n)), o)
			if o.Scratch = t.TempDir(); n > 1000 {
				o.Mem = tightBudget(t, p, o, 0.3)
			}

			external := p
			external.External = func(_ context.Context, req *solver.Request) (solver.Answer, error) { return answer(req), nil }
			got, gotX := solve(t, external, o)
			if wantSame(t, got, gotX, want, wantX); len(contents(t, o.Scratch)) > 0 {
				t.Errorf("%s: temporary files are left", name)
			}

			o.Dir = t.TempDir()
			for ended := false; !ended; {
				with(t, p, o, func(run *solver.Run) {
					req, err := run.Ask(t.Context())
					if check(t, err); req == nil {
						ended, got = true, run.Result()
						check(t, run.Solution(t.Context(), into(gotX)))
					}
				})
				with(t, p, o, func(run *solver.Run) {
					if req := run.Pending(); req != nil {
						check(t, run.Tell(t.Context(), req.ID, answer(req)))
					}
				})
			}
			wantSame(t, got, gotX, want, wantX)
		}
	}
}

// with opens a run for one step, as a process would.
func with(t *testing.T, p solver.Problem, o solver.Options, step func(*solver.Run)) {
	t.Helper()
	run, err := solver.Open(t.Context(), p, o)
	check(t, err)
	defer run.Close()
	step(run)
}

func TestBadAnswersAreRefused(t *testing.T) {
	p, f := elsewhere(builtin(t, "rosenbrock", 10))
	for _, dir := range []string{"", t.TempDir()} {
		o := solver.Options{Dir: dir, MaxEvals: 6}
		want, wantX := solve(t, whole(builtin(t, "rosenbrock", 10)), solver.Options{MaxEvals: 6})
		with(t, p, o, func(run *solver.Run) {
			ctx := t.Context()
			ask := func() *solver.Request {
				req, err := run.Ask(ctx)
				check(t, err)
				return req
			}
			wantError(t, run.Tell(ctx, 1, solver.Answer{}), "not pending")
			for req := ask(); req != nil; req = ask() {
				id, x := req.ID, slices.Clone(req.X)
				wantError(t, run.Tell(ctx, id, solver.Answer{F: 1}), "gradient was not written")
				check(t, os.Remove(req.GFile))
				ask().G[3] = 1
				check(t, os.Remove(req.XFile))
				if _, err := os.Stat(ask().XFile); err != nil {
					t.Error(err)
				}
				wantError(t, run.Tell(ctx, id, solver.Answer{F: 1}), "9 of the gradient's 10")
				wantError(t, run.Tell(ctx, id+1, solver.Answer{F: 1}), "not pending")
				wantError(t, run.Tell(ctx, id, solver.Answer{F: 1, G: solver.Slice(x[:9])}), "shorter")
				ask().X[0]++
				wantError(t, run.Tell(ctx, id, solver.Answer{F: 1, G: solver.Slice(x)}), "was changed")
				check(t, os.Truncate(ask().XFile, 10))
				wantError(t, run.Tell(ctx, id, solver.Answer{F: 1, G: solver.Slice(x)}), "was changed")
				check(t, os.Truncate(ask().GFile, 10))
				wantError(t, run.Tell(ctx, id, solver.Answer{F: 1}), "replaced")

				if req = ask(); req.ID != id || !slices.Equal(req.X, x) {
					t.Fatalf("request %d became %d, at %v", id, req.ID, req.X)
				}
				g := make([]float64, 10)
				value, _ := f(x, g)
				check(t, run.Tell(ctx, id, solver.Answer{F: value, G: solver.Slice(g)}))
				check(t, run.Tell(ctx, id, solver.Answer{F: value}))
				wantError(t, run.Tell(ctx, id, solver.Answer{F: value + 1}), "already")
			}
			x := make([]float64, 10)
			check(t, run.Solution(ctx, into(x)))
			wantSame(t, run.Result(), x, want, wantX)
		})
	}
}

func TestNaNAnswers(t *testing.T) {
	p, f := elsewhere(builtin(t, "rosenbrock", 2))
	with(t, p, solver.Options{}, func(run *solver.Run) {
		for req, _ := run.Ask(t.Context()); req != nil; req, _ = run.Ask(t.Context()) {
			value := math.NaN()
			if req.ID%5 != 2 {
				value, _ = f(req.X, req.G)
			}
			check(t, run.Tell(t.Context(), req.ID, solver.Answer{F: value}))
		}
		wantStatus(t, run.Result(), solver.Converged)
	})
	with(t, p, solver.Options{}, func(run *solver.Run) {
		_, err := run.Ask(t.Context())
		check(t, errors.Join(err, run.Tell(t.Context(), 1, solver.Answer{F: math.NaN()})))
		_, err = run.Ask(t.Context())
		wantError(t, err, "starting point")
		wantStatus(t, run.Result(), solver.Failed)
	})
}

// Each step is a process of its own, so only the folder can remember the program.
func TestProgramGivenUpOnCannotReachTheRun(t *testing.T) {
	p, f := elsewhere(builtin(t, "rosenbrock", 10))
	o := solver.Options{Dir: t.TempDir(), MaxEvals: 12}
	var orphan *os.File
	for id := 1; id <= o.MaxEvals; id++ {
		with(t, p, o, func(run *solver.Run) {
			req, err := run.Ask(t.Context())
			check(t, err)
			value, _ := f(req.X, req.G)
			if id == 3 {
				value = math.NaN()
				orphan, err = os.Open(req.GFile)
			}
			check(t, errors.Join(err, run.Tell(t.Context(), id, solver.Answer{F: value})))
		})
	}
	defer orphan.Close()
	wantUnreachable(t, orphan, o.Dir)
}

func TestProgramOfAKilledRunCannotReachTheNext(t *testing.T) {
	p, _ := elsewhere(builtin(t, "rosenbrock", 10))
	o := solver.Options{Dir: t.TempDir()}
	with(t, p, o, func(*solver.Run) {})
	// What a kill during the first evaluation leaves behind.
	link := filepath.Join(o.Dir, "eval-1-g.npy")
	check(t, os.Link(filepath.Join(o.Dir, "iterate-2.npy"), link))
	orphan, err := os.Open(link)
	check(t, err)
	defer orphan.Close()
	with(t, p, o, func(*solver.Run) {})
	wantUnreachable(t, orphan, o.Dir)
}

func wantUnreachable(t *testing.T, orphan *os.File, dir string) {
	held, err := orphan.Stat()
	check(t, err)
	for name := range contents(t, dir) {
		if info, _ := os.Stat(filepath.Join(dir, name)); os.SameFile(held, info) {
			t.Errorf("the program still has %s open", name)
		}
	}
}

func TestOptionsMayChangeWhileAnAnswerWaits(t *testing.T) {
	p, f := elsewhere(builtin(t, "rosenbrock", 10))
	o := solver.Options{Dir: t.TempDir()}
	g := make([]float64, 10)
	var value float64
	with(t, p, o, func(run *solver.Run) {
		req, err := run.Ask(t.Context())
		check(t, err)
		value, _ = f(req.X, g)
		check(t, os.WriteFile(req.GFile, []byte("rewritten"), 0o644))
	})
	o.Tags = map[string]string{"limit": "raised"}
	with(t, p, o, func(run *solver.Run) {
		if check(t, run.Tell(t.Context(), 1, solver.Answer{F: value, G: solver.Slice(g)})); run.Result().F != value {
			t.Errorf("%+v", run.Result())
		}
	})
}

func TestCheckCatchesAProgramThatWritesZeros(t *testing.T) {
	p := solver.Problem{N: 3, External: func(_ context.Context, req *solver.Request) (solver.Answer, error) {
		clear(req.G)
		return solver.Answer{F: req.X[0]}, nil
	}}
	if c, err := solver.Check(t.Context(), p, solver.Options{}); err != nil || c.OK || len(c.Rows) != 8 {
		t.Errorf("%v, %+v", err, c)
	}
}

// A program that outlives a failed run must not reach the vectors of the next.
func TestAbandonedProgramCannotReachTheRun(t *testing.T) {
	p, f := elsewhere(builtin(t, "rosenbrock", 10))
	want, wantX := solve(t, whole(builtin(t, "rosenbrock", 10)), solver.Options{})
	var orphan *os.File
	p.External = func(_ context.Context, req *solver.Request) (a solver.Answer, err error) {
		if orphan == nil && req.ID == 4 {
			orphan, err = os.OpenFile(req.GFile, os.O_WRONLY, 0)
			return a, errors.Join(err, errors.New("lost track of the job"))
		}
		a.F, err = f(req.X, req.G)
		if orphan != nil {
			_, err = orphan.WriteAt([]byte("late and wrong"), 4096)
		}
		return a, err
	}
	run, err := solver.Open(t.Context(), p, solver.Options{Dir: t.TempDir()})
	check(t, err)
	defer run.Close()
	_, err = run.Solve(t.Context())
	wantError(t, err, "lost track")
	defer orphan.Close()
	got, err := run.Solve(t.Context())
	gotX := make([]float64, 10)
	check(t, errors.Join(err, run.Solution(t.Context(), into(gotX))))
	wantSame(t, got, gotX, want, wantX)
}

func TestLastingProgramIsNotAsked(t *testing.T) {
	p := solver.Problem{N: 4, Lasting: true, External: func(context.Context, *solver.Request) (solver.Answer, error) {
		return solver.Answer{}, errors.New("it was called")
	}}
	with(t, p, solver.Options{Dir: t.TempDir()}, func(run *solver.Run) {
		_, err := run.Ask(t.Context())
		wantError(t, err, "lasting", "Solve")
	})
}
