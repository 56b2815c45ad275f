// Package study runs grids of problems and methods, and keeps each cell's result
// in a folder, so that a study can be killed, extended, split and merged.
package study

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/spec"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
)

// Plan is all that a study is to run.
type Plan struct {
	// Command is the command line that asked for it.
	Command string `json:"command"`
	// Paper names the preset, if it is one.
	Paper string `json:"paper,omitempty"`
	Grids []Grid `json:"grids"`
	// DefaultStop is the rule of a command that names none. A folder keeps it, so
	// that the same command always resumes.
	DefaultStop solver.StopRule `json:"default_stop,omitempty"`
}

// Grid runs every variant on every task.
type Grid struct {
	Title    string    `json:"title,omitempty"`
	Tasks    []Task    `json:"tasks"`
	Variants []Variant `json:"variants"`
	Rule     Rule      `json:"rule"`
	// Starts, if above 1, repeats the grid from starts that are moved by up to Perturb.
	Starts  int     `json:"starts,omitempty"`
	Perturb float64 `json:"perturb,omitempty"`
	// TablesOnly is for a grid with too many variants to chart.
	TablesOnly bool `json:"tables_only,omitempty"`
}

// Task is a problem at one size.
type Task struct {
	Problem string       `json:"problem"`
	Params  words.Params `json:"params,omitempty"`
	N       int          `json:"n"`
	// Source is the command or data file of a user's objective, and Digest
	// identifies the contents of its input files.
	Source string       `json:"source,omitempty"`
	Digest string       `json:"digest,omitempty"`
	Box    Box          `json:"box,omitzero"`
	Start  Perturbation `json:"start,omitzero"`
}

// Variant is a method with its settings. Zero values are the method's defaults.
type Variant struct {
	Method string          `json:"method"`
	M      int             `json:"m"`
	Params words.Params    `json:"params,omitempty"`
	H0     solver.Scaling  `json:"h0,omitempty"`
	Search solver.Search   `json:"search,omitempty"`
	C1     float64         `json:"c1,omitempty"`
	C2     float64         `json:"c2,omitempty"`
	Pairs  solver.PairType `json:"-"` // empty is float64
}

// storedVariant is a Variant in a study's files, where its JSON also gives each cell its name.
type storedVariant struct {
	variantFields
	Float32 bool `json:"float32,omitempty"`
	Int16   bool `json:"int16,omitempty"`
}

type variantFields Variant

func (v Variant) MarshalJSON() ([]byte, error) {
	return json.Marshal(storedVariant{variantFields(v), v.Pairs == solver.PairsFloat32, v.Pairs == solver.PairsInt16})
}

func (v *Variant) UnmarshalJSON(text []byte) error {
	var stored storedVariant
	err := json.Unmarshal(text, &stored)
	if *v = Variant(stored.variantFields); stored.Float32 {
		v.Pairs = solver.PairsFloat32
	} else if stored.Int16 {
		v.Pairs = solver.PairsInt16
	}
	return err
}

// Rule says when a cell ends.
type Rule struct {
	Stop     solver.StopRule `json:"stop"`
	GTol     float64         `json:"gtol,omitempty"`
	FTol     float64         `json:"ftol,omitempty"`
	MaxIter  int             `json:"max_iter,omitempty"`
	MaxEvals int             `json:"max_evals,omitempty"`
}

// Endless reports whether only a limit is meant to end a run.
func (r Rule) Endless() bool { return r.Stop == solver.StopNever && r.FTol == 0 }

// Cell is one solve. It holds all that decides the solve's counts.
type Cell struct {
	Task    Task    `json:"task"`
	Variant Variant `json:"variant"`
	Rule    Rule    `json:"rule"`
}

// Cells lists the plan's cells, each once. Those of the problems' own starts come first.
func (p Plan) Cells() []Cell {
	var cells []Cell
	for k := range p.Starts() {
		for _, g := range p.Grids {
			cells = append(cells, g.From(k).Cells()...)
		}
	}
	return Distinct(cells)
}

// Cells lists the cells of one start, task by task.
func (g Grid) Cells() (cells []Cell) {
	for _, t := range g.Tasks {
		for _, v := range g.Variants {
			cells = append(cells, Cell{t, v, g.Rule})
		}
	}
	return cells
}

