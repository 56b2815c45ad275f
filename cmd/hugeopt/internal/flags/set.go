// Package flags parses a command line, with errors that name the flag, its value
// and the rule.
package flags

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/exit"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flagval"
)

// Set adds to the flag package help in sections, errors that state the
// rule, and a record of what was typed.
type Set struct {
	set *flag.FlagSet
	// Given holds the text of each flag that was set, switches aside.
	Given map[string]string
	Help  []Help
	// Heading is the section of the help that new flags go under.
	Heading string
	// Warnings say which of the values given are not used.
	Warnings []string
	paths    []pathFlag
	refusal  error
}

// Help describes one flag.
type Help struct{ Heading, Syntax, Usage string }

func NewSet() *Set {
	fs := &Set{set: flag.NewFlagSet("hugeopt", flag.ContinueOnError), Given: map[string]string{}, Heading: "Flags"}
	fs.set.SetOutput(io.Discard)
	return fs
}

func (fs *Set) describe(syntax, usage string) {
	fs.Help = append(fs.Help, Help{fs.Heading, "-" + syntax, usage})
}

// Add defines a flag. The syntax is its name and a word for the value: "dir DIR".
func (fs *Set) Add(syntax, usage string, set func(string) error) {
	name, _, _ := strings.Cut(syntax, " ")
	fs.describe(syntax, usage)
	fs.set.Func(name, usage, func(text string) error {
		if err := set(text); err != nil {
			fs.refusal = Bad(name, text, err.Error())
			return err
		}
		if fs.Has(name) && strings.HasSuffix(syntax, " K=V") {
			text = fs.Given[name] + "," + text // repeats of these add up
		}
		fs.Given[name] = text
		return nil
	})
}

func (fs *Set) AddSwitch(name, usage string, on *bool) {
	fs.describe(name, usage)
	fs.set.BoolVar(on, name, false, usage)
}

func (fs *Set) Has(name string) bool {
	_, ok := fs.Given[name]
	return ok
}

// Forget exempts flags from later checks.
func (fs *Set) Forget(names ...string) {
	for _, name := range names {
		delete(fs.Given, name)
	}
}

func (fs *Set) Parse(args []string) error {
	err := fs.set.Parse(args)
	switch {
	case errors.Is(err, flag.ErrHelp):
		return err
	case fs.refusal != nil:
		return fs.refusal
	case err != nil:
		return fs.explain(err)
	case fs.set.NArg() > 0:
		return exit.Usagef("unexpected argument %q: a subcommand comes first, and a value with spaces needs quotes", fs.set.Arg(0))
	}
	return nil
}

func (fs *Set) explain(err error) error {
	name, unknown := strings.CutPrefix(err.Error(), "flag provided but not defined: -")
	if !unknown {
		return exit.Usagef("%v", err)
	}
	var names []string
	fs.set.VisitAll(func(f *flag.Flag) { names = append(names, f.Name) })
	near := flagval.Nearest(name, names)
	if len(near) == 0 {
		return exit.Usagef("unknown flag -%s; -h lists the flags", name)
	}
	for i := range near {
		near[i] = "-" + near[i]
	}
	return exit.Usagef("unknown flag -%s; did you mean %s?", name, flagval.Or(near))
}

// Require refuses a command line that lacks one of the flags.
func (fs *Set) Require(names ...string) error {
	for _, name := range names {
		if !fs.Has(name) {
			return exit.Usagef("-%s is required; -h shows examples", name)
		}
	}
	return nil
}

// Bad returns the error of a flag whose value breaks a rule.
func Bad(name, text, rule string) error {
	if text == "" || strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' }) {
		text = strconv.Quote(text)
	}
	return exit.Usagef("-%s %s: %s", name, text, rule)
}

// Refuse refuses whichever of the named flags was given first.
func (fs *Set) Refuse(names, rule string) error {
	for name := range strings.FieldsSeq(names) {
		if fs.Has(name) {
			return Bad(name, fs.Given[name], rule)
		}
	}
	return nil
}

// Borrow defines the named flags, which take values, as another set has them.
func (fs *Set) Borrow(from *Set, names string) {
	for name := range strings.FieldsSeq(names) {
		h := from.Help[slices.IndexFunc(from.Help, func(h Help) bool { return strings.HasPrefix(h.Syntax, "-"+name+" ") })]
		if set, path := from.set.Lookup(name).Value.Set, from.pathFlag(name); path.role != 0 {
			fs.AddPathOr(h.Syntax[1:], h.Usage, path.role, path.dst, set)
		} else {
			fs.Add(h.Syntax[1:], h.Usage, set)
		}
	}
}

// Tolerate defines a switch that does nothing and that the help leaves out.
func (fs *Set) Tolerate(name string) { fs.set.Bool(name, true, "") }

// Usage lists the flags under their headings.
func (fs *Set) Usage() string {
	var b strings.Builder
	heading := ""
	for _, h := range fs.Help {
		if h.Heading != heading {
			heading = h.Heading
			fmt.Fprintf(&b, "\n%s:\n", heading)
		}
		fmt.Fprintf(&b, "  %-20s %s\n", h.Syntax, h.Usage)
	}
	return b.String()
}
