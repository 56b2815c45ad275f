package journal

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/forecast"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/solver"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func tridia() solver.Problem {
	p := must(problems.New("tridia", 300, nil))
	p.Shape = []int{20, 15}
	return p
}

// begin opens a run with its journal; end closes both.
func begin(t *testing.T, p solver.Problem, opts solver.Options) (run *solver.Run, w *Writer, end func()) {
	t.Helper()
	warn, onIteration := opts.OnNotice, opts.OnIteration
	if warn == nil {
		warn = func(_, _ string) {}
	}
	w = NewWriter(opts, warn)
	opts.OnNotice = w.Warn
	opts.OnCheckpoint = func() error { w.Checkpoint(); return nil }
	opts.OnIteration = func(p solver.Progress) error {
		if w.Step(p); onIteration == nil {
			return nil
		}
		return onIteration(p)
	}
	run = must(solver.Open(t.Context(), p, opts))
	w.Begin(t.Context(), run, p)
	return run, w, func() {
		w.End()
		run.Close()
	}
}

func solve(t *testing.T, p solver.Problem, opts solver.Options) solver.Result {
	t.Helper()
	run, _, end := begin(t, p, opts)
	defer end()
	return must(run.Solve(t.Context()))
}

// kinds lists the events, having dropped the warnings, which depend on the machine.
func kinds(j *Journal) (list string) {
	j.Events = slices.DeleteFunc(j.Events, func(e Entry) bool { return e.Kind == Warning })
	for _, e := range j.Events {
		list += string(e.Kind) + " "
	}
	return list
}

func sameSteps(t *testing.T, got, want []Entry) {
	t.Helper()
	if len(want) == 0 || !slices.EqualFunc(got, want, func(a, b Entry) bool {
		a.Time, a.Seconds = b.Time, b.Seconds
		return a == b
	}) {
		t.Errorf("got %v\nwant %v", got, want)
	}
}

func TestAResumeTakesBackWhatAKillLost(t *testing.T) {
	unbroken, dir, saved := t.TempDir(), t.TempDir(), t.TempDir()
	var seen []solver.Progress
	solve(t, tridia(), solver.Options{Dir: unbroken, MaxIter: 40, OnIteration: func(p solver.Progress) error {
		seen = append(seen, p)
		return nil
	}})
	want := must(Read(unbroken)).Steps
	for i, p := range seen {
		if e := want[i]; float64(e.F) != p.F || float64(e.StopRatio) != p.StopRatio || i > 0 && e.Trials != p.Evaluations-seen[i-1].Evaluations {
			t.Fatalf("%+v is recorded as %+v", p, e)
		}
	}

	// The checkpoint of iteration 10, with a journal that breaks off in the line of iteration 30.
	solve(t, tridia(), solver.Options{Dir: dir, MaxIter: 10})
	_ = must(0, os.CopyFS(saved, os.DirFS(dir)))
	solve(t, tridia(), solver.Options{Dir: dir, MaxIter: 30})
	text := must(os.ReadFile(filepath.Join(dir, paths.Journal)))
	_ = must(0, os.WriteFile(filepath.Join(saved, paths.Journal), text[:bytes.Index(text, []byte(`"i":30,`))], 0o666))

	solve(t, tridia(), solver.Options{Dir: saved, MaxIter: 40})
	j := must(Read(saved))
	sameSteps(t, j.Steps, want)
	if lost := want[29].Evaluations - want[10].Evaluations; kinds(j) != "started ended resumed resumed ended " || j.Events[3].Lost != lost {
		t.Errorf("events %+v, of which one should have lost %d", j.Events, lost)
	}
	if start := must(Start(saved, must(solver.Inspect(saved)))); slices.ContainsFunc(start.Planes[0].Values, func(v float64) bool { return v != 1 }) {
		t.Errorf("the start is now %v", start.Planes[0].Values)
	}
	_ = must(0, solver.Remove(saved))
	if left, _ := os.ReadDir(saved); len(left) > 0 {
		t.Errorf("removing the run leaves %v", left)
	}
}

