package settings

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/spec"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
)

// Validate refuses flags that would be ignored, and those that contradict each other.
func (s *Settings) Validate() error {
	var crossed error
	if s.Lower.Number != nil && s.Upper.Number != nil && *s.Lower.Number > *s.Upper.Number {
		crossed = s.Flags.Refuse("lower", s.Flags.Terms.Restate("must not be above -upper ")+s.Flags.Given["upper"])
	}
	var ofMethod, ofProblem []string
	for _, p := range spec.Methods[s.Opts.Method].Params {
		ofMethod = append(ofMethod, p.Name)
	}
	for _, p := range spec.Problems[s.Problem].Params {
		ofProblem = append(ofProblem, p.Name)
	}
	return cmp.Or(s.Flags.CheckNeeds(s.declared), crossed,
		s.checkParams("method-param", s.Opts.Method, s.Opts.Params, ofMethod), s.CheckImages(s.Problem),
		s.checkParams("problem-param", s.Problem, s.ProblemParams, ofProblem))
}

// checkParams catches a mistyped parameter of a method or problem.
func (s *Settings) checkParams(flag, owner string, params words.Params, known []string) error {
	for name, value := range params {
		switch setting := fmt.Sprint(name, "=", value); {
		case len(known) == 0:
			return s.Flags.Terms.Bad(flag, setting, owner+" has no parameters")
		case !slices.Contains(known, name):
			return s.Flags.Terms.Bad(flag, setting, "a parameter of "+owner+" must be "+words.Or(known))
		}
	}
	return nil
}

// CheckImages refuses an image that a run of the given problem cannot write.
func (s *Settings) CheckImages(problem string) error {
	for flag, file := range map[string]spec.File{"o": s.Out, "save": s.Save} {
		switch {
		case file.Is(".png") && problem != "deblur":
			return s.Flags.Refuse(flag, "only -problem deblur writes an image")
		case file.Is(".jpg", ".jpeg"):
			return s.Flags.Refuse(flag, "images are written as PNG")
		}
	}
	return nil
}
