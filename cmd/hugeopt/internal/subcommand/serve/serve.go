// Package serve solves with a program that stays alive: the two trade one line per
// evaluation on stdin and stdout, and x and g in files. See docs/protocol.md.
package serve

import (
	"cmp"
	"errors"
	"os"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flags"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/reaper"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/subcommand/check"
	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Setup declares the flags of hugeopt serve, and returns what runs it.
func Setup(j *job.Job) func() error {
	o := defineFlags(j)
	repeats := false
	j.Flags.AddSwitch("repeat", "serve many runs, each begun by a JSON list of its flags on stdin", &repeats)
	return func() error {
		j.AtExit(reaper.Dismiss) // a parent that is a container's init would never reap it
		in := newLineReader(os.Stdin)
		if repeats {
			return repeat(j, in)
		}
		return run(j, o, in)
	}
}

const Help = `hugeopt serve [flags]

Solves for the program that started it. Each request is a line of JSON on stdout:
  {"status":"evaluate","id":1,"x":"/.../a.npy","g":"/.../b.npy","n":1000,"keep":true}
The program reads x, writes the gradient into g, and answers with the id and f:
  1 24.2
The last line is the result, as -json prints it. The line "stop", the end of stdin
and the parent's death each end the run with a checkpoint.

Example:
  hugeopt serve -x0 start.npy -o best.npy -dir run
`

// quickSweep is the most variables for which the next request is never far off.
const quickSweep = 100_000

// options are the flags that a solve lacks.
type options struct {
	pauseAtStart, pauseAtIteration bool
	bestX, bestG                   string
	check                          bool
	maxThreads                     int
}

func defineFlags(j *job.Job) *options {
	o, fs := new(options), j.Flags
	j.ForCallersObjective()
	fs.Heading = "Conversation"
	fs.Add("pause WHEN", `wait for "go" at the start, at each iteration, or at both: start,iteration`, o.setPauses)
	fs.AddPath("best-x FILE", `bare float64 file for the best x, written at the end and on "write"`, paths.InPlace, &o.bestX)
	fs.AddPath("best-g FILE", "the same for the gradient there", paths.InPlace, &o.bestG)
	j.Take("step-ftol")
	fs.Add("max-threads N", "a limit on the default of -threads", flags.Count(&o.maxThreads))
	fs.AddSwitch("check", "test the gradient as hugeopt check does, and solve nothing", &o.check)
	fs.AddSwitch("coded", "give warnings and refusals as lines of JSON too, in place of text on stderr", &j.Console.Coded)
	fs.Add("terms K=V", "have messages call flag K by your name for it, V; commas between several", fs.Terms.Set)
	j.JSON = true
	return o
}

func (o *options) setPauses(list string) error {
	for when := range strings.SplitSeq(strings.ToLower(list), ",") {
		switch when {
		case "start":
			o.pauseAtStart = true
		case "iteration":
			o.pauseAtIteration = true
		default:
			return errors.New("must be start, iteration or start,iteration")
		}
	}
	return nil
}

// defaultThreads is what the solver would take. Every plan states it, whatever the problem.
func defaultThreads() int {
	plan, _ := solver.Estimate(solver.Problem{N: 1}, solver.Options{})
	return plan.Threads
}

func run(j *job.Job, o *options, in *lineReader) error {
	j.JSON, j.Name = true, cmp.Or(j.Name, "serve")
	cancel := endWithParent(j)
	defer cancel(nil)

	if o.maxThreads > 0 && j.Opts.Threads == 0 {
		j.Opts.Threads = min(o.maxThreads, defaultThreads())
	}
	if o.check {
		j.ForgetAllButObjective()
	}
	s, err := j.Plan()
	if err != nil {
		return err
	}
	if both := vecstore.Size(16 * int64(s.N)); j.Opts.Mem != 0 && int64(both) > j.Opts.Mem {
		j.Warn("memory", "x and g alone take %v while the objective holds them, which is over -mem %v", both, vecstore.Size(j.Opts.Mem))
	}
	if j.DryRun {
		return j.PrintPlan(s.Summary())
	}
	client := newClient(in, os.Stdout, cancel)
	client.longSweeps = s.N > quickSweep
	caller, err := converse(j, s, client, o)
	if err != nil {
		return err
	}
	client.listen()
	if o.check {
		return check.Run(j, s, caller)
	}
	if err := s.Solve(caller); err != nil {
		return err
	}
	return j.Report(s.Summary())
}
