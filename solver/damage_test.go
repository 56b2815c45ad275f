package solver_test

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore"
)

// filesOf returns the path of each vector of the last checkpoint in dir, by role.
func filesOf(t tester, dir string) map[string]string {
	text, err := os.ReadFile(filepath.Join(dir, "hugeopt.manifest"))
	check(t, err)
	var manifest struct {
		Vectors map[string]struct{ File string }
	}
	check(t, json.Unmarshal(text, &manifest))
	files := map[string]string{}
	for role, v := range manifest.Vectors {
		files[role] = filepath.Join(dir, v.File)
	}
	return files
}

func flip(path string, at func(size int) int) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	data[at(len(data))] ^= 4
	return os.WriteFile(path, data, 0o644)
}

func flipLast(path string) error { return flip(path, func(size int) int { return size - 1 }) }

var damages = map[string]func(path string) error{
	"flipped":   flipLast,
	"truncated": func(path string) error { return os.Truncate(path, 1000) },
	"missing":   os.Remove,
}

// stopped is a run with every kind of constant, and what it comes to if it goes on unharmed.
type stopped struct {
	p     solver.Problem
	o     solver.Options
	at    solver.Result
	want  solver.Result
	wantX []float64
}

func stopRun(t *testing.T) (s stopped) {
	s.p, s.o = builtin(t, "rosenbrock-spread", 300), solver.Options{M: 3, MaxIter: 20}
	s.p.Upper, s.p.Diagonal = each(filled(300, 0.9)...), solver.Slice(slices.Repeat([]float64{1, 2}, 150))
	s.want, s.wantX = solve(t, s.p, s.o)
	s.o.Dir = t.TempDir()
	s.at, _ = solve(t, s.p, solver.Options{M: 3, MaxIter: 12, Dir: s.o.Dir}) // the checkpoint before is the start
	return s
}

func TestDamageCostsOnlyWhatWasDamaged(t *testing.T) {
	for _, role := range []string{"g", "s0", "y1", "s2", "upper", "root", "manifest"} {
		for how, damage := range damages {
			s := stopRun(t)
			path := filesOf(t, s.o.Dir)[role]
			if role == "manifest" {
				path = filepath.Join(s.o.Dir, "hugeopt.manifest")
			}
			check(t, damage(path))
			warned := warnings(&s.o)
			s.o.OnIteration = func(now solver.Progress) error {
				if now.Iterations <= s.at.Iterations || now.F >= s.at.F {
					t.Errorf("%s %s: back at iteration %d, with f = %v", role, how, now.Iterations, now.F)
				}
				return nil
			}
			got, gotX := solve(t, s.p, s.o)
			if !strings.Contains(*warned, path) || !strings.Contains(*warned, "iteration 12") {
				t.Errorf("%s %s: warned %q", role, how, *warned)
			}
			switch role {
			case "s0", "y1", "s2":
				if !strings.Contains(*warned, "without 1 of its 3 pairs") || got.Updates != s.want.Updates-1 {
					t.Errorf("%s %s: %d updates against %d; warned %q", role, how, got.Updates, s.want.Updates, *warned)
				}
			case "g":
				got.Evaluations--
				fallthrough
			default:
				wantSame(t, got, gotX, s.want, s.wantX)
			}
			*warned = ""
			if solve(t, s.p, s.o); *warned != "" {
				t.Errorf("%s %s: the damage remains: %s", role, how, *warned)
			}
		}
	}
}

func TestDamagedHeaderIsMended(t *testing.T) {
	s := stopRun(t)
	path := filesOf(t, s.o.Dir)["x"]
	whole := contents(t, s.o.Dir)[filepath.Base(path)]
	check(t, flip(path, func(int) int { return 0 }))
	warned, o := warnings(&s.o), s.o
	o.MaxIter = s.at.Iterations
	if solve(t, s.p, o); !strings.Contains(*warned, "header") || contents(t, s.o.Dir)[filepath.Base(path)] != whole {
		t.Errorf("warned %q", *warned)
	}
	got, gotX := solve(t, s.p, s.o)
	wantSame(t, got, gotX, s.want, s.wantX)
}

