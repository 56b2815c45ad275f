package flags

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/exit"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
)

// Set is a list of flags, and a record of what was typed for them.
type Set struct {
	All []*Flag
	// Heading is the section of the help that new flags go under.
	Heading string
	// Given holds the text of each flag that was set, switches aside.
	Given map[string]string
	// Warnings say which of the values given are not used.
	Warnings []string
	Terms    words.Terms
}

func NewSet() *Set { return &Set{Heading: "Flags", Given: map[string]string{}, Terms: words.Terms{}} }

// Copy adds a flag as another set has it, under this one's heading.
func (fs *Set) Copy(f Flag) *Flag {
	f.Heading = fs.Heading
	fs.All = append(fs.All, &f)
	return &f
}

// Add declares a flag that takes a value.
func (fs *Set) Add(syntax, usage string, set func(string) error) *Flag {
	name, _, _ := strings.Cut(syntax, " ")
	return fs.Copy(Flag{Name: name, Syntax: syntax, Usage: usage, set: set})
}

// AddPath declares a flag whose value is always a path.
func (fs *Set) AddPath(syntax, usage string, role paths.Role, dst *string) *Flag {
	return fs.Add(syntax, usage, Text(dst)).Path(role, dst)
}

// AddSwitch declares a flag that takes no value.
func (fs *Set) AddSwitch(name, usage string, on *bool) *Flag {
	return fs.Copy(Flag{Name: name, Syntax: name, Usage: usage, on: on})
}

// Find returns the named flag, or a zero one.
func (fs *Set) Find(name string) Flag {
	if i := slices.IndexFunc(fs.All, func(f *Flag) bool { return f.Name == name }); i >= 0 {
		return *fs.All[i]
	}
	return Flag{}
}

func (fs *Set) Has(name string) bool {
	_, ok := fs.Given[name]
	return ok
}

// Paths returns those that were given, in the order in which their flags were declared.
func (fs *Set) Paths() (given []paths.Path) {
	for _, f := range fs.All {
		if f.Role != 0 && fs.Has(f.Name) && *f.path != "" {
			given = append(given, paths.Path{Flag: f.Name, Name: *f.path, Role: f.Role})
		}
	}
	return given
}

func (fs *Set) Parse(args []string) error {
	var refusal error
	parser := flag.NewFlagSet("hugeopt", flag.ContinueOnError)
	parser.SetOutput(io.Discard)
	for _, f := range fs.All {
		if f.on != nil {
			parser.BoolVar(f.on, f.Name, *f.on, "")
			continue
		}
		parser.Func(f.Name, "", func(text string) error {
			refusal = fs.take(f, text)
			return refusal
		})
	}
	switch err := parser.Parse(args); {
	case errors.Is(err, flag.ErrHelp):
		return err
	case refusal != nil:
		return refusal
	case err != nil:
		return explain(parser, err)
	case parser.NArg() > 0:
		return exit.Usagef("unexpected argument %q: a subcommand comes first, and a value with spaces needs quotes", parser.Arg(0))
	}
	return nil
}

func (fs *Set) take(f *Flag, text string) error {
	if f.Role != 0 && *f.path != "" && *f.path != text {
		fs.Warnings = append(fs.Warnings, fs.Terms.Flag(f.Name)+" takes one path, so "+*f.path+" is ignored in favour of "+text)
	}
	if err := f.set(text); err != nil {
		return fs.Terms.Bad(f.Name, text, err.Error())
	}
	if fs.Has(f.Name) && strings.HasSuffix(f.Syntax, " K=V") {
		text = fs.Given[f.Name] + "," + text // repeats of these add up
	}
	fs.Given[f.Name] = text
	return nil
}

func explain(parser *flag.FlagSet, err error) error {
	name, unknown := strings.CutPrefix(err.Error(), "flag provided but not defined: -")
	if !unknown {
		return exit.Usagef("%v", err)
	}
	var names []string
	parser.VisitAll(func(f *flag.Flag) { names = append(names, f.Name) })
	near := words.Nearest(name, names)
	if len(near) == 0 {
		return exit.Usagef("unknown flag -%s; -h lists the flags", name)
	}
	for i := range near {
		near[i] = "-" + near[i]
	}
	return exit.Usagef("unknown flag -%s; did you mean %s?", name, words.Or(near))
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

// Refuse refuses the first of the named flags that was given. The names have spaces between them.
func (fs *Set) Refuse(names, rule string) error {
	for name := range strings.FieldsSeq(names) {
		if fs.Has(name) {
			return fs.Terms.Bad(name, fs.Given[name], rule)
		}
	}
	return nil
}

// CheckNeeds refuses the first of the declared flags that was given without what it needs.
func (fs *Set) CheckNeeds(declared *Set) error {
	for _, f := range declared.All {
		for _, need := range f.needs {
			switch {
			case need.Met():
			case f.on != nil && *f.on:
				return exit.Usagef("%s %s", fs.Terms.Flag(f.Name), fs.Terms.Restate(need.Rule))
			case fs.Has(f.Name):
				return fs.Refuse(f.Name, fs.Terms.Restate(need.Rule))
			}
		}
	}
	return nil
}

// Usage lists the flags under their headings.
func (fs *Set) Usage() (text string) {
	heading := ""
	for _, f := range fs.All {
		if f.Heading == "" {
			continue
		}
		if f.Heading != heading {
			heading = f.Heading
			text += "\n" + heading + ":\n"
		}
		text += fmt.Sprintf("  -%-19s %s\n", f.Syntax, f.Usage)
	}
	return text
}
