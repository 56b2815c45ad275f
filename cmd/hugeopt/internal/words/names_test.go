package words

import (
	"slices"
	"testing"
)

func TestNearest(t *testing.T) {
	names := []string{"lbfgs", "fbfgs", "cg-fr", "cg-pr", "a1", "f1", "extra"}
	for text, want := range map[string][]string{
		"L-BFGS": {"lbfgs"}, "bfgs": {"lbfgs", "fbfgs"}, "cg": {"cg-fr", "cg-pr"}, "exrta": {"extra"}, "newton": nil, "x": nil, "": nil,
	} {
		if got := Nearest(text, names); !slices.Equal(got, want) {
			t.Errorf("%q is near %q, want %q", text, got, want)
		}
	}
}
