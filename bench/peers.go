package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/hugeopt/hugeopt/bench/internal/trial"
	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore"
)

// row is a line of a comparison.
type row struct {
	name, title string
	task        trial.Task
}

func (w *workshop) speedRows() []row {
	var rows []row
	for _, r := range []struct {
		name  string
		n, m  int
		pairs solver.PairType
		whole bool
	}{
		{"m1", 1e6, 1, "", false}, {"m10", 1e6, 10, "", false}, {"n1e7", 1e7, 10, "", false}, {"m100", 1e6, 100, "", false},
		{"whole", 1e7, 10, "", true}, {"float32", 1e7, 10, "float32", false},
		{"int16", 1e6, 10, "int16", false}, {"int16-n1e7", 1e7, 10, "int16", false}, {"int16-m100", 1e6, 100, "int16", false},
		{"int16-whole", 1e7, 10, "int16", true},
	} {
		t := trial.Task{
			Problem: "rosenbrock-spread", N: w.size(r.n), M: r.m, MaxIter: max(100, 2*r.m), Pairs: r.pairs, Whole: r.whole, Threads: w.threads,
		}
		title := fmt.Sprintf("n = %s, m = %d", count(t.N), t.M)
		if r.pairs != "" {
			title += fmt.Sprintf(", %s pairs", r.pairs)
		}
		if r.whole {
			title += ", whole-vector"
		}
		rows = append(rows, row{r.name, title, t})
	}
	return rows
}

// comparison is one invocation of the peers subcommand.
type comparison struct {
	*workshop
	rows                 *choice
	solvers              []contender
	data, results, chart string
}

func runPeers(ctx context.Context, args []string, out io.Writer) error {
	w, fs := newWorkshop(ctx, "peers", out)
	c := &comparison{workshop: w}
	parts := []part{{"speed", c.speed}, {"converge", c.convergence}, {"sweeps", c.sweeps}, {"small", c.small}, {"six", c.six}, {"logistic", c.logistic}, {"fashion", c.fashion}}
	tables := choose(fs, "tables", partNames(parts))
	c.rows = choose(fs, "rows", mapped(w.speedRows(), func(r row) string { return r.name }))
	picked := choose(fs, "solvers", mapped(contenders(""), func(s contender) string { return s.name }))
	source := fs.String("liblbfgs-source", "", "`folder` of libLBFGS's source, to race a build for this CPU too")
	fs.DurationVar(&w.timeout, "timeout", 90*time.Second, "abandon a run after this `time`; 0 never does")
	fs.StringVar(&c.data, "data", "", "a plain LIBSVM `file` for logistic regression, in place of the generated one")
	fs.StringVar(&c.results, "results", "", "save the speed table's medians in this JSON `file`")
	fs.StringVar(&c.chart, "chart", "", "draw them in this SVG `file`")
	if err := w.open(fs, args); err != nil {
		return err
	}
	defer w.close()
	for _, s := range contenders(*source) {
		if !picked.has(s.name) {
			continue
		}
		if _, err := s.launch(w, trial.Task{}); err == nil {
			c.solvers = append(c.solvers, s)
		} else if s.needs == "" {
			return err
		} else {
			w.printf("\nMissing: %s, which needs %s.\n", s.title, s.needs)
			fmt.Fprintln(os.Stderr, err)
		}
	}
	w.printf("\nTimes are medians of %d runs taken in turn; [k] marks a slow case that had only k.\n", w.repeats)
	return w.measure(parts, tables)
}

// grid holds the entries of a comparison, by row and by the solver's name.
type grid []map[string]*entry

// compare races every solver on every row. Rows that differ only in how hugeopt
// runs them share their peers' runs.
func (c *comparison) compare(rows []row) (grid, error) {
	var g grid
	var entries []*entry
	for _, r := range rows {
		line := map[string]*entry{}
		for _, s := range c.solvers {
			t := r.task
			if s.needs != "" {
				t.Whole, t.Pairs = false, ""
			}
			j, err := s.launch(c.workshop, t)
			if err != nil {
				return nil, err
			}
			i := slices.IndexFunc(entries, func(e *entry) bool { return slices.Equal(e.job.args, j.args) })
			if i < 0 {
				i, j.patient = len(entries), s.name == reference // the ratios need its time
				entries = append(entries, &entry{label: r.title + ": " + s.title, job: j, rationed: s.needs != "" && s.name != reference})
			}
			line[s.name] = entries[i]
		}
		g = append(g, line)
	}
	return g, c.race(entries)
}

// bySolver lays out a grid with a column for each solver.
func (c *comparison) bySolver(rows []row, g grid, cell func(*entry) string) [][]string {
	out := [][]string{append([]string{"Case"}, mapped(c.solvers, func(s contender) string { return s.title })...)}
	for i, line := range g {
		out = append(out, append([]string{rows[i].title}, mapped(c.solvers, func(s contender) string { return cell(line[s.name]) })...))
	}
	return out
}

