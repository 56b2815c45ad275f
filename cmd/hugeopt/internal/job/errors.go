package job

import (
	"context"
	"errors"
	"fmt"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/exit"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flags"
	"github.com/hugeopt/hugeopt/solver"
)

func panicError(r any) error {
	if _, ok := r.(interface{ Addr() uintptr }); ok {
		return errors.New("a mapped file became unusable: it was truncated, or its disk is full or failing")
	}
	return fmt.Errorf("internal error: %v; please report it with the command line and `hugeopt version`", r)
}

// fieldFlags gives the flag that sets each field of the libraries' options.
var fieldFlags = map[string]string{
	"N": "n", "Features": "n", "Method": "method", "Params": "method-param", "M": "m", "H0": "h0",
	"Lower": "lower", "Upper": "upper", "L1": "l1",
	"Diagonal": "diag", "Pairs": "pairs", "Search": "search", "C1": "c1", "C2": "c2", "MaxStep": "max-step",
	"Stop": "stop", "GTol": "gtol", "FTol": "ftol", "Restart": "restart", "MaxIter": "max-iter", "MaxEvals": "max-evals", "Dir": "dir",
	"Checkpoint": "checkpoint", "Scratch": "scratch", "Mem": "mem", "Threads": "threads",
	"C": "c", "L2": "l2", "Cache": "cache", "Blur": "blur", "Weight": "tv-weight", "Smoothing": "tv-smoothing",
}

// classify gives an error its exit code, and restates a bad option as a bad flag.
func (j *Job) classify(err error) exit.Error {
	if coded, ok := errors.AsType[exit.Error](err); ok {
		return exit.Error{Err: err, Code: coded.Code}
	}
	if bad, ok := errors.AsType[*solver.OptionError](err); ok {
		return exit.Error{Err: j.Blame(fieldFlags[bad.Field], bad), Code: exit.Usage}
	}
	if cause := context.Cause(j.Ctx); cause != nil && (errors.Is(err, cause) || errors.Is(err, context.Canceled)) {
		return exit.Error{Err: cause, Code: exit.Interrupted}
	}
	return exit.Error{Err: err, Code: exit.Failed}
}

// Blame restates a bad option as a bad value of the named flag.
func (j *Job) Blame(name string, bad *solver.OptionError) error {
	text, given := j.Flags.Given[name]
	switch {
	case given:
		return flags.Bad(name, text, bad.Rule)
	case name == "":
		return bad
	case name == "n" && j.X0.Path != "":
		return flags.Bad("x0", j.X0.Path, fmt.Sprintf("gives n = %v: %s", bad.Value, bad.Rule))
	}
	return exit.Usagef("-%s is %v by default: %s", name, bad.Value, bad.Rule)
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
	if coded.Code == exit.Interrupted {
		j.Summary.Status = solver.Interrupted
	} else {
		j.Summary.Status = solver.Failed
	}
	j.Summary.Message = coded.Error()
	j.Console.Alert("%s", coded.Error())
	if j.Ranks.CutOff && j.Ranks.Rank() > 0 {
		_, _ = fmt.Fprintf(j.Console, "hugeopt: rank %d: %v\n", j.Ranks.Rank(), coded)
	}
	if j.JSON && coded.Code != exit.Usage {
		_ = j.Console.PrintJSON(j.Summary.Encode(j.Began)) // the error above comes first
	}
	return coded.Code
}