func TestDamagedXIsKeptAside(t *testing.T) {
	const aside = "hugeopt.damaged-x-12.npy"
	for _, restart := range []bool{false, true} {
		s := stopRun(t)
		path := filesOf(t, s.o.Dir)["x"]
		check(t, flipLast(path))
		spoilt, warned := contents(t, s.o.Dir)[filepath.Base(path)], warnings(&s.o)
		s.o.Restart = restart
		got, gotX := solve(t, s.p, s.o)
		wantSame(t, got, gotX, s.want, s.wantX)
		if !strings.Contains(*warned, "iteration 0") || !strings.Contains(*warned, aside) || contents(t, s.o.Dir)[aside] != spoilt {
			t.Errorf("warned %q", *warned)
		}
		check(t, solver.Remove(s.o.Dir))
		if _, err := os.Stat(s.o.Dir); err == nil {
			t.Errorf("left behind: %v", slices.Collect(maps.Keys(contents(t, s.o.Dir))))
		}
	}

	p, o := builtin(t, "tridia", 20000), solver.Options{Dir: t.TempDir(), MaxIter: 12}
	_, x, err := together(t, 2, p, o, nil)
	check(t, errors.Join(err, flipLast(filesOf(t, filepath.Join(o.Dir, "rank-0001"))["x"])))
	o.MaxIter = 3
	_, _, err = together(t, 2, p, o, nil)
	check(t, err)
	kept := make([]float64, p.N/2)
	_, err = binary.Decode([]byte(contents(t, filepath.Join(o.Dir, "rank-0000"))[aside][4096:]), binary.LittleEndian, kept)
	if check(t, err); !slices.Equal(kept, x[:p.N/2]) {
		t.Error("the first rank's slice was not kept")
	}
}

// As in a folder of a release that kept no copy.
func TestLostManifestDoesNotCostTheNewerX(t *testing.T) {
	s := stopRun(t)
	manifest := filepath.Join(s.o.Dir, "hugeopt.manifest")
	check(t, errors.Join(flipLast(manifest), os.Remove(manifest+".copy")))
	before := contents(t, s.o.Dir)
	_, errOpen := solver.Open(t.Context(), s.p, s.o)
	_, errExport := solver.Export(t.Context(), s.o.Dir, into(make([]float64, 300)))
	wantError(t, errOpen, "iterate files", "copy hugeopt.manifest.older")
	if wantError(t, errExport, "iterate files"); !maps.Equal(before, contents(t, s.o.Dir)) {
		t.Error("the folder changed")
	}
	check(t, os.WriteFile(manifest, []byte(before["hugeopt.manifest.older"]), 0o644))
	got, gotX := solve(t, s.p, s.o)
	wantSame(t, got, gotX, s.want, s.wantX)
}

func TestRunThatCannotGoOnSaysWhatIsLeft(t *testing.T) {
	s := stopRun(t)
	files, before := filesOf(t, s.o.Dir), map[string]string{}
	refused := func(p solver.Problem, words ...string) {
		t.Helper()
		before = contents(t, s.o.Dir)
		_, err := solver.Open(t.Context(), p, s.o)
		if wantError(t, err, words...); contents(t, s.o.Dir)["hugeopt.manifest"] != before["hugeopt.manifest"] {
			t.Error("the checkpoint changed")
		}
	}
	check(t, errors.Join(flipLast(files["upper"]), flipLast(files["root"])))
	p := s.p
	p.Upper = solver.Values{}
	refused(p, files["upper"], "upper bound: give that again", "solver.Export")
	p.Upper = each(filled(300, 0.8)...)
	refused(p, "another upper bound")
	p.Upper, p.Diagonal = s.p.Upper, nil
	refused(p, files["root"], "diagonal: give that again", "Options.Restart")
	if at, err := solver.Export(t.Context(), s.o.Dir, into(make([]float64, 300))); err != nil || at.F != s.at.F {
		t.Errorf("exported %+v, %v", at, err)
	}
	o := s.o
	o.Restart, o.MaxEvals = true, 1
	warned := warnings(&o)
	if got, _ := solve(t, p, o); got.F != s.at.F || !strings.Contains(*warned, "without its diagonal") {
		t.Errorf("f = %v after a restart, and %v before; warned %q", got.F, s.at.F, *warned)
	}

	s = stopRun(t)
	files = filesOf(t, s.o.Dir)
	check(t, errors.Join(flipLast(files["x"]), os.Remove(filepath.Join(s.o.Dir, "hugeopt.manifest.older"))))
	if refused(s.p, files["x"]+" has what is left of the x of iteration 12", "Problem.Start"); !maps.Equal(before, contents(t, s.o.Dir)) {
		t.Error("the folder changed")
	}
}

