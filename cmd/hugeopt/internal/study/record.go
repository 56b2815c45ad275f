package study

import (
	"math"
	"os"
	"regexp"
	"runtime"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
)

// Missing is the status of a cell that has not been run to its end.
const Missing solver.Status = "missing"

// Record is the result of one cell.
type Record struct {
	Cell        Cell          `json:"cell"`
	Status      solver.Status `json:"status"`
	Message     string        `json:"message"`
	Iterations  int           `json:"iterations"`
	Evaluations int           `json:"evaluations"`
	Updates     int           `json:"updates"`
	Nu          float64       `json:"nu"`
	F           words.Float   `json:"f"`
	GNorm       words.Float   `json:"gnorm"`
	// Warnings are the solver's, from the run's last process.
	Warnings []string `json:"warnings,omitempty"`
	// Chosen is the number of pairs that -m auto kept.
	Chosen int `json:"chosen,omitempty"`
	// Seconds leaves out checkpoints, which only some cells take.
	Seconds      float64 `json:"seconds"`
	StorageBytes int64   `json:"storage_bytes"`
	BytesRead    int64   `json:"bytes_read"`
	BytesWritten int64   `json:"bytes_written"`
	Machine      Machine `json:"machine"`
	Curve        []Point `json:"curve"`
}

// Converged reports whether the cell's stop rule was met.
func (r Record) Converged() bool { return r.Status == solver.Converged }

// Troubled reports whether the run ended without converging. Reaching a limit does
// not count if runs were meant to.
func (r Record) Troubled(meantToReachLimit bool) bool {
	return !r.Converged() && r.Status != Missing && (r.Status != solver.Limit || !meantToReachLimit)
}

// ICL is Wolfe's index of computational labour as Hassan uses it: evaluations of
// f and of each entry of g, per iteration.
func (r Record) ICL() float64 {
	if r.Iterations == 0 {
		return math.NaN()
	}
	return (float64(r.Cell.Task.N) + 1) * float64(r.Evaluations) / float64(r.Iterations)
}

// Storage is Hassan's count of locations: (2m+3)n + 2m, or 5n for conjugate
// gradients. A float32 takes half of one, and an int16 a quarter.
func (r Record) Storage() float64 {
	n, m := float64(r.Cell.Task.N), float64(r.pairs())
	pair := 2 * n * map[string]float64{"float64": 1, "float32": 0.5, "int16": 0.25}[r.Cell.Variant.PairType()]
	switch v := r.Cell.Variant; v.Method {
	case "cg-fr", "cg-pr":
		return 3*n + pair
	case "adaptive":
		return 4*n + m*(pair+2) // with its diagonal
	case "enriched":
		inner, given := v.Params["p"]
		if !given {
			inner = 5
		}
		m += inner
	}
	return 3*n + m*(pair+2)
}

func (r Record) pairs() int {
	if r.Cell.Variant.M == solver.AllPairs {
		return max(r.Iterations, 1)
	}
	return max(r.Cell.Variant.M, r.Chosen)
}

// Results holds the records of a study.
type Results map[string]Record

// Get returns a cell's record, whose status is [Missing] if there is none.
func (rs Results) Get(c Cell) Record {
	if r, ok := rs[c.key()]; ok {
		return r
	}
	return Record{Cell: c, Status: Missing, Message: "not run yet", F: words.Float(math.NaN()), GNorm: words.Float(math.NaN())}
}

// Add keeps a record, in place of any other of its cell.
func (rs Results) Add(r Record) { rs[r.Cell.key()] = r }

// Columns returns the records of a grid, by variant and then by task.
func (rs Results) Columns(g Grid) [][]Record {
	columns := make([][]Record, len(g.Variants))
	for i, v := range g.Variants {
		for _, t := range g.Tasks {
			columns[i] = append(columns[i], rs.Get(Cell{t, v, g.Rule}))
		}
	}
	return columns
}

// Machine says where a cell ran. The parts of one study may run on several.
type Machine struct {
	CPU     string `json:"cpu"`
	System  string `json:"system"`
	Version string `json:"version"`
	Kernels string `json:"kernels"`
	Threads int    `json:"threads"`
}

// ThisMachine describes the host; each cell adds its kernels and threads.
func ThisMachine(version string) Machine {
	m := Machine{CPU: runtime.GOARCH, System: runtime.GOOS + "/" + runtime.GOARCH, Version: version}
	info, _ := os.ReadFile("/proc/cpuinfo")
	if name := regexp.MustCompile(`(?m)^model name\s*:(.*)`).FindSubmatch(info); name != nil {
		m.CPU = strings.TrimSpace(string(name[1]))
	}
	return m
}
