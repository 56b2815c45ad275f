package objective

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/spec"
	"github.com/hugeopt/hugeopt/solver"
)

// Constrained reports whether there is any bound or L1 term.
func Constrained(lower, upper, l1 solver.Values) bool {
	return lower.Source() != nil || upper.Source() != nil || l1.Source() != nil
}

// attachBounds gives the problem the bounds and weights that were given, each in place of its own.
func (l loader) attachBounds(o *Objective) error {
	for _, v := range []struct {
		flag  string
		given spec.Values
		dst   *solver.Values
	}{{"lower", l.Lower, &o.Lower}, {"upper", l.Upper, &o.Upper}, {"l1", l.L1, &o.L1}} {
		if v.given.Number != nil {
			// Logistic has taken a weight itself, and spares its intercept. A zero must reach a restart.
			if v.flag != "l1" || o.Train == nil || *v.given.Number == 0 {
				*v.dst = solver.Constant(*v.given.Number)
			}
			continue
		}
		var source solver.Source
		if err := l.newInput(v.flag, v.given.File).attach(o, &source); errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s: %s is neither a number nor a file", l.Terms.Flag(v.flag), v.given.Path)
		} else if err != nil {
			return err
		}
		switch {
		case source != nil:
			*v.dst = solver.Each(source)
		case v.given.Path != "":
			*v.dst = solver.Values{} // the file is gone, and the run's copy stands
		}
	}
	if l.past != nil {
		o.Bounds = Stored(l.past).Bounds
	}
	if lower := o.Lower.Source(); lower != nil {
		o.Bounds.Lower = lower
	}
	if upper := o.Upper.Source(); upper != nil {
		o.Bounds.Upper = upper
	}
	return nil
}
