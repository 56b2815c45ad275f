package main

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

func TestOnlyTheFrontKnowsOfFlagsAndTheConsole(t *testing.T) {
	t.Parallel()
	out, err := exec.Command("go", "list", "-f", "{{.ImportPath}} {{.Deps}}", "./internal/...").Output()
	if err != nil || !strings.Contains(string(out), "/internal/session ") {
		t.Fatalf("go list: %v\n%s", err, out)
	}
	front := regexp.MustCompile(`cmd/hugeopt/internal/(job|settings|flags|console|signals|subcommand)\b`)
	for line := range strings.Lines(string(out)) {
		if name, deps, _ := strings.Cut(line, " "); !front.MatchString(name) && front.MatchString(deps) {
			t.Errorf("%s depends on %s", name, front.FindString(deps))
		}
	}
}
