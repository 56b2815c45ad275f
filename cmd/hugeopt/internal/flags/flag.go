// Package flags parses a command line, with errors that name the flag, its value and the rule.
package flags

import "github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"

// Flag is all that the command knows of one flag.
type Flag struct {
	// Heading is its section of the help. A flag without one is left out of the help.
	Heading string
	// Syntax is the name and a word for the value: "dir DIR".
	Name, Syntax, Usage string
	// Role is what is done with the path that it takes, or 0 if it takes none.
	Role paths.Role
	// Options are the fields that it sets, as the libraries' errors and advice name them.
	Options []string

	set   func(string) error // nil for a switch
	on    *bool              // nil but for a switch
	path  *string
	needs []Need
}

// A Need is a condition that must be met if a flag is given. Rule says so to the user.
type Need struct {
	Rule string
	Met  func() bool
}

// Sets names the library's options that the flag stands for.
func (f *Flag) Sets(options ...string) *Flag {
	f.Options = options
	return f
}

// Needs gives the conditions that Set.CheckNeeds tests.
func (f *Flag) Needs(needs ...Need) *Flag {
	f.needs = needs
	return f
}

// Path declares that the flag may name a file or folder, which is then in dst. That
// is what keeps outputs off inputs, each other and a run's own files.
func (f *Flag) Path(role paths.Role, dst *string) *Flag {
	f.Role, f.path = role, dst
	return f
}
