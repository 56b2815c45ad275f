// Package spec holds the plain value that a run is opened from.
package spec

import (
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/program"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/problems/deblur"
	"github.com/hugeopt/hugeopt/solver"
)

// InitTag marks a run that hugeopt init started, whose flags ask and tell take up.
const InitTag = "init"

// Run says what to minimise, how, and where the results go. docs/command.md
// describes the flag behind each field.
type Run struct {
	Opts solver.Options

	N                   int
	Problem             string
	ProblemParams       words.Params
	X0, Diag, Out, Save File
	Lower, Upper, L1    Values
	SaveEvery           int
	TracePath           string
	TimeLimit           time.Duration
	DryRun              bool
	// Reopened says that an earlier command has tried the outputs and warned of their formats.
	Reopened bool

	// External says that the objective is the user's own, and not Problem. Without
	// a Program, the subcommand gets the answers.
	External      bool
	Program       *program.Program
	Command, Name string
	Raw           vecfile.Format
	ExecTimeout   time.Duration

	Data, Test, Cache, Model string
	Intercept, Precondition  bool
	C, L2                    float64 // as in logistic.Options
	Deblur                   deblur.Options
}

// File is a file of n values, with the format that was given for it.
type File struct {
	Path   string
	Format vecfile.Format
}

// Is reports whether the format is left to the name, and that has one of these endings.
func (f File) Is(extensions ...string) bool {
	return f.Format == vecfile.Auto && slices.Contains(extensions, strings.ToLower(filepath.Ext(f.Path)))
}

// Values is one number for all variables, or a file with one for each.
type Values struct {
	File
	// Number is nil if a file, or nothing, was given.
	Number *float64
}
