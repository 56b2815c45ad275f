// Package settings declares the flags of a run, each once, and turns them into a spec.Run.
package settings

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/exit"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flags"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/spec"
	"github.com/hugeopt/hugeopt/solver"
)

// Settings holds a subcommand's flags and the values that they set.
type Settings struct {
	spec.Run
	JSON, Quiet bool
	Profile     string
	// Flags are those that the subcommand takes: its own, and the ones that it took from declared.
	Flags    *flags.Set
	declared *flags.Set
}

// New returns the defaults, with no flag taken.
func New() *Settings {
	s := &Settings{Flags: flags.NewSet(), declared: flags.NewSet()}
	s.Problem, s.Opts.Method = "rosenbrock", "lbfgs"
	s.declare()
	return s
}

// Take gives the subcommand the named flags, and returns the last. The names have spaces between them.
func (s *Settings) Take(names string) (last *flags.Flag) {
	for name := range strings.FieldsSeq(names) {
		last = s.Flags.Copy(s.declared.Find(name))
	}
	return last
}

// TakeDir is for a subcommand that works on a run which is already there.
func (s *Settings) TakeDir() { s.Take("dir").Usage = "the run's folder" }

// ForSolve takes all the flags that have a heading.
func (s *Settings) ForSolve() { s.takeFrom("problem") }

// ForCallersObjective takes those of a run whose objective hugeopt does not call.
func (s *Settings) ForCallersObjective() {
	s.External, s.Flags.Heading = true, "Variables"
	s.Take("n x0 x0-format raw name")
	s.takeFrom("lower")
}

// takeFrom takes the named flag and those declared after it, under their own headings.
func (s *Settings) takeFrom(first string) {
	all := s.declared.All
	for _, f := range all[slices.IndexFunc(all, func(f *flags.Flag) bool { return f.Name == first }):] {
		if s.Flags.Heading = f.Heading; f.Heading != "" {
			s.Flags.Copy(*f)
		}
	}
}

// ForgetAllButObjective drops the flags that a check of the gradient accepts and ignores.
func (s *Settings) ForgetAllButObjective() {
	s.Opts = solver.Options{Method: "fbfgs", Scratch: s.Opts.Scratch, Mem: s.Opts.Mem, Threads: s.Opts.Threads}
	s.Out, s.Save = spec.File{}, spec.File{}
	for _, f := range s.Flags.All {
		if f.Role.Writes() || slices.Contains([]string{"o-format", "save-format", "save-every"}, f.Name) {
			delete(s.Flags.Given, f.Name)
		}
	}
}

// Spec returns the run that the flags describe.
func (s *Settings) Spec() spec.Run {
	r := s.Run
	r.Opts.Tags, r.Opts.Wording = s.tags(), s.wording
	if s.Flags.Has("gtol") && r.Opts.GTol == 0 {
		r.Opts.Stop = solver.StopNever
	}
	return r
}

// flagOf returns the name of the flag that sets one of the libraries' options, or nothing.
func (s *Settings) flagOf(option string) string {
	for _, f := range s.declared.All {
		if slices.Contains(f.Options, option) {
			return f.Name
		}
	}
	return ""
}

// wording is solver.Options.Wording for the command.
func (s *Settings) wording(option, value string) string {
	if name := s.flagOf(option); name != "" {
		return strings.TrimSpace(s.Flags.Terms.Flag(name) + " " + value)
	}
	if subcommand := strings.ToLower(option); option == "Check" || option == "Export" {
		return cmp.Or(s.Flags.Terms[subcommand], "`hugeopt "+subcommand+"`")
	}
	return ""
}

// Blame restates a library's bad option as a bad flag. It leaves any other error as it is.
func (s *Settings) Blame(err error) error {
	bad, ok := errors.AsType[*solver.OptionError](err)
	if !ok {
		return err
	}
	switch name := s.flagOf(bad.Field); {
	case s.Flags.Has(name):
		return s.Flags.Refuse(name, bad.Rule)
	case name == "":
		return exit.Error{Err: bad, Code: exit.Usage}
	case name == "n" && s.X0.Path != "":
		return s.Flags.Refuse("x0", fmt.Sprintf("gives n = %v: %s", bad.Value, bad.Rule))
	default:
		return exit.Usagef("%s is %v by default: %s", s.Flags.Terms.Flag(name), bad.Value, bad.Rule)
	}
}
