package study

import (
	"cmp"
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
)

// Box holds the bounds and the L1 weight that are put on a built-in problem. They
// are numbers as text, since JSON has no infinity. An empty one is the problem's own.
type Box struct {
	Lower string `json:"lower,omitempty"`
	Upper string `json:"upper,omitempty"`
	L1    string `json:"l1,omitempty"`
}

// BoxNames are the names that [Box.Set] takes.
var BoxNames = [...]string{"lower", "upper", "l1"}

func (b *Box) parts() [3]*string { return [...]*string{&b.Lower, &b.Upper, &b.L1} }

// Set gives the named part a number.
func (b *Box) Set(name, text string) error {
	v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	switch {
	case err != nil || math.IsNaN(v):
		return errors.New("must be a number; a file needs -exec, -problem logistic or -problem deblur")
	case name == "l1" && !(v >= 0 && words.Finite(v)):
		return errors.New("must be finite and at least 0")
	case name == "lower" && math.IsInf(v, 1), name == "upper" && math.IsInf(v, -1):
		return errors.New("leaves no finite point")
	}
	for i, part := range b.parts() {
		if BoxNames[i] == name {
			*part = strconv.FormatFloat(v+0, 'g', -1, 64) // adding 0 drops the sign of -0
		}
	}
	return b.check()
}

func (b Box) check() error {
	lower, err1 := strconv.ParseFloat(b.Lower, 64)
	upper, err2 := strconv.ParseFloat(b.Upper, 64)
	if err1 == nil && err2 == nil && lower > upper {
		return errors.New("puts the lower bound, " + b.Lower + ", above the upper, " + b.Upper)
	}
	return nil
}

// Or fills the empty parts from another box.
func (b Box) Or(other Box) (Box, error) {
	b = Box{cmp.Or(b.Lower, other.Lower), cmp.Or(b.Upper, other.Upper), cmp.Or(b.L1, other.L1)}
	return b, b.check()
}

func (b Box) apply(p *solver.Problem) {
	for i, values := range []*solver.Values{&p.Lower, &p.Upper, &p.L1} {
		if v, err := strconv.ParseFloat(*b.parts()[i], 64); err == nil {
			*values = solver.Constant(v)
		}
	}
}

// String gives the parts as settings of -problem.
func (b Box) String() (text string) {
	for i, part := range b.parts() {
		if *part != "" {
			text += ":" + BoxNames[i] + "=" + *part
		}
	}
	return text
}
