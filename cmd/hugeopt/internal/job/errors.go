package job

import (
	"context"
	"errors"
	"fmt"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/console"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/exit"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/summary"
	"github.com/hugeopt/hugeopt/solver"
)

func panicError(r any) error {
	if _, ok := r.(interface{ Addr() uintptr }); ok {
		return errors.New("a mapped file became unusable: it was truncated, or its disk is full or failing")
	}
	return fmt.Errorf("internal error: %v; please report it with the command line and `hugeopt version`", r)
}

// classify gives an error its exit code, and restates a bad option as a bad flag.
func (j *Job) classify(err error) exit.Error {
	err = j.Blame(err)
	if coded, ok := errors.AsType[exit.Error](err); ok {
		return exit.Error{Err: err, Code: coded.Code}
	}
	if cause := context.Cause(j.Ctx); cause != nil && (errors.Is(err, cause) || errors.Is(err, context.Canceled)) {
		return exit.Error{Err: cause, Code: exit.Interrupted}
	}
	return exit.Error{Err: err, Code: exit.Failed}
}

// conclude tells the user of an error, and returns the exit code.
func (j *Job) conclude(err error) exit.Code {
	if err == nil {
		return exit.OK
	}
	if code, ok := errors.AsType[exit.Code](err); ok {
		return code
	}
	coded := j.classify(err)
	if j.Console.Coded && coded.Code == exit.Usage {
		_ = j.Console.PrintJSON(console.Notice{Status: "refused", Message: coded.Error()}) // the exit code says so too
	} else {
		j.Console.Alert("%s", coded.Error())
	}
	if j.Ranks.CutOff && j.Ranks.Rank() > 0 {
		_, _ = fmt.Fprintf(j.Console, "hugeopt: rank %d: %v\n", j.Ranks.Rank(), coded)
	}
	if j.JSON && coded.Code != exit.Usage {
		known := summary.New()
		if j.session != nil {
			known = j.session.Summary()
		}
		if known.Status, known.Message = solver.Failed, coded.Error(); coded.Code == exit.Interrupted {
			known.Status = solver.Interrupted
		}
		_ = j.Console.PrintJSON(known.Encode(j.Began)) // the error above comes first
	}
	return coded.Code
}
