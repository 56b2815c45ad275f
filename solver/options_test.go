package solver_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/hugeopt/hugeopt/solver"
)

func TestAdviceIsInTheCallersTerms(t *testing.T) {
	p, o := builtin(t, "rosenbrock", 10), solver.Options{Dir: t.TempDir(), MaxIter: 1}
	p.Name = "{Restart} 100%s"
	solve(t, p, o)
	p.Name = "another"
	_, err := solver.Open(t.Context(), p, o)
	wantError(t, err, `"{Restart} 100%s"`, "with Options.Restart")
	o.Wording = func(name, value string) string { return "the " + strings.ToLower(name) + value + " 100% button" }
	_, err = solver.Open(t.Context(), p, o)
	wantError(t, err, `"{Restart} 100%s"`, "with the restart 100% button")
}

func TestWarningsHaveCodes(t *testing.T) {
	var codes []string
	o := solver.Options{Stop: solver.StopRelative, OnNotice: func(code, _ string) { codes = append(codes, code) }}
	warned := warnings(&o)
	p := squares(filled(1e4, 0), constant(1/2e6), constant(3000))
	p.Lower = solver.Constant(2000)
	if solve(t, p, o); !slices.Equal(codes, []string{"start-moved", "start-accepted"}) || !strings.Contains(*warned, `Options.Stop = "auto"`) {
		t.Errorf("the codes are %q for %q", codes, *warned)
	}
}