func TestALongRunKeepsAShortJournal(t *testing.T) {
	dir := t.TempDir()
	_, w, end := begin(t, tridia(), solver.Options{Dir: dir})
	at := solver.Progress{F: 1, GNorm: 1, StopRatio: 2}
	for at.Iterations = range 300_001 {
		if at.Evaluations++; at.Iterations == 200_001 {
			at.Evaluations += 16
		}
		w.Step(at)
	}
	held := len(w.journal.Steps)
	end()
	steps := must(Read(dir)).Steps
	longest := slices.MaxFunc(steps, func(a, b Entry) int { return a.Trials - b.Trials })
	if len(steps) > 6000 || held > trendSteps || steps[1000].Iterations != 1000 || steps[len(steps)-1].Iterations != 300_000 || longest.Trials != 17 {
		t.Errorf("%d steps, %d of them held; the longest search is %+v", len(steps), held, longest)
	}
}

func TestAskAndTellLeaveOneHistory(t *testing.T) {
	direct, dir, p := t.TempDir(), t.TempDir(), solver.Problem{N: 2, Start: solver.Slice([]float64{3, 4})}
	objective := func(x, g []float64) (float64, error) {
		g[0], g[1] = x[0], 9*x[1]
		return (x[0]*x[0] + 9*x[1]*x[1]) / 2, nil
	}
	for range 6 { // the last two find that the run has ended
		run, _, end := begin(t, p, solver.Options{Dir: dir, MaxEvals: 4})
		if req := must(run.Ask(t.Context())); req != nil {
			_ = must(0, run.Tell(t.Context(), req.ID, solver.Answer{F: must(objective(req.X, req.G))}))
		}
		end()
	}
	p.Func = objective
	solve(t, p, solver.Options{Dir: direct, MaxEvals: 4})
	j := must(Read(dir))
	sameSteps(t, j.Steps, must(Read(direct)).Steps)
	if last := j.Steps[len(j.Steps)-1]; kinds(j) != "started ended " || last.Seconds != last.Time.Sub(j.Events[0].Time).Seconds() {
		t.Errorf("events %+v, and the last step %+v", j.Events, last)
	}
}

func TestTheEstimateFollowsResumesAndRestarts(t *testing.T) {
	dir := t.TempDir()
	left := func(opts solver.Options, until int) forecast.Left {
		opts.Dir, opts.OnIteration = dir, func(p solver.Progress) error {
			if p.Iterations == until {
				return errors.New("enough")
			}
			return nil
		}
		run, w, end := begin(t, tridia(), opts)
		_, _ = run.Solve(t.Context())
		live := w.Left()
		end()
		if stored := Left(dir, must(solver.Inspect(dir))); stored.Evaluations != live.Evaluations {
			t.Errorf("the run expects %v, and its folder %v", live, stored)
		}
		return live
	}
	left(solver.Options{}, 170)
	if got := left(solver.Options{}, 175); got.Until != forecast.Converged {
		t.Errorf("five iterations after a resume: %+v", got)
	}
	if got := left(solver.Options{GTol: 1e-7}, 180); got.Until != "" {
		t.Errorf("five iterations under another rule: %+v", got)
	}
	if got := left(solver.Options{Restart: true, MaxEvals: 100}, 185); got.Until != forecast.Limit || got.Evaluations < 80 {
		t.Errorf("five iterations after a restart: %+v", got)
	}
}

func TestARunOutlivesItsJournal(t *testing.T) {
	dir := t.TempDir()
	solve(t, tridia(), solver.Options{Dir: dir, MaxIter: 2})
	path := filepath.Join(dir, paths.Journal)
	_ = must(0, errors.Join(os.Remove(path), os.Mkdir(path, 0o777)))
	var warnings []string
	result := solve(t, tridia(), solver.Options{Dir: dir, MaxIter: 9, OnNotice: func(_, m string) { warnings = append(warnings, m) }})
	if result.Iterations != 9 || strings.Count(strings.Join(warnings, " "), paths.Journal) != 1 {
		t.Errorf("%d iterations, with the warnings %q", result.Iterations, warnings)
	}
}

func FuzzRead(f *testing.F) {
	const step = `{"is":"step","i":1,"e":2,"t":1,"f":3,"g":null,"r":5}` + "\n"
	f.Add(step + step + "\x00\x00\x00" + `{"is":"resumed","e":1,"terms":{"max_evals":9}}` + "\n{\n[]\n" + step + `{"is":"st`)
	f.Fuzz(func(t *testing.T, text string) {
		var j Journal
		if err := j.read(strings.NewReader(text), 4); err != nil || j.Left().Evaluations < 0 {
			t.Fatalf("%+v (%v)", j.Left(), err)
		}
		for i := 1; i < len(j.Steps); i++ {
			if j.Steps[i].Evaluations <= j.Steps[i-1].Evaluations {
				t.Fatalf("steps out of order: %+v", j.Steps)
			}
		}
	})
}
