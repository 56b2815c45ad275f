package program

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/mpi"
)

const envPrefix = "HUGEOPT_"

var (
	// The optional dollar is there to recognise a shell's own ${x} and leave it.
	placeholder = regexp.MustCompile(`\$?\{(x|g|id|n|offset|total|rank|ranks)\}`)
	assignment  = regexp.MustCompile(`^[A-Za-z_]\w*=`)
	shellName   = regexp.MustCompile(`^(ba|da|k|z|t?c)?sh$`)
	interpreter = regexp.MustCompile(`^((ba|da|k|z|t?c)?sh|python|pypy|julia|Rscript|perl|ruby|node|lua|luajit|php|octave|tclsh)[\d.]*(\.exe)?$`)
	scriptFlag  = regexp.MustCompile(`^-[a-z]*c$`)
	plainWord   = regexp.MustCompile(`^[\w./+:@,=-]*$`)
)

// commandLine is a command split into words, its placeholders still unfilled.
// Splitting first is what keeps a path one argument, whatever it contains.
type commandLine struct {
	env, args []string
}

func parseCommand(command string) (commandLine, error) {
	words, err := split(command, lookup)
	if err != nil {
		return commandLine{}, err
	}
	first := slices.IndexFunc(words, func(w string) bool { return !assignment.MatchString(w) })
	if first < 0 {
		return commandLine{}, errors.New("must name a program")
	}
	return commandLine{env: words[:first], args: words[first:]}, nil
}

// lookup defers the variables that get their values at each evaluation.
func lookup(name string) string {
	if key, ok := strings.CutPrefix(name, envPrefix); ok {
		if p := "{" + strings.ToLower(key) + "}"; placeholder.MatchString(p) {
			return p
		}
	}
	return os.Getenv(name)
}

// command fills the placeholders, and sets each as a variable too: {x} is $HUGEOPT_X.
func (c commandLine) command(values map[string]string) (*exec.Cmd, error) {
	args := make([]string, len(c.args))
	for i, arg := range c.args {
		args[i] = fill(arg, values)
		if c.isScript(i) && breaksInShell(arg, values) {
			return nil, fmt.Errorf(`the shell would reinterpret the path %q; in its script, write "$HUGEOPT_X" and "$HUGEOPT_G" in place of {x} and {g}`, values["x"])
		}
	}
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Env = mpi.Detach(os.Environ())
	for key, value := range values {
		cmd.Env = append(cmd.Env, envPrefix+strings.ToUpper(key)+"="+value)
	}
	for _, setting := range c.env {
		cmd.Env = append(cmd.Env, fill(setting, values))
	}
	return cmd, nil
}

func fill(word string, values map[string]string) string {
	return placeholder.ReplaceAllStringFunc(word, func(match string) string {
		if match[0] == '$' {
			return match
		}
		return values[strings.Trim(match, "{}")]
	})
}

// isScript reports whether argument i is the text of a `sh -c`.
func (c commandLine) isScript(i int) bool {
	if i < 2 || !scriptFlag.MatchString(c.args[i-1]) {
		return false
	}
	for i -= 2; i > 0 && strings.HasPrefix(c.args[i], "-"); {
		i--
	}
	return shellName.MatchString(filepath.Base(c.args[i]))
}

func breaksInShell(script string, values map[string]string) bool {
	return slices.ContainsFunc(placeholder.FindAllString(script, -1), func(match string) bool {
		return match[0] != '$' && !plainWord.MatchString(fill(match, values))
	})
}
