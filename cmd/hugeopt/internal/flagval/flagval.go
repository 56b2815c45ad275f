// Package flagval holds the kinds of flag value that the subcommands share.
// Each error states the rule, to follow the flag's name and value.
package flagval

import (
	"errors"
	"maps"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/hugeopt/hugeopt/solver"
)

// The exponent is short so that exact arithmetic on it stays cheap.
var decimal = regexp.MustCompile(`^[+-]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][+-]?\d{1,3})?$`)

func parseDecimal(s string) (*big.Rat, bool) {
	if !decimal.MatchString(s) {
		return nil, false
	}
	return new(big.Rat).SetString(strings.ReplaceAll(s, "_", ""))
}

// Count is a whole number of at least 1: 1000000, 1_000_000 or 1e6.
type Count int

// Set implements flag.Value.
func (c *Count) Set(s string) error {
	r, ok := parseDecimal(s)
	switch {
	case !ok || !r.IsInt():
		return errors.New("must be a whole number, such as 5000, 1_000_000 or 1e6")
	case r.Sign() <= 0:
		return errors.New("must be at least 1")
	case !r.Num().IsInt64() || r.Num().Int64() > math.MaxInt:
		return errors.New("must be at most " + strconv.Itoa(math.MaxInt))
	}
	*c = Count(r.Num().Int64())
	return nil
}

func (c Count) String() string { return strconv.Itoa(int(c)) }

// Pairs is a Count, "all" for solver.AllPairs, or "auto" for solver.AutoPairs.
type Pairs int

// Set implements flag.Value.
func (p *Pairs) Set(s string) error {
	switch {
	case strings.EqualFold(s, "all"):
		*p = solver.AllPairs
	case strings.EqualFold(s, "auto"):
		*p = solver.AutoPairs
	case (*Count)(p).Set(s) != nil:
		return errors.New(`must be a whole number of at least 1, "all" or "auto"`)
	}
	return nil
}

func (p Pairs) String() string {
	switch p {
	case solver.AllPairs:
		return "all"
	case solver.AutoPairs:
		return "auto"
	}
	return strconv.Itoa(int(p))
}

// Size is a positive number of bytes. KB, MB, GB and TB are powers of 1000.
// KiB to TiB are powers of 1024, and so are K to T, as in Slurm's --mem.
type Size int64

var sizeSyntax = regexp.MustCompile(`^(.*?) ?(?:([kmgt])(ib|i|b)?|b)?$`)

// Set implements flag.Value.
func (z *Size) Set(s string) error {
	errSyntax := errors.New("must be a size, such as 2GiB, 500MB or 4G")
	parts := sizeSyntax.FindStringSubmatch(strings.ToLower(s))
	if parts == nil {
		return errSyntax
	}
	r, ok := parseDecimal(parts[1])
	if !ok {
		return errSyntax
	}
	base := big.NewRat(1024, 1)
	if parts[3] == "b" {
		base = big.NewRat(1000, 1)
	}
	for range strings.IndexAny("kmgt", parts[2]) + 1 {
		r.Mul(r, base)
	}
	bytes := new(big.Int).Quo(r.Num(), r.Denom())
	if bytes.Sign() <= 0 || !bytes.IsInt64() {
		return errors.New("must be at least one byte and under 8 EiB")
	}
	*z = Size(bytes.Int64())
	return nil
}

func (z Size) String() string { return strconv.FormatInt(int64(z), 10) }

// Params collects name=value settings, from repeated flags or with commas between.
type Params map[string]float64

// Set implements flag.Value.
func (p *Params) Set(s string) error {
	for item := range strings.SplitSeq(s, ",") {
		name, text, _ := strings.Cut(item, "=")
		name = strings.TrimSpace(name)
		v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if name == "" || err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
			return errors.New("must be name=value, with a finite number as the value")
		}
		if *p == nil {
			*p = Params{}
		}
		(*p)[name] = v
	}
	return nil
}

// String lists the settings in order of name, in the form that Set reads.
func (p Params) String() string {
	var items []string
	for _, name := range slices.Sorted(maps.Keys(p)) {
		items = append(items, name+"="+strconv.FormatFloat(p[name], 'g', -1, 64))
	}
	return strings.Join(items, ",")
}
