// Bench measures hugeopt beside its peers, and what its features cost.
// Run it in this folder, on Linux. It installs nothing.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
)

const usage = `usage: go run . [peers] [flags]       hugeopt beside other solvers, in RAM
       go run . costs [flags]         beyond RAM, checkpoints, types of pair and MPI
       go run . evaluations [flags]   evaluations beside SciPy's, on problems not used for tuning
       go run . python [flags]        the Python package beside SciPy, and beyond its memory budget
       go run . bounds [flags]        bounds and L1 beside L-BFGS-B and OWL-QN
       go run . chart RESULTS.json CHART.svg

Tables go to stdout, as Markdown, and progress to stderr. Add -h for the flags.`

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Args[1:], os.Stdout)
	stop()
	if err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, out io.Writer) error {
	command := "peers"
	if len(args) > 0 && !strings.HasPrefix(args[0], "-") {
		command, args = args[0], args[1:]
	}
	switch {
	case command == "peers":
		return runPeers(ctx, args, out)
	case command == "costs", command == "targets": // its released name
		return runCosts(ctx, args, out)
	case command == "evaluations":
		return runEvaluations(ctx, args, out)
	case command == "python":
		return runPython(ctx, args, out)
	case command == "bounds":
		return runBounds(ctx, args, out)
	case command == "chart" && len(args) == 2:
		return redrawChart(args[0], args[1])
	}
	return fmt.Errorf("unknown command or wrong arguments\n%s", usage)
}

// A part is a measurement that a flag can pick by name.
type part struct {
	name string
	run  func() error
}

func partNames(parts []part) []string { return mapped(parts, func(p part) string { return p.name }) }

// measure runs the parts that were picked. One that fails does not cost the rest.
func (w *workshop) measure(parts []part, picked *choice) error {
	var errs []error
	for _, p := range parts {
		if !picked.has(p.name) || w.ctx.Err() != nil {
			continue
		}
		if err := p.run(); err != nil {
			w.printf("\nNot measured: %s: %v\n", p.name, err)
			errs = append(errs, fmt.Errorf("%s: %w", p.name, err))
		}
	}
	return errors.Join(errs...)
}

// choice is a flag that picks some of a list of names; by default, all.
type choice struct{ all, picked []string }

func choose(fs *flag.FlagSet, name string, all []string) *choice {
	c := &choice{all: all, picked: all}
	fs.Var(c, name, "comma-separated `names`")
	return c
}

func (c *choice) String() string { return strings.Join(c.picked, ",") }

func (c *choice) Set(list string) error {
	c.picked = strings.Split(list, ",")
	for _, name := range c.picked {
		if !slices.Contains(c.all, name) {
			return fmt.Errorf("%q is not one of %s", name, strings.Join(c.all, ", "))
		}
	}
	return nil
}

func (c *choice) has(name string) bool { return slices.Contains(c.picked, name) }

// mapped returns fn of each element of list.
func mapped[T, U any](list []T, fn func(T) U) []U {
	out := make([]U, len(list))
	for i, v := range list {
		out[i] = fn(v)
	}
	return out
}
