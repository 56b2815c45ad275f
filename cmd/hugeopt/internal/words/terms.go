package words

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/exit"
)

// Terms holds the names that a client of hugeopt serve has for flags, by the flag's name
// without its dash. Messages name flags through it. Empty, it changes nothing.
type Terms map[string]string

// Flag returns what messages call a flag.
func (t Terms) Flag(name string) string { return cmp.Or(t[name], "-"+name) }

var flagInText = regexp.MustCompile(`\B-[a-z][a-z0-9-]*`)

// Restate puts the client's names for each -flag in text, which must hold nothing that a user typed.
func (t Terms) Restate(text string) string {
	return flagInText.ReplaceAllStringFunc(text, func(flag string) string { return t.Flag(flag[1:]) })
}

// Errorf is fmt.Errorf with the format restated. The arguments stay as they are.
func (t Terms) Errorf(format string, args ...any) error {
	return fmt.Errorf(t.Restate(format), args...)
}

// Bad returns the error of a flag whose value, text, breaks a rule.
func (t Terms) Bad(name, text, rule string) error {
	if text == "" || strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' }) {
		text = strconv.Quote(text)
	}
	return exit.Usagef("%s %s: %s", t.Flag(name), text, rule)
}

// Set adds the NAME=WORD items in a list with commas between.
func (t Terms) Set(list string) error {
	for item := range strings.SplitSeq(list, ",") {
		name, word, _ := strings.Cut(item, "=")
		if name == "" || word == "" || strings.Contains(word, "%") { // a word becomes part of a format
			return errors.New("must be a flag's name, = and your word for it, without %")
		}
		t[name] = word
	}
	return nil
}
