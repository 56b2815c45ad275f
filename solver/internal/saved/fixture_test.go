package saved

import (
	"os"
	"slices"
	"testing"

	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/solver/internal/advice"
	"github.com/hugeopt/hugeopt/solver/internal/iteration"
	"github.com/hugeopt/hugeopt/solver/internal/meter"
	"github.com/hugeopt/hugeopt/solver/internal/method"
	"github.com/hugeopt/hugeopt/solver/internal/ranks"
	"github.com/hugeopt/hugeopt/solver/internal/sweep"
	"github.com/hugeopt/hugeopt/solver/internal/work"
	"github.com/hugeopt/hugeopt/vecstore"
)

const length, keptPairs = 40, 2

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func constant(v float64) sweep.Source {
	return func(_ int, dst []float64) error {
		copy(dst, slices.Repeat([]float64{v}, len(dst)))
		return nil
	}
}

func into(x []float64) sweep.Source {
	return func(lo int, part []float64) error {
		copy(x[lo:], part)
		return nil
	}
}

// A setup is what a process is given: L-BFGS on a quadratic, in a folder.
type setup struct {
	dir string
	in  sweep.Inputs
	// These say that the run has them, whether or not in gives them.
	diagonal, upper bool
	restart         bool
}

func newSetup(t *testing.T) setup {
	return setup{dir: t.TempDir(), in: sweep.Inputs{Start: constant(100)}}
}

// A process has the folder open.
type process struct {
	*Keeper
	t       *testing.T
	machine *iteration.Machine
	// evaluated lists the points that the objective saw.
	evaluated [][]float64
	warnings  []advice.Code
}

func (p *process) objective(x, g []float64) (f float64, _ error) {
	p.evaluated = append(p.evaluated, slices.Clone(x))
	for i, v := range x {
		g[i] = float64(i+1) * v
		f += v * g[i] / 2
	}
	return f, nil
}

// open connects the packages as solver.Open does, up to the resume.
func (s setup) open(t *testing.T) *process {
	p, stats := &process{t: t}, new(meter.Stats)
	c := sweep.Config{
		Objective: sweep.Objective{Func: p.objective}, N: length, Hi: length, M: keptPairs, Pairs: sweep.Float64, Box: sweep.Free,
		Diagonal: s.diagonal, Store: vecstore.Config{Dir: s.dir, Threads: 1, Mem: 1 << 30},
	}
	if s.upper {
		c.Box[sweep.Upper] = sweep.Limit{Vector: true}
	}
	c.Size(0)
	layout, err := c.Store.Layout()
	check(t, err)
	store, err := vecstore.Open(c.Store)
	check(t, err)
	team := ranks.Join(nil, stats)
	p.Keeper = &Keeper{
		Dir: s.dir, Restart: s.restart, Store: store, Vectors: sweep.New(c, layout, store, team, stats), Team: team,
		Identity: Identity{N: length, Method: "lbfgs", M: keptPairs, Diagonal: s.diagonal, Box: NewBox(c.Box), Ranks: 1, Owners: ranks.Divide(length, 0, 1)},
		Warn:     func(code advice.Code, _ string) { p.warnings = append(p.warnings, code) }, Stats: func() meter.Stats { return *stats },
	}
	settings := iteration.Settings{N: length, M: keptPairs, Method: method.All[0], Boxed: s.upper, Scaled: s.diagonal, C1: 1e-4, C2: 0.9, Stop: "never"}
	p.machine = iteration.New(settings, p.Vectors, &stats.Scalar)
	return p
}

// begin opens the folder, and resumes its run or starts one.
func (s setup) begin(t *testing.T) *process {
	p := s.open(t)
	found, err := p.Resume(t.Context(), s.in)
	check(t, err)
	check(t, p.Store.Reserve())
	if found.Record != nil {
		p.machine.State = found.State
	} else {
		_, err = p.Vectors.Start(t.Context(), found.Inputs)
		check(t, err)
	}
	return p
}

// resume returns what a new process finds, and the process, which has ended.
func (s setup) resume(t *testing.T) (Found, *process, error) {
	p := s.open(t)
	defer p.close()
	found, err := p.Resume(t.Context(), s.in)
	return found, p, err
}

// keep leaves a checkpoint in the folder after each of these counts of evaluations.
func (s setup) keep(t *testing.T, counts ...int) *process {
	p := s.begin(t)
	defer p.close()
	for _, p.machine.MaxEvals = range counts {
		p.iterate()
		p.save(p.record())
	}
	return p
}

func (p *process) iterate() {
	for ctx := p.t.Context(); ; {
		req, err := p.machine.Iterate(ctx)
		if check(p.t, err); req.Need == iteration.Nothing {
			return
		}
		if req.Need == iteration.Evaluation {
			var sums work.Sums
			sums, err = p.Vectors.Evaluate(ctx, req.Trial)
			check(p.t, err)
			check(p.t, p.machine.Answer(ctx, sums))
		}
	}
}

func (p *process) record() Record {
	return Record{Status: p.machine.Status(), Kernels: kernels.Name(), State: p.machine.State}
}

// save reports whether a checkpoint was taken.
func (p *process) save(rec Record) bool {
	cost, err := p.Save(rec, p.machine.Revision)
	check(p.t, err)
	return cost > 0
}

func (p *process) close() { check(p.t, p.Store.Close()) }

func (p *process) last() []float64 { return p.evaluated[len(p.evaluated)-1] }

// damage flips a bit in the values of each role's file, in the newest checkpoint.
func (s setup) damage(t *testing.T, roles ...string) {
	list, err := checkpoints(s.dir)
	check(t, err)
	for _, role := range roles {
		path, _ := list[0].Vector(role)
		data, err := os.ReadFile(path)
		check(t, err)
		data[len(data)-3] ^= 1
		check(t, os.WriteFile(path, data, 0o644))
	}
}
