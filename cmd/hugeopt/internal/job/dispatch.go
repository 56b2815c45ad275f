package job

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/exit"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/mpi"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/signals"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
)

// Subcommand is one of the words that may follow "hugeopt".
type Subcommand struct {
	Name, Summary string
	// Help is the usage line, a description and examples.
	Help  string
	Ranks RankPolicy
	// Setup defines the flags, and returns what to run once they are parsed.
	Setup func(*Job) (run func() error)
}

// RankPolicy says what a subcommand does when started as one of several ranks.
type RankPolicy int

// The choices of Subcommand.Ranks.
const (
	IgnoreRanks RankPolicy = iota
	UseRanks
	RefuseRanks
)

// Dispatch runs a command line. The first subcommand is the default.
func Dispatch(version string, all []Subcommand, args []string) (code exit.Code) {
	j := New()
	j.Version = version
	// Faults on mapped files, and bugs, end in one line. Other ranks are left to
	// the launcher, since they may be waiting in a collective.
	debug.SetPanicOnFault(true)
	defer func() {
		if r := recover(); r != nil {
			j.Ranks.CutOff = true
			code = j.conclude(panicError(r))
		}
	}()

	sub, args, err := findSubcommand(all, args)
	if err != nil {
		return j.conclude(err)
	}
	if j.Args = args; sub.Name == all[0].Name {
		sub.Help += overview(all)
	}
	var cancel context.CancelCauseFunc
	j.Ctx, cancel = context.WithCancelCause(j.Ctx)
	signals.Listen(cancel, j.Console) // starting MPI takes long enough for a signal to be missed
	finish := func() {}
	if sub.Ranks != IgnoreRanks {
		j.Ranks.Comm, finish, err = mpi.Start()
		j.Console.Mute = j.Ranks.Rank() > 0
	}
	if j.Ranks.Comm != nil && sub.Ranks == RefuseRanks {
		err = exit.Usagef("%s cannot run on several ranks; start it without mpirun", sub.Name)
	}
	code = j.conclude(j.execute(sub, cancel, err))
	finish()
	return code
}

// execute parses the flags even after a failed start, so that -json is honoured.
func (j *Job) execute(sub Subcommand, cancel context.CancelCauseFunc, startErr error) error {
	run := sub.Setup(j)
	err := j.Flags.Parse(j.Args)
	switch {
	case errors.Is(err, flag.ErrHelp):
		return j.Console.Print("Usage: " + sub.Help + j.Flags.Usage())
	case startErr != nil:
		return startErr
	}
	if err := j.Ranks.Agree(err); err != nil {
		return err
	}
	j.Console.Quiet = j.Quiet
	for _, warning := range j.Flags.Warnings {
		j.Console.Warn("unused", warning)
	}
	if err := j.Ranks.OnRoot(j.checkPaths); err != nil {
		return err
	}
	defer j.CleanUp()
	j.Deadline = signals.NewDeadline(j.Began, j.TimeLimit, cancel)
	return run()
}

// checkPaths runs for every subcommand, before it touches any file.
func (j *Job) checkPaths() error {
	if slices.ContainsFunc(j.Flags.Paths(), func(p paths.Path) bool { return p.Role.Writes() }) {
		if past, err := j.Inspect(); err == nil {
			return j.CheckPaths(past.Tags)
		}
	}
	return j.CheckPaths(nil)
}

func overview(all []Subcommand) string {
	text := "\nSubcommands (hugeopt help NAME):\n"
	for _, sub := range all {
		text += fmt.Sprintf("  %-9s%s\n", sub.Name, sub.Summary)
	}
	return text
}

func findSubcommand(all []Subcommand, args []string) (Subcommand, []string, error) {
	if len(args) == 0 {
		return all[0], nil, nil
	}
	switch word := args[0]; {
	case word == "help":
		return findSubcommand(all, append(args[1:len(args):len(args)], "-h"))
	case word == "-version" || word == "--version":
		return findSubcommand(all, []string{"version"})
	case strings.HasPrefix(word, "-"):
		return all[0], args, nil
	}
	var names []string
	for _, sub := range all {
		if sub.Name == args[0] {
			return sub, args[1:], nil
		}
		names = append(names, sub.Name)
	}
	if near := words.Nearest(args[0], names); len(near) > 0 {
		return Subcommand{}, nil, exit.Usagef("unknown subcommand %q; did you mean %s?", args[0], words.Or(near))
	}
	return Subcommand{}, nil, exit.Usagef("unknown subcommand %q; see hugeopt help", args[0])
}
