//go:build unix

package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite testdata/transcripts with what the command prints")

// prelude gives the transcripts `talk`, which is the other end of hugeopt
// serve. It answers each request for an evaluation, and each pause with the next word of $REPLIES.
const prelude = `
talk() {
	rm -f pipe; mkfifo pipe; exec 3>&1
	{ hugeopt serve "$@" <pipe; echo $? >code; } | {
		set -- $REPLIES
		while read -r line; do
			printf '%s\n' "$line" >&3
			case $line in
			'{"status":"evaluate"'*)
				IFS='"' read -r _ _ _ _ _ _ id _ _ x _ _ _ g _ <<-END
				$line
				END
				id=${id#:}; echo "${id%,} $(./model $FLAWS "$x" "$g" | sed -n 2p)" ;;
			'{"status":"start"'* | '{"status":"iteration"'* | '{"status":"written"'*) echo "${1:-go}"; shift $(($# > 0)) ;;
			esac
		done
	} >pipe
	return "$(cat code)"
}
`

// masks hide what depends on the machine, its load or its kernels. Each is a pattern and its replacement.
var masks = [][2]string{
	{`(?m)^(iteration \d|evaluating the start|checking the gradient|reading the data|\[.*: (starting|iteration \d)).*\n`, ""},
	{`(?m)^(  (time|disk|left|build|kernels) ).*`, "$1#"},
	{`(converged: |"status":"converged","message":")[^"\n]*`, "$1#"},
	{`"(stop_ratio|confirming)":[^,]*,`, ""},
	{`"(\w*seconds|\w*bytes\w*|threads|f|gnorm|gmax|xnorm|nu|step|analytic|numeric|error|setup|objective|sweeps|scalar|checkpoints|network)":-?\d[\d.e+-]*`, `"$1":#`},
	{`"(kernels|folder|version|go|platform)":"[^"]*"`, `"$1":#`},
	{`(norm\(g\) =|norm is|norm|largest entry) \d[\d.e+-]*\d?\b`, "$1 #"},
	{`"keep":\w+`, `"keep":#`},
	{`"(x|g)":"[^"]*\.(npy|raw)"`, `"$1":"#.$2"`},
	{`\d+ threads?; \S+ kernels`, "# threads; # kernels"},
	{`; \S+ kernels`, "; # kernels"},
	{`of disk in [^;]*`, "of disk in #"},
	{`[\d.]+ ?([KMGTPE]iB|B|bytes|m?s)\b`, "#"},
	{` +-?\d\.\d+e[+-]\d+`, " #"},
	{`-?\d+(\.\d+)?e[+-]\d+|-?\d+\.\d+`, "#"},
	{`(?m)^(  f +)\S+$`, "$1#"},
}

func mask(text string) string {
	for _, m := range masks {
		text = regexp.MustCompile(m[0]).ReplaceAllString(text, m[1])
	}
	if strings.Contains(text, "converged") || strings.Contains(text, "stalled") { // rounding decides when
		text = regexp.MustCompile(`-?\b\d+\b`).ReplaceAllString(text, "#")
	}
	return text
}

// TestTranscripts runs the "$ " lines of each file in a folder of its own, and compares what
// they print with the rest of the file. Lines of stderr are marked "! ".
func TestTranscripts(t *testing.T) {
	t.Parallel()
	files, _ := filepath.Glob("testdata/transcripts/*.txt")
	if len(files) == 0 {
		t.Fatal("there are no transcripts")
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			t.Parallel()
			w := newWorkspaceOnDisk(t)
			w.must(os.Symlink(goBuild(t, "user-objective", "./testdata/objective"), w.path("model")))
			w.write("train.svm", tinyData)
			resolved, err := filepath.EvalSymlinks(w.dir)
			w.must(err)
			var all strings.Builder
			for _, want := range strings.Split("\n"+string(contents(t, file)), "\n$ ")[1:] {
				command, _, _ := strings.Cut(want, "\n")
				o := w.startProgram("sh", "-c", prelude+command).wait()
				show := func(text string) string {
					if text = strings.NewReplacer(resolved, "DIR", w.dir, "DIR").Replace(text); strings.HasPrefix(text, "Usage:") || o.code == 2 && o.stdout == "" {
						return text
					}
					return mask(text)
				}
				got := command + "\n" + show(o.stdout)
				for line := range strings.Lines(show(o.stderr)) {
					got += "! " + line
				}
				got += fmt.Sprintf("[exit %d]\n", o.code)
				if all.WriteString("$ " + got + "\n"); !*update && strings.TrimSpace(got) != strings.TrimSpace(want) {
					t.Errorf("got\n$ %s\nwant\n$ %s", got, want)
				}
			}
			if *update {
				w.must(os.WriteFile(file, []byte(strings.TrimSuffix(all.String(), "\n")), 0o666))
			}
		})
	}
}
