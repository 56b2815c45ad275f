//go:build unix

package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/solver"
)

var (
	campaignDraws = flag.Int("draws", scaled(6, 30), "runs that the campaign draws")
	campaignSeed  = flag.Uint64("draw-seed", 1, "seed of the campaign")
)

// TestCampaign takes runs with random features through random mishaps, beside a twin that
// has none. Work must never be lost, and bits must change only where damage explains it.
func TestCampaign(t *testing.T) {
	t.Parallel()
	for i := range *campaignDraws {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Parallel()
			c := campaign{workspace: newWorkspace(t), rng: rand.New(rand.NewPCG(*campaignSeed, uint64(i))), flags: map[string]string{}}
			c.drawProblem()
			for leg := range 1 + c.rng.IntN(3) {
				c.runLeg(leg > 0)
			}
		})
	}
}

// A campaign is the life of one run, in legs that each begin with a start or a restart.
type campaign struct {
	workspace
	rng     *rand.Rand
	problem solver.Problem
	flags   map[string]string
	// ceiling is the best f that has been seen on disk for the present objective.
	ceiling float64
	// diverged says that damage has put the run on another path than its twin.
	diverged bool
}

func (c *campaign) pick(choices ...string) string { return choices[c.rng.IntN(len(choices))] }

func (c *campaign) drawProblem() {
	name, n := c.pick("rosenbrock-spread", "chained-rosenbrock", "tridia", "penalty1", "toint-trig"), []int{40, 40, 9000, 120_000}[c.rng.IntN(4)]
	var err error
	c.problem, err = problems.New(name, n, nil)
	c.must(err)
	c.flags["problem"], c.flags["n"], c.ceiling = name, fmt.Sprint(n), math.Inf(1)
	c.write("lower.txt", strings.Repeat("-1.5\n-0.25\n", n/2))
	c.write("diag.txt", strings.Repeat("1\n30\n", n/2))
	c.flags["diag"] = c.pick("", "diag.txt")
	c.drawObjective()
}

func (c *campaign) drawObjective() {
	c.flags["lower"], c.flags["upper"], c.flags["l1"] = c.pick("-inf", "-inf", "-1", "lower.txt"), c.pick("inf", "inf", "0.9"), c.pick("0", "0", "0.01")
	c.ceiling = math.Inf(1)
}

func (c *campaign) drawSolver() {
	methods := solver.Methods()
	c.flags["method"] = c.pick("lbfgs", "adaptive", methods[c.rng.IntN(len(methods))].Name)
	c.flags["m"], c.flags["pairs"] = c.pick("1", "3", "8", "all"), c.pick("float64", "float32", "int16")
	c.flags["c2"] = c.pick("", "0.1") // long searches are often stopped midway
}

// line is the command for a folder, with flags that must not change a bit drawn afresh.
func (c *campaign) line(dir string, evaluations int) string {
	line := fmt.Sprintf("-dir %s -max-evals %d -json -quiet -threads %d", dir, evaluations, 1+c.rng.IntN(3))
	for _, name := range slices.Sorted(maps.Keys(c.flags)) {
		if c.flags[name] != "" {
			line += " -" + name + "=" + c.flags[name]
		}
	}
	if dir == "twin" {
		return line
	}
	if c.flags["m"] != "all" {
		line += c.pick("", " -mem 40MiB")
	}
	return line + c.pick("", " -checkpoint 0s") + c.pick("", "", " -save run/s{iteration}.npy -save-every 5", " -save last.npy")
}

// solve runs to a limit or an end.
func (c *campaign) solve(line string) outcome {
	c.t.Helper()
	c.t.Log(line)
	o := c.run(line)
	if o.code != 0 {
		o.expect(3)
	}
	return o
}

func (c *campaign) runLeg(restarts bool) {
	if c.drawSolver(); restarts {
		if c.rng.IntN(3) == 0 {
			c.drawObjective()
		}
		if c.rng.IntN(3) == 0 {
			c.damage()
		}
		c.solve(c.line("twin", 1) + " -restart")
		c.interrupt(c.line("run", 1)+" -restart", 20*time.Millisecond)
		c.solve(c.line("run", 1) + " -restart")
		c.checkDisk()
	}
	evaluations, began := 5+c.rng.IntN(45), time.Now()
	want := c.solve(c.line("twin", evaluations) + " -o twin.npy").result()
	took := time.Since(began)
	for range 1 + c.rng.IntN(4) {
		switch c.rng.IntN(5) {
		case 0, 1:
			c.interrupt(c.line("run", evaluations), took)
		case 2:
			c.solve(c.line("run", 1+c.rng.IntN(evaluations)))
		case 3:
			c.damage()
			c.solve(c.line("run", 1+c.rng.IntN(evaluations)))
		case 4:
			c.mistype(c.line("run", evaluations))
		}
		c.checkDisk()
	}
	got := c.solve(c.line("run", evaluations) + " -o run.npy").result()
	if c.checkDisk(); !c.diverged {
		if c.sameFiles("run.npy", "twin.npy"); got.Status != want.Status || got.F != want.F || got.Iterations != want.Iterations {
			c.t.Fatalf("the runs differ:\n%+v\n%+v", got, want)
		}
	}
}

