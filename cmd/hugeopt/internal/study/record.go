package study

import (
	"encoding/json"
	"math"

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
	F           Float         `json:"f"`
	GNorm       Float         `json:"gnorm"`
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
	return Record{Cell: c, Status: Missing, Message: "not run yet", F: Float(math.NaN()), GNorm: Float(math.NaN())}
}

// Add keeps a record, in place of any other of its cell.
func (rs Results) Add(r Record) { rs[r.Cell.key()] = r }

// Column returns a variant's record on each of a grid's tasks.
func (rs Results) Column(g Grid, v Variant) []Record {
	column := make([]Record, len(g.Tasks))
	for i, t := range g.Tasks {
		column[i] = rs.Get(Cell{t, v, g.Rule})
	}
	return column
}

// Float is null in JSON when it is not finite, and reads back as NaN.
type Float float64

// MarshalJSON implements json.Marshaler.
func (f Float) MarshalJSON() ([]byte, error) {
	if !finite(float64(f)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(f))
}

// UnmarshalJSON implements json.Unmarshaler.
func (f *Float) UnmarshalJSON(text []byte) error {
	*f = Float(math.NaN())
	return json.Unmarshal(text, (*float64)(f))
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
