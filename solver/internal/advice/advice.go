// Package advice lets the solver's messages name an option without knowing what its
// caller calls it: a field in Go, a flag of the command, or a keyword in Python.
package advice

import (
	"fmt"
	"regexp"
	"strings"
)

// Wording is solver.Options.Wording. It may be nil.
type Wording func(name, value string) string

// goNames has the names that are not fields of Options.
var goNames = map[string]string{
	"Start": "Problem.Start", "Diagonal": "Problem.Diagonal", "Lower": "Problem.Lower", "Upper": "Problem.Upper", "L1": "Problem.L1",
	"Check": "solver.Check", "Export": "solver.Export",
}

var reference = regexp.MustCompile(`\{\w+(=\w+)?\}`)

// Sprintf is fmt.Sprintf, with each {Name} or {Name=value} in the format put in the caller's
// terms. The arguments, which may be a user's text, are left as they are.
func (w Wording) Sprintf(format string, args ...any) string {
	return fmt.Sprintf(reference.ReplaceAllStringFunc(format, func(braced string) string {
		name, value, _ := strings.Cut(strings.Trim(braced, "{}"), "=")
		return strings.ReplaceAll(w.term(name, value), "%", "%%")
	}), args...)
}

func (w Wording) term(name, value string) string {
	if w != nil {
		if own := w(name, value); own != "" {
			return own
		}
	}
	switch {
	case goNames[name] != "":
		return goNames[name]
	case value != "":
		return fmt.Sprintf("Options.%s = %q", name, value)
	}
	return "Options." + name
}

// A Code says what a warning is about, so that a program need not read its words.
type Code string

// The codes, which solver.Options.OnNotice lists. They are kept for good.
const (
	PoorFolder     Code = "folder"
	Damage         Code = "damage"
	PairsDropped   Code = "pairs-dropped"
	OtherKernels   Code = "kernels"
	StartMoved     Code = "start-moved"
	StartAccepted  Code = "start-accepted"
	ZeroGradient   Code = "zero-gradient"
	GradientFactor Code = "gradient-factor"
	Crawl          Code = "crawl"
)
