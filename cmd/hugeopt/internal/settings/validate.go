package settings

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/exit"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flags"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flagval"
)

// Validate refuses flags that would be ignored, and those that need another.
func (s *Settings) Validate(external bool) error {
	fromData := s.Problem == "logistic" || s.Problem == "deblur"
	for _, rule := range []struct {
		flags, needs string
		ok           bool
	}{
		{"problem problem-param", "cannot be used with -exec", !external},
		{"problem-param", "applies only to the test problems", !fromData},
		{"exec-timeout raw name", "needs -exec", external},
		{"data", "needs -problem logistic or -problem deblur", fromData},
		{"c l2 test cache model", "needs -problem logistic", s.Problem == "logistic"},
		{"blur tv-weight tv-smoothing", "needs -problem deblur", s.Problem == "deblur"},
		{"problem", "needs -data FILE", !fromData || s.Data != ""},
		{"x0-format", "needs -x0", s.X0.Path != ""},
		{"diag-format", "needs -diag", s.Diag.Path != ""},
		{"lower-format", "needs a file as -lower", s.Lower.Path != ""},
		{"upper-format", "needs a file as -upper", s.Upper.Path != ""},
		{"l1-format", "needs a file as -l1", s.L1.Path != ""},
		{"lower", "must not be above -upper " + s.Flags.Given["upper"], s.Lower.Number == nil || s.Upper.Number == nil || *s.Lower.Number <= *s.Upper.Number},
		{"o-format", "needs -o", s.Out.Path != ""},
		{"save-every save-format", "needs -save", s.Save.Path != ""},
	} {
		for name := range strings.FieldsSeq(rule.flags) {
			if s.Flags.Has(name) && !rule.ok {
				return flags.Bad(name, s.Flags.Given[name], rule.needs)
			}
		}
	}
	switch {
	case s.Opts.Restart && s.Opts.Dir == "":
		return exit.Usagef("-restart needs -dir")
	case s.Intercept && s.Problem != "logistic":
		return exit.Usagef("-intercept needs -problem logistic")
	case s.Precondition && (s.Problem != "logistic" || s.Diag.Path != ""):
		return exit.Usagef("-precondition needs -problem logistic, and takes the place of -diag")
	}
	var known []string
	for _, p := range s.Method().Params {
		known = append(known, p.Name)
	}
	return cmp.Or(s.KnownParams("method", s.Opts.Method, s.MethodParams, known), s.ValidateImages())
}

// KnownParams catches a mistyped parameter of a method or problem.
func (s *Settings) KnownParams(kind, owner string, params flagval.Params, known []string) error {
	for name, value := range params {
		switch setting := fmt.Sprint(name, "=", value); {
		case len(known) == 0:
			return flags.Bad(kind+"-param", setting, owner+" has no parameters")
		case !slices.Contains(known, name):
			return flags.Bad(kind+"-param", setting, "a parameter of "+owner+" must be "+flagval.Or(known))
		}
	}
	return nil
}