// Whatever the method, the ranks and the moment, x alone is enough to go on and to restart.
func TestAnyDamageButToXIsSurvived(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		p, o := drawRun(rt, 9000)
		size, folder := rapid.IntRange(1, 2).Draw(rt, "ranks"), ""
		if o.Dir, o.MaxIter = t.TempDir(), 0; size > 1 {
			folder = rapid.SampledFrom([]string{"rank-0000", "rank-0001"}).Draw(rt, "folder")
		}
		lowest := math.Inf(1)
		o.MaxEvals = rapid.IntRange(1, 60).Draw(rt, "evaluations")
		first := o
		first.OnIteration = func(now solver.Progress) error { return nil }
		if size == 1 {
			first.OnIteration = func(now solver.Progress) error { lowest = now.F; return nil }
		}
		before, _, err := together(rt, size, p, first, nil)
		check(rt, err)
		files := filesOf(rt, filepath.Join(o.Dir, folder))
		delete(files, "x")
		roles := rapid.SampledFrom(slices.Sorted(maps.Keys(files)))
		for _, role := range rapid.SliceOfNDistinct(roles, 1, min(4, len(files)), rapid.ID).Draw(rt, "damaged") {
			check(rt, damages[rapid.SampledFrom([]string{"flipped", "missing"}).Draw(rt, "how")](files[role]))
		}
		if at, err := solver.Export(t.Context(), o.Dir, into(make([]float64, p.N))); err != nil || at.Iterations != before.Iterations {
			rt.Fatalf("exported iteration %d of %d: %v", at.Iterations, before.Iterations, err)
		}
		o.Restart, o.MaxEvals = rapid.Bool().Draw(rt, "restart"), o.MaxEvals+25
		got, _, err := together(rt, size, p, o, nil)
		if check(rt, err); got.Iterations < before.Iterations || got.F > lowest || before.Status == solver.Limit && !(got.F < before.F) {
			rt.Fatalf("after %+v\n got %+v", before, got)
		}
	})
}

func TestLostGradientIsAskedFor(t *testing.T) {
	p, o := solver.Problem{N: 4, Start: solver.Slice([]float64{1, 2, 3, 4})}, solver.Options{Dir: t.TempDir()}
	answer := func() (id int, x []float64) {
		with(t, p, o, func(run *solver.Run) {
			_, err := run.Ask(t.Context())
			check(t, err)
		})
		with(t, p, o, func(run *solver.Run) {
			req, f := run.Pending(), 0.0
			for i, v := range req.X {
				f, req.G[i] = f+float64(i+1)*v*v, 2*float64(i+1)*v
			}
			id, x = req.ID, slices.Clone(req.X)
			check(t, run.Tell(t.Context(), id, solver.Answer{F: f}))
		})
		return id, x
	}
	answer()
	_, best := answer()
	check(t, flipLast(filesOf(t, o.Dir)["g"]))
	if id, x := answer(); id != 3 || !slices.Equal(x, best) {
		t.Errorf("request %d is for %v, not %v", id, x, best)
	}
	answer()
	if past, err := solver.Inspect(o.Dir); err != nil || past.Iterations != 2 || past.Updates != 1 {
		t.Errorf("%v, %+v", err, past)
	}
}

func TestEndingsKeepTheWork(t *testing.T) {
	p, calls := whole(builtin(t, "tridia", 20000)), 0
	outgrows := solver.Options{M: solver.AllPairs, Mem: 4 << 20, Stop: solver.StopNever}
	panics := altered(p, func(_, _ []float64, f float64) float64 {
		if calls++; calls == 30 {
			panic("a bug")
		}
		return f
	})
	for _, c := range []struct {
		p     solver.Problem
		o     solver.Options
		cause error
	}{{p, outgrows, vecstore.ErrNoRoom}, {panics, solver.Options{}, vecstore.ErrPanicked}} {
		c.o.Dir = t.TempDir()
		res, x, err := attempt(t.Context(), c.p, c.o)
		exported := make([]float64, p.N)
		at, errExport := solver.Export(t.Context(), c.o.Dir, into(exported))
		if !errors.Is(err, c.cause) || errExport != nil || res.Iterations < 5 || at.Iterations != res.Iterations || !slices.Equal(x, exported) {
			t.Errorf("%v at iteration %d; the folder has iteration %d (%v)", err, res.Iterations, at.Iterations, errExport)
		}
	}
}

func TestRequestOfAUsersTestIsInPlace(t *testing.T) {
	if !new(solver.Request).InPlace() {
		t.Error("a request with no file says that its file was replaced")
	}
}