// Union returns a plan with the cells of both. Grids of one title, rule and size of
// perturbation become one.
func (p Plan) Union(other Plan) (Plan, error) {
	if p.Paper != other.Paper {
		return p, errors.New("a paper's preset can be merged only with the same preset")
	}
	p.Grids = slices.Clone(p.Grids)
	before := len(p.Cells())
	for _, g := range other.Grids {
		i := slices.IndexFunc(p.Grids, func(h Grid) bool {
			return h.Title == g.Title && h.Rule == g.Rule && (h.Perturb == g.Perturb || min(h.Perturb, g.Perturb) == 0)
		})
		if i < 0 {
			p.Grids = append(p.Grids, g)
			continue
		}
		p.Grids[i].Starts, p.Grids[i].Perturb = max(p.Grids[i].Starts, g.Starts), max(p.Grids[i].Perturb, g.Perturb)
		p.Grids[i].Tasks = Distinct(slices.Concat(p.Grids[i].Tasks, g.Tasks))
		p.Grids[i].Variants = Distinct(slices.Concat(p.Grids[i].Variants, g.Variants))
	}
	if len(p.Cells()) > before {
		p.Command += "\n" + other.Command
	}
	return p, nil
}

// Distinct drops the repeats from a list of tasks, variants or cells.
func Distinct[T Task | Variant | Cell](list []T) []T {
	seen := map[string]bool{}
	return slices.DeleteFunc(list, func(item T) bool {
		k := digest(item)
		repeat := seen[k]
		seen[k] = true
		return repeat
	})
}

// key names the cell's files. It depends on the cell alone, so a result serves
// any later grid that has the same cell.
func (c Cell) key() string { return digest(c) }

func digest(v any) string {
	text, _ := json.Marshal(v) // plain data, whose numbers were checked to be finite
	sum := sha256.Sum256(text)
	return hex.EncodeToString(sum[:10])
}

func (c Cell) String() string { return c.Task.String() + ", " + c.Variant.String() }

// Options are the solver's options for the cell, but for those of the machine.
func (c Cell) Options() solver.Options {
	v, r := c.Variant, c.Rule
	return solver.Options{
		Method: v.Method, Params: v.Params, M: v.M, H0: v.H0, Pairs: solver.PairType(v.PairType()),
		Search: v.Search, C1: v.C1, C2: v.C2,
		Stop: r.Stop, GTol: r.GTol, FTol: r.FTol, MaxIter: r.MaxIter, MaxEvals: r.MaxEvals,
	}
}

// Name is the problem and its parameters, as -problem takes them.
func (t Task) Name() string { return cmp.Or(t.Source, t.Problem) + settings(t.Params) + t.Box.String() }

func (t Task) String() string {
	if t.Start.Seed > 0 {
		return fmt.Sprintf("%s n=%d start %d", t.Name(), t.N, t.Start.Seed)
	}
	return fmt.Sprintf("%s n=%d", t.Name(), t.N)
}

func settings(p words.Params) string {
	if len(p) == 0 {
		return ""
	}
	return ":" + strings.ReplaceAll(p.String(), ",", ":")
}

// Name is the method and its settings, as -method takes them.
func (v Variant) Name() string {
	name := v.Method + settings(v.Params)
	if v.H0 != "" {
		name += ":h0=" + string(v.H0)
	}
	if v.Search != "" {
		name += ":search=" + string(v.Search)
	}
	if v.C1 != 0 {
		name += fmt.Sprintf(":c1=%v", v.C1)
	}
	if v.C2 != 0 {
		name += fmt.Sprintf(":c2=%v", v.C2)
	}
	return name
}

// Series is what the variants that differ only in m have in common.
func (v Variant) Series() string {
	if v.PairType() != "float64" {
		return v.Name() + " " + v.PairType()
	}
	return v.Name()
}

// PairType names the type of the stored pairs, as -pairs takes it.
func (v Variant) PairType() string { return string(cmp.Or(v.Pairs, solver.PairsFloat64)) }

func (v Variant) String() string {
	if v.FixedMemory() {
		return v.Series()
	}
	return v.Series() + " m=" + words.Pairs(v.M)
}

// FixedMemory reports whether the method ignores m.
func (v Variant) FixedMemory() bool { return spec.Methods[v.Method].Pairs > 0 }
