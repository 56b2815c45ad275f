package flags

import (
	"errors"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"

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

// count is a whole number of at least 1: 1000000, 1_000_000 or 1e6.
type count int

func (c *count) Set(s string) error {
	r, ok := parseDecimal(s)
	switch {
	case !ok || !r.IsInt():
		return errors.New("must be a whole number, such as 5000, 1_000_000 or 1e6")
	case r.Sign() <= 0:
		return errors.New("must be at least 1")
	case !r.Num().IsInt64() || r.Num().Int64() > math.MaxInt:
		return errors.New("must be at most " + strconv.Itoa(math.MaxInt))
	}
	*c = count(r.Num().Int64())
	return nil
}

// pairs is a count, "all" for solver.AllPairs, or "auto" for solver.AutoPairs.
type pairs int

func (p *pairs) Set(s string) error {
	switch {
	case strings.EqualFold(s, "all"):
		*p = solver.AllPairs
	case strings.EqualFold(s, "auto"):
		*p = solver.AutoPairs
	case (*count)(p).Set(s) != nil:
		return errors.New(`must be a whole number of at least 1, "all" or "auto"`)
	}
	return nil
}

// size is a positive number of bytes. KB, MB, GB and TB are powers of 1000.
// KiB to TiB are powers of 1024, and so are K to T, as in Slurm's --mem.
type size int64

var sizeSyntax = regexp.MustCompile(`^(.*?) ?(?:([kmgt])(ib|i|b)?|b)?$`)

func (z *size) Set(s string) error {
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
	*z = size(bytes.Int64())
	return nil
}

// Two fields alone are refused: Slurm reads 10:00 as minutes, and people as hours.
var clock = regexp.MustCompile(`^(?:(\d{1,4})-)?(\d{1,5}):([0-5]?\d):([0-5]?\d)$`)

// parseDuration reads a time that is not negative: 90s, 1h30m, or as batch
// schedulers write it, 1:30:00 and 2-00:00:00.
func parseDuration(s string) (time.Duration, error) {
	if m := clock.FindStringSubmatch(s); m != nil {
		days, _ := time.ParseDuration("0" + m[1] + "h")
		rest, _ := time.ParseDuration(m[2] + "h" + m[3] + "m" + m[4] + "s")
		return 24*days + rest, nil
	}
	d, err := time.ParseDuration(s)
	if err != nil || d < 0 {
		return 0, errors.New("must be a time of 0 or more, such as 90s, 1h30m or 1:30:00")
	}
	return d, nil
}
