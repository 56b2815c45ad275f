// Package problems holds the standard test problems of unconstrained
// optimisation that the papers behind hugeopt's methods use, some with bounds, and
// small versions of applications. Most are block objectives, so they run at any
// size, beyond RAM and across ranks.
//
// Formulas follow More, Garbow and Hillstrom (ACM TOMS 7, 1981) and CUTEst. In
// comments, indices start at 1.
package problems

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/solver"
)

// Info describes a problem.
type Info struct {
	Name, Summary string
	// N is the usual number of variables.
	N      int
	Params []Param
	// Papers says which papers use the problem, and under what name.
	Papers string
	// Inferred marks a problem that a paper names without a formula: that this
	// is the function it meant is our inference.
	Inferred bool
	// StandIn marks a problem that replaces one whose definition was not found.
	StandIn bool
	// Bounded marks a problem that sets Lower or Upper.
	Bounded bool

	sizes sizes
	under map[string]float64 // what some parameters must stay below
	build builder
}

// Param describes a parameter of a problem. Its values are finite and at least 0.
type Param struct {
	Name, Summary string
	Default       float64
}

// List returns every problem, Rosenbrock's first.
func List() []Info {
	return slices.Concat(groupProblems(), sumProblems(), chainProblems(), residualProblems(),
		variationalProblems(), matrixProblems(), denseProblems(), networkProblems(), applicationProblems(), boundedProblems())
}

// Fit returns the largest size that the problem takes and that is at most n, or
// its smallest size if there is none.
func (p Info) Fit(n int) int { return p.sizes.fit(n) }

// New returns the named problem with n variables; 0 means its usual size. The
// name of the result includes the values of any parameters. A bad name, size or
// parameter gives a [*solver.OptionError].
func New(name string, n int, params map[string]float64) (solver.Problem, error) {
	all := List()
	i := slices.IndexFunc(all, func(p Info) bool { return strings.EqualFold(p.Name, name) })
	if i < 0 {
		return solver.Problem{}, &solver.OptionError{Field: "Name", Value: name, Rule: "is not a built-in problem"}
	}
	info := all[i]
	if n == 0 {
		n = info.N
	}
	if fit := info.Fit(n); fit != n {
		rule := fmt.Sprintf("must be %s for %s, such as %d", info.sizes.rule, info.Name, fit)
		return solver.Problem{}, &solver.OptionError{Field: "N", Value: n, Rule: rule}
	}
	values, err := info.resolve(params)
	if err != nil {
		return solver.Problem{}, err
	}
	p := info.build(n, values)
	p.Name, p.N = info.fullName(values), n
	return p, nil
}

// resolve checks the given parameters and adds the defaults of the others.
func (p Info) resolve(given map[string]float64) (map[string]float64, error) {
	values := map[string]float64{}
	for _, q := range p.Params {
		values[q.Name] = q.Default
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		v := given[name]
		_, known := values[name]
		limit, limited := p.under[name]
		var rule string
		switch {
		case len(values) == 0:
			rule = p.Name + " has no parameters"
		case !known:
			rule = p.Name + " has only " + strings.Join(slices.Sorted(maps.Keys(values)), " and ")
		case !(v >= 0 && v <= math.MaxFloat64):
			rule = "must be finite and at least 0"
		case limited && v >= limit:
			rule = fmt.Sprint("must be below ", limit)
		default:
			values[name] = v
			continue
		}
		return nil, &solver.OptionError{Field: "Params", Value: fmt.Sprintf("%s=%v", name, v), Rule: rule}
	}
	return values, nil
}

// fullName spells out defaults too, so that a run resumes whether or not they
// were typed.
func (p Info) fullName(values map[string]float64) string {
	if len(p.Params) == 0 {
		return p.Name
	}
	var parts []string
	for _, q := range p.Params {
		parts = append(parts, fmt.Sprintf("%s=%v", q.Name, values[q.Name]))
	}
	return p.Name + "(" + strings.Join(parts, ",") + ")"
}
