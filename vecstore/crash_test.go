package vecstore_test

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

var errPower = errors.New("the power failed")

// A disk follows what has been made durable in one folder, and fails every step
// from one on. Files are told apart as inodes are, so a rename carries contents.
type disk struct {
	sync.Mutex
	dir           string
	steps, failAt int
	ops           map[string]bool
	files         map[string]*[]byte // by their present names
	names         map[string]*[]byte // by their durable names
}

func (d *disk) hook(op, path string) error {
	d.Lock()
	defer d.Unlock()
	if d.steps++; d.steps >= d.failAt {
		return errPower
	}
	d.ops[op] = true
	name := filepath.Base(path)
	switch {
	case op == "write" && filepath.IsAbs(path): // a new file
		d.files[name] = new([]byte)
	case op == "sync":
		*d.files[name], _ = os.ReadFile(path)
	case op == "rename":
		d.files[name] = d.files[name+".tmp"]
		delete(d.files, name+".tmp")
	case op == "syncdir" && path == d.dir:
		d.names = maps.Clone(d.files)
	}
	return nil
}

// survivor returns a folder as it might be found after the failure. A file system
// may have written either the names or the data that were not synced, or neither.
func (d *disk) survivor(t *testing.T, keepNames, keepData bool) string {
	dir, names := t.TempDir(), d.names
	if keepNames {
		names = d.files
	}
	check(t, os.WriteFile(filepath.Join(dir, "hugeopt.lock"), nil, 0o644)) // synced with the first name
	for name, file := range names {
		data := *file
		if keepData && d.files[name] == file {
			data, _ = os.ReadFile(filepath.Join(d.dir, name))
		}
		check(t, os.WriteFile(filepath.Join(dir, name), data, 0o644))
	}
	return dir
}

// finish runs to the end, and returns a fingerprint of the outcome.
func finish(t *testing.T, p solver.Problem, o solver.Options) (string, error) {
	run, err := solver.Open(t.Context(), p, o)
	if err != nil {
		return "", err
	}
	defer run.Close()
	res, err := run.Solve(t.Context())
	if err != nil {
		return "", err
	}
	var hash atomic.Uint64 // and no copy of x, which would count against a budget
	err = run.Solution(t.Context(), func(lo int, part []float64) error {
		for i, v := range part {
			hash.Add(math.Float64bits(v) * uint64(2*(lo+i)+1))
		}
		return nil
	})
	return fmt.Sprint(res.Status, res.Iterations, res.Evaluations, res.F, hash.Load()), err
}

func TestEveryFailedStepLeavesARunThatResumes(t *testing.T) {
	t.Run("mapped", func(t *testing.T) { failEveryStep(t, 40, solver.Options{M: 2, MaxIter: 4}) })
	// The vectors take over a tenth of this budget, and so are in private memory.
	t.Run("private", func(t *testing.T) { failEveryStep(t, 2100, solver.Options{M: 1, MaxIter: 3, Mem: 1 << 20}) })
}

func failEveryStep(t *testing.T, n int, o solver.Options) {
	p, err := problems.New("rosenbrock-spread", n, nil)
	check(t, err)
	o.C2, o.Checkpoint = 0.2, -1
	want, err := finish(t, p, o)
	check(t, err)
	defer func() { sys.Hook = nil }()
	for failAt := 1; ; failAt += full(7, 1) {
		d := &disk{dir: t.TempDir(), failAt: failAt, ops: map[string]bool{}, files: map[string]*[]byte{}}
		failing, saved := o, 0
		// Each call but the last is followed by a checkpoint that succeeds.
		failing.Dir, failing.OnCheckpoint = d.dir, func() error { saved++; return nil }
		sys.Hook = d.hook
		_, err := finish(t, p, failing)
		sys.Hook = nil
		if d.steps < failAt {
			if check(t, err); len(d.ops) != 4 || failAt < 100 {
				t.Fatalf("only %d steps, of kinds %v", failAt, slices.Collect(maps.Keys(d.ops)))
			}
			return
		}
		if !errors.Is(err, errPower) {
			t.Fatalf("step %d failed, and the run said %v", failAt, err)
		}
		for _, keep := range [][2]bool{{false, false}, {true, false}, {false, true}} {
			again := o
			again.Dir, again.Checkpoint = d.survivor(t, keep[0], keep[1]), 0
			again.OnWarning = func(message string) { t.Errorf("step %d, %v: %s", failAt, keep, message) }
			if s, err := solver.Inspect(again.Dir); saved > 1 && (err != nil || s.Evaluations < saved-2) {
				t.Fatalf("step %d, %v: %d checkpoints were taken, and what is left is %+v, %v", failAt, keep, saved-1, s, err)
			}
			if got, err := finish(t, p, again); err != nil || got != want {
				t.Fatalf("step %d, %v: %v\n%s\n%s", failAt, keep, err, got, want)
			}
		}
	}
}

// A temporary run moves x in place. Whenever its disk fails, it gives the point that
// it names, or none.
func TestFailedDiskNeverGivesAHalfMovedPoint(t *testing.T) {
	p, err := problems.New("rosenbrock-spread", 40, nil)
	check(t, err)
	defer func() { sys.Hook = nil }()
	lost := 0
	for failAt := 1; failAt < 20; failAt++ {
		writes := 0
		run, err := solver.Open(t.Context(), p, solver.Options{M: 2, Scratch: t.TempDir(), OnIteration: func(solver.Progress) error {
			sys.Hook = func(string, string) error {
				if writes++; writes == failAt {
					return errPower
				}
				return nil
			}
			return nil
		}})
		check(t, err)
		res, err := run.Solve(t.Context())
		if sys.Hook = nil; !errors.Is(err, errPower) {
			t.Fatalf("write %d failed, and the run said %v", failAt, err)
		}
		x := make([]float64, p.N)
		if run.Solution(t.Context(), func(lo int, part []float64) error { copy(x[lo:], part); return nil }) != nil {
			lost++
		} else if f, _ := p.Blocks.Eval(&solver.Block{X: x, Wide: x, G: make([]float64, p.N)}); f != res.F {
			t.Errorf("write %d: f is %v at the point given, and said to be %v", failAt, f, res.F)
		}
		check(t, run.Close())
	}
	if lost == 0 {
		t.Error("no failure fell on a sweep that moves x")
	}
}
