package solver

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/solver/internal/method"
	"github.com/hugeopt/hugeopt/solver/internal/sweep"
)

// epsilon is the spacing of float64 at 1.
const epsilon = 0x1p-52

// A rule is one requirement on an option. Conditions are written so that NaN fails.
type rule struct {
	holds bool
	field string
	value any
	text  string
}

func firstBroken(rules ...rule) error {
	for _, r := range rules {
		if !r.holds {
			return &OptionError{r.field, r.value, r.text}
		}
	}
	return nil
}

func oneOf[T ~string](field string, value T, choices ...T) rule {
	names := make([]string, len(choices))
	for i, c := range choices {
		names[i] = string(c)
	}
	return rule{slices.Contains(choices, value), field, value, "must be one of " + strings.Join(names, ", ")}
}

func checkParams(m *method.Method, params map[string]float64) error {
	for _, name := range slices.Sorted(maps.Keys(params)) {
		v := params[name]
		shown := fmt.Sprintf("%s=%v", name, v)
		i := slices.IndexFunc(m.Params, func(p method.Param) bool { return p.Name == name })
		if i < 0 {
			var names []string
			for _, p := range m.Params {
				names = append(names, p.Name)
			}
			return &OptionError{"Params", shown, m.Name + " takes " + cmp.Or(strings.Join(names, " and "), "no parameters")}
		}
		p, kind := m.Params[i], "a number"
		if p.Whole {
			kind = "a whole number"
		}
		if !(p.Min <= v && v <= p.Max) || p.Whole && v != math.Floor(v) {
			return &OptionError{"Params", shown, fmt.Sprintf("must be %s from %.0f to %.0f", kind, p.Min, p.Max)}
		}
	}
	return nil
}

func (p *Problem) check() error {
	objectives, size := 0, 1.0
	for _, set := range []bool{p.Func != nil, p.Blocks != nil, p.External != nil} {
		if set {
			objectives++
		}
	}
	for _, extent := range p.Shape {
		size *= float64(max(extent, 0))
	}
	box, _ := p.box()
	err := firstBroken(
		rule{p.N > 0, "N", p.N, "must be at least 1"},
		rule{objectives <= 1, "Func", "set", "only one of Func, Blocks and External may be set"},
		rule{len(p.Shape) == 0 || len(p.Shape) <= 64 && size == float64(p.N), "Shape", p.Shape, "must have N elements in at most 64 dimensions"},
		rule{p.Lower.all <= math.MaxFloat64, "Lower", p.Lower.all, "must be a number or -inf"},
		rule{p.Upper.all >= -math.MaxFloat64, "Upper", p.Upper.all, "must be a number or inf"},
		rule{box[sweep.Lower].Vector || box[sweep.Upper].Vector || !(box[sweep.Lower].All > box[sweep.Upper].All), "Lower", p.Lower.all, fmt.Sprintf("must not be above the upper bound (%v)", p.Upper.all)},
		rule{p.L1.all >= 0 && finite(p.L1.all), "L1", p.L1.all, "must be finite and not negative"},
		rule{p.Memory >= 0, "Memory", p.Memory, "must not be negative"},
	)
	if b := p.Blocks; err == nil && b != nil {
		err = firstBroken(
			rule{b.Eval != nil, "Blocks.Eval", nil, "is required"},
			rule{b.Halo >= 0, "Blocks.Halo", b.Halo, "must not be negative"},
			rule{b.Sums >= 0 && b.Sums <= 1<<16, "Blocks.Sums", b.Sums, "must be from 0 to 65536"},
			rule{b.Sums == 0 || b.Sum != nil, "Blocks.Sum", nil, "is required when there are sums"},
		)
	}
	return err
}

func (p *Problem) hasObjective() bool { return p.Func != nil || p.Blocks != nil || p.External != nil }

func (p *Problem) halo() int {
	if p.Blocks == nil {
		return 0
	}
	return min(p.Blocks.Halo, p.N)
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
