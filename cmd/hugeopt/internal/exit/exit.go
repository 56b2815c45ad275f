// Package exit holds the command's exit codes, and errors that carry one.
package exit

import (
	"fmt"

	"github.com/hugeopt/hugeopt/solver"
)

// Code is an exit code. As an error, it ends a subcommand that has printed its outcome.
type Code int

// The codes that scripts rely on.
const (
	OK          Code = 0
	Failed      Code = 1
	Usage       Code = 2
	Unsolved    Code = 3
	Interrupted Code = 75 // EX_TEMPFAIL: try again
)

func (c Code) Error() string { return fmt.Sprint("exit code ", int(c)) }

// Error is an error with its exit code.
type Error struct {
	Err  error
	Code Code
}

func (e Error) Error() string { return e.Err.Error() }

// Usagef returns an error in the command line.
func Usagef(format string, args ...any) error {
	return Error{fmt.Errorf(format, args...), Usage}
}

// For returns the code of a run that ended with this status.
func For(status solver.Status) Code {
	switch status {
	case solver.Converged:
		return OK
	case solver.Limit, solver.Stalled:
		return Unsolved
	case solver.Interrupted:
		return Interrupted
	}
	return Failed
}