func (c *campaign) interrupt(line string, within time.Duration) {
	signal := []syscall.Signal{syscall.SIGKILL, syscall.SIGKILL, syscall.SIGTERM}[c.rng.IntN(3)]
	c.t.Log(signal, line)
	p := c.start(line)
	time.Sleep(time.Duration(c.rng.Float64() * float64(within)))
	_ = p.Process.Signal(signal) // it may have finished
	if o := p.wait(); o.code == 1 || o.code == 2 {
		c.t.Fatalf("%v", o)
	}
}

// stored is what the campaign reads of a manifest.
type stored struct {
	Vectors map[string]struct{ File string }
	State   struct {
		State struct {
			Started bool
			At      struct{ F float64 }
		}
	}
}

func (c *campaign) manifest() (m stored, ok bool) {
	text, err := os.ReadFile(c.path("run/hugeopt.manifest"))
	return m, err == nil && json.Unmarshal(text, &m) == nil && len(m.Vectors) > 0
}

// mistype gives a command that must be refused.
func (c *campaign) mistype(line string) {
	m, ok := c.manifest()
	if !ok {
		return
	}
	x := "run/../run/" + m.Vectors["x"].File
	line = c.pick(line+" -o "+x, line+" -trace run/hugeopt.manifest", "export -dir run -o "+x, line+" -n 8 -restart", line+" -mem 1MB")
	if o := c.run(line); o.code != 1 && o.code != 2 {
		c.t.Fatalf("not refused: %v", o)
	}
}

// damage spoils one file of the checkpoint.
func (c *campaign) damage() {
	m, ok := c.manifest()
	if !ok || !c.exists("run/hugeopt.manifest.copy") || string(c.read("run/hugeopt.manifest.copy")) != string(c.read("run/hugeopt.manifest")) {
		return // a kill has left nothing, or no copy, to go on from
	}
	role := c.pick(append(slices.Sorted(maps.Keys(m.Vectors)), "manifest")...)
	name := "run/" + m.Vectors[role].File
	switch role {
	case "x": // no other file holds it
		return
	case "manifest":
		name = "run/hugeopt.manifest"
	case "lower": // it is given again
	default:
		c.diverged = true
	}
	// A search's best trial is made from these, so only x is sure to be left.
	if state := m.State.State; state.Started && slices.Contains([]string{"s", "g", "root", "lower"}, role) {
		c.ceiling, c.diverged = max(c.ceiling, state.At.F), c.diverged || m.Vectors["s"].File != ""
	}
	data := c.read(name)
	how := c.pick("flip", "flip", "truncate", "remove")
	switch c.t.Log(how, role); how {
	case "flip":
		data[c.rng.IntN(len(data))] ^= 1 << c.rng.IntN(8)
		c.write(name, string(data))
	case "truncate":
		c.write(name, string(data[:c.rng.IntN(len(data))]))
	case "remove":
		c.must(os.Remove(c.path(name)))
	}
}

// checkDisk works out f at the exported point, and requires it to be no worse than before.
func (c *campaign) checkDisk() {
	c.t.Helper()
	if _, ok := c.manifest(); !ok && math.IsInf(c.ceiling, 1) {
		return // killed before the first checkpoint
	}
	c.run("export -dir run -o best.npy").expect(0)
	x, p := c.vector("best.npy"), c.problem
	g := make([]float64, len(x))
	var f float64
	var err error
	if b := p.Blocks; b == nil {
		f, err = p.Func(x, g)
	} else {
		sums := make([]float64, b.Sums)
		if b.Sums > 0 {
			c.must(b.Sum(0, x, sums))
		}
		f, err = b.Eval(&solver.Block{X: x, G: g, Wide: x, Sums: sums})
	}
	c.must(err)
	if c.flags["l1"] != "0" {
		for _, v := range x {
			f += 0.01 * math.Abs(v)
		}
	}
	if !(f <= c.ceiling+1e-9*math.Abs(c.ceiling)+1e-20) {
		c.t.Fatalf("the best f on disk rose from %v to %v", c.ceiling, f)
	}
	c.ceiling = f
}
