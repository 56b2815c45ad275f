// Package list names the methods and problems.
package list

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/solver"
)

// Setup declares the flags of hugeopt list, and returns what runs it.
func Setup(j *job.Job) func() error {
	j.Take("json")
	return func() error { return run(j) }
}

const Help = `hugeopt list [-json]

Lists the methods and problems, with their parameters.
`

// listed is a method, a problem or a parameter of one.
type listed struct {
	Name    string   `json:"name"`
	Summary string   `json:"summary"`
	N       int      `json:"n,omitempty"`
	Default *float64 `json:"default,omitempty"`
	Params  []listed `json:"params,omitempty"`
}

func run(j *job.Job) error {
	var methods, objectives []listed
	for _, m := range solver.Methods() {
		entry := listed{Name: m.Name, Summary: m.Summary}
		for _, p := range m.Params {
			entry.Params = append(entry.Params, listed{Name: p.Name, Summary: p.Summary})
		}
		methods = append(methods, entry)
	}
	for _, p := range problems.List() {
		entry := listed{Name: p.Name, Summary: p.Summary, N: p.N}
		for _, param := range p.Params {
			entry.Params = append(entry.Params, listed{Name: param.Name, Summary: param.Summary, Default: &param.Default})
		}
		objectives = append(objectives, entry)
	}
	objectives = append(objectives,
		listed{Name: "logistic", Summary: "L2-regularised logistic regression on the LIBSVM file of -data"},
		listed{Name: "deblur", Summary: "total-variation deblurring of the PNG or JPEG of -data"})
	text := describeList("Methods", "method", methods) + "\n" + describeList("Problems", "problem", objectives)
	return j.PrintEither(map[string][]listed{"methods": methods, "problems": objectives}, text)
}

func describeList(title, flag string, entries []listed) string {
	width := len(slices.MaxFunc(entries, func(a, b listed) int { return len(a.Name) - len(b.Name) }).Name)
	var b strings.Builder
	fmt.Fprintf(&b, "%s (-%s):\n", title, flag)
	for _, e := range entries {
		fmt.Fprintf(&b, "  %-*s  %s", width, e.Name, e.Summary)
		if e.N > 0 {
			fmt.Fprintf(&b, " (n = %d)", e.N)
		}
		for _, p := range e.Params {
			fmt.Fprintf(&b, "\n  %*s    -%s-param %s=V: %s", width, "", flag, p.Name, p.Summary)
			if p.Default != nil {
				fmt.Fprintf(&b, " (default %g)", *p.Default)
			}
		}
		b.WriteByte('\n')
	}
	return b.String()
}
