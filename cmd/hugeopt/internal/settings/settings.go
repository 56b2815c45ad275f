// Package settings defines the flags of a solve, in groups that other subcommands
// can take, and checks them against each other.
package settings

import (
	"slices"
	"strings"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flags"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flagval"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/program"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/problems/deblur"
	"github.com/hugeopt/hugeopt/solver"
)

// Settings holds the flags that subcommands share.
type Settings struct {
	Flags *flags.Set
	Opts  solver.Options

	N                           int
	Problem, Name               string
	MethodParams, ProblemParams flagval.Params
	X0, Diag, Out, Save         VectorFile
	Lower, Upper, L1            Values
	SaveEvery                   int

	Command     string
	Program     *program.Program
	Raw         vecfile.Format
	ExecTimeout time.Duration

	Data, Test, Cache, Model string
	Intercept, Precondition  bool
	C, L2                    float64
	Deblur                   deblur.Options

	TimeLimit           time.Duration
	TracePath, Profile  string
	JSON, Quiet, DryRun bool
}

// New returns the defaults, with no flags defined.
func New() *Settings {
	return &Settings{Flags: flags.NewSet(), Problem: "rosenbrock", Opts: solver.Options{Method: "lbfgs"}}
}

// Method describes the method chosen.
func (s *Settings) Method() solver.Method {
	methods := solver.Methods()
	return methods[slices.IndexFunc(methods, func(m solver.Method) bool { return m.Name == s.Opts.Method })]
}

// Options translates the flags whose zero means something else to the library.
func (s *Settings) Options() solver.Options {
	o := s.Opts
	o.Params, o.Wording = s.MethodParams, wording
	if s.Flags.Has("gtol") && o.GTol == 0 {
		o.Stop = solver.StopNever
	}
	if s.Flags.Has("checkpoint") && o.Checkpoint == 0 {
		o.Checkpoint = -1
	}
	return o
}

// wording is solver.Options.Wording for the command.
func wording(name, value string) string {
	return strings.TrimSpace(map[string]string{
		"Start": "-x0", "Diagonal": "-diag", "Lower": "-lower", "Upper": "-upper", "L1": "-l1", "Method": "-method", "MaxStep": "-max-step",
		"Stop": "-stop", "GTol": "-gtol", "FTol": "-ftol", "Restart": "-restart", "Check": "`hugeopt check`", "Export": "`hugeopt export`",
	}[name] + " " + value)
}