func (c *comparison) pickedRows() []row {
	return slices.DeleteFunc(c.speedRows(), func(r row) bool { return !c.rows.has(r.name) })
}

func (c *comparison) speed() error {
	rows := c.pickedRows()
	g, err := c.compare(rows)
	c.table(fmt.Sprintf("Seconds for 100 iterations (200 for m = 100) of rosenbrock-spread, whole process; hugeopt on %d threads.", c.threads),
		c.times(rows, g, "limit"))
	c.table("Evaluations, and the f reached.", c.bySolver(rows, g, evaluationsCell))
	c.table("Peak resident memory, mapped files included.", c.bySolver(rows, g, func(e *entry) string {
		return e.cell(func(t timing) string { return vecstore.Size(t.Peak).String() })
	}))
	if err != nil {
		return err
	}
	return c.summarise(rows, g).save(c.results, c.chart)
}

// convergence runs the speed table's cases to their end, where a type of pair
// that needed more iterations would pay for them.
func (c *comparison) convergence() error {
	rows := c.pickedRows()
	for i := range rows {
		rows[i].task.MaxIter, rows[i].task.GTol = 2000, 1e-5
	}
	return c.untilConverged(rows, fmt.Sprintf("rosenbrock-spread; hugeopt on %d threads", c.threads))
}

func (c *comparison) untilConverged(rows []row, about string) error {
	g, err := c.compare(rows)
	if g != nil {
		c.table("Seconds until norm(g) < 1e-5 max(1, norm(x)), whole process, "+about+".", c.times(rows, g, "converged"))
		c.table("Evaluations, and the f reached.", c.bySolver(rows, g, evaluationsCell))
	}
	return err
}

// times lays out seconds, and their ratios between runs that ended with status.
func (c *comparison) times(rows []row, g grid, status string) [][]string {
	out := c.bySolver(rows, g, func(e *entry) string { return c.timeCell(e, status) })
	out[0] = append(out[0], "Times faster than libLBFGS", "1 thread over the best peer")
	for i, line := range g {
		ratio := "-"
		if line[oursAll].ended(status) && line[reference].ended(status) {
			ratio = figure(line[reference].seconds() / line[oursAll].seconds())
		}
		out[i+1] = append(out[i+1], ratio, c.leadOnOneThread(line, status))
	}
	return out
}

func (c *comparison) leadOnOneThread(line map[string]*entry, status string) string {
	var peers []float64
	for _, s := range c.solvers {
		if e := line[s.name]; s.needs != "" && e.ended(status) {
			peers = append(peers, e.seconds())
		}
	}
	if len(peers) == 0 || !line[oursOne].ended(status) {
		return "-"
	}
	return figure(slices.Min(peers) / line[oursOne].seconds())
}

func evaluationsCell(e *entry) string {
	return e.cell(func(t timing) string { return fmt.Sprintf("%d, f = %.4g", t.Evaluations, t.F) })
}

var hassansSix = []string{"penalty1", "trigonometric", "rosenbrock", "powell", "wood", "beale"}

// six times Hassan's problems to convergence.
func (c *comparison) six() error {
	var rows []row
	for _, name := range hassansSix {
		t := trial.Task{Problem: name, N: c.size(1e6), M: 10, MaxIter: 2000, GTol: 1e-5, Threads: c.threads}
		rows = append(rows, row{title: name, task: t})
	}
	return c.untilConverged(rows, "n = "+count(c.size(1e6))+", m = 10")
}

// small times the library where overheads matter more than bytes.
func (c *comparison) small() error {
	rows := [][]string{{"m", "hugeopt", "Evaluations", "gonum", "Evaluations", "Times faster"}}
	for _, m := range []int{1, 10, 30} {
		t := trial.Task{Problem: "rosenbrock-spread", N: 1000, M: m, MaxIter: 100, Whole: true, Solves: c.size(200)}
		pair := []*entry{c.enter("n = 1000: hugeopt", library, t), c.enter("n = 1000: gonum", gonum, t)}
		if err := c.raceToEnd(pair); err != nil {
			return err
		}
		line, ms := []string{strconv.Itoa(m)}, [2]float64{}
		for i, e := range pair {
			ms[i] = e.median(func(t timing) float64 { return 1e3 * t.PerSolve.Seconds() })
			line = append(line, figure(ms[i]), strconv.Itoa(e.runs[0].Evaluations))
		}
		rows = append(rows, append(line, figure(ms[1]/ms[0])))
	}
	c.table("Milliseconds per call of Minimize: n = 1000, 100 iterations, the same whole-vector objective.", rows)
	return nil
}
