package settings

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flags"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
)

// Values is one number for all variables, or a file with one for each.
type Values struct {
	VectorFile
	// Number is nil if a file, or nothing, was given.
	Number *float64
}

// valuesFlag defines a flag for Values, and another for the file's format. A
// file whose name is a number can be given as ./1.
func (s *Settings) valuesFlag(syntax, usage string, dst *Values, rule string, ok func(float64) bool) {
	s.Flags.AddPathOr(syntax, usage, paths.Input, &dst.Path, func(text string) error {
		v, err := strconv.ParseFloat(text, 64)
		dst.Number, dst.Path = nil, ""
		switch {
		case errors.Is(err, strconv.ErrSyntax):
			return flags.Text(&dst.Path)(text)
		case err != nil || !ok(v):
			return errors.New("must be a file, or " + rule)
		}
		dst.Number = &v
		return nil
	})
	name, _, _ := strings.Cut(syntax, " ")
	s.Flags.Add(name+"-format F", "as -x0-format", flags.Format(&dst.Format))
}

func (s *Settings) boundFlags() {
	s.Flags.Heading = "Bounds and L1"
	s.valuesFlag("lower V", "least value of each variable: a number or a vector file (default -inf)", &s.Lower,
		"a number below inf", func(v float64) bool { return v < math.Inf(1) })
	s.valuesFlag("upper V", "greatest value; equal bounds fix a variable (default inf)", &s.Upper,
		"a number above -inf", func(v float64) bool { return v > math.Inf(-1) })
	s.valuesFlag("l1 W", "add the sum of W |x[i]| to f: a number or a vector file (default 0)", &s.L1,
		"a finite number of 0 or more", func(v float64) bool { return v >= 0 && v < math.Inf(1) })
}

// DropInputs forgets the vector files, of which a run that has begun has its own copies.
func (s *Settings) DropInputs() {
	s.X0, s.Diag = VectorFile{}, VectorFile{}
	s.Flags.Forget("x0-format", "diag-format")
	for name, v := range map[string]*Values{"lower": &s.Lower, "upper": &s.Upper, "l1": &s.L1} {
		*v = Values{}
		s.Flags.Forget(name, name+"-format")
	}
}
