package flags

import (
	"errors"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
)

// Text refuses an empty value, which is what an unset shell variable gives.
func Text(dst *string) func(string) error {
	return func(text string) error {
		if *dst = text; text == "" {
			return errors.New("must not be empty")
		}
		return nil
	}
}

// Choice takes one of the names, in any letter case.
func Choice[T ~string](dst *T, names ...T) func(string) error {
	return func(text string) (err error) {
		*dst, err = words.Choose(text, names)
		return err
	}
}

// Number takes a finite number for which ok holds.
func Number(dst *float64, rule string, ok func(float64) bool) func(string) error {
	return func(text string) (err error) {
		if *dst, err = strconv.ParseFloat(text, 64); err != nil || math.IsInf(*dst, 0) || !ok(*dst) {
			return errors.New("must be a finite number " + rule)
		}
		return nil
	}
}

// Positive takes a finite number above 0.
func Positive(dst *float64) func(string) error {
	return Number(dst, "above 0", func(v float64) bool { return v > 0 })
}

// NonNegative takes a finite number of 0 or more.
func NonNegative(dst *float64) func(string) error {
	return Number(dst, "of 0 or more", func(v float64) bool { return v >= 0 })
}

// Duration takes a time in Go's form or Slurm's.
func Duration(dst *time.Duration, zeroOK bool) func(string) error {
	return func(text string) (err error) {
		if *dst, err = parseDuration(text); err == nil && *dst == 0 && !zeroOK {
			return errors.New("must be more than 0")
		}
		return err
	}
}

// Format takes the name of a vector format.
func Format(dst *vecfile.Format) func(string) error {
	return func(text string) (err error) {
		if *dst, err = vecfile.ParseFormat(text); err != nil {
			return errors.New("must be " + vecfile.FormatNames)
		}
		return nil
	}
}

// PairType takes the type that the pairs are stored in.
func PairType(dst *solver.PairType) func(string) error {
	return Choice(dst, solver.PairsFloat64, solver.PairsFloat32, solver.PairsInt16)
}

// The exponent is short so that exact arithmetic on it stays cheap.
var decimal = regexp.MustCompile(`^[+-]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][+-]?\d{1,3})?$`)

func parseDecimal(s string) (*big.Rat, bool) {
	if !decimal.MatchString(s) {
		return nil, false
	}
	return new(big.Rat).SetString(strings.ReplaceAll(s, "_", ""))
}

// Count takes a whole number of at least 1: 1000000, 1_000_000 or 1e6.
func Count(dst *int) func(string) error {
	return func(text string) error {
		r, ok := parseDecimal(text)
		switch {
		case !ok || !r.IsInt():
			return errors.New("must be a whole number, such as 5000, 1_000_000 or 1e6")
		case r.Sign() <= 0:
			return errors.New("must be at least 1")
		case !r.Num().IsInt64() || r.Num().Int64() > math.MaxInt:
			return errors.New("must be at most " + strconv.Itoa(math.MaxInt))
		}
		*dst = int(r.Num().Int64())
		return nil
	}
}

// Pairs takes a Count, "all" for solver.AllPairs, or "auto" for solver.AutoPairs.
func Pairs(dst *int) func(string) error {
	return func(text string) error {
		if m, named := map[string]int{"all": solver.AllPairs, "auto": solver.AutoPairs}[strings.ToLower(text)]; named {
			*dst = m
		} else if Count(dst)(text) != nil {
			return errors.New(`must be a whole number of at least 1, "all" or "auto"`)
		}
		return nil
	}
}

var sizeSyntax = regexp.MustCompile(`^(.*?) ?(?:([kmgt])(ib|i|b)?|b)?$`)

// Size takes a positive number of bytes. KB, MB, GB and TB are powers of 1000.
// KiB to TiB are powers of 1024, and so are K to T, as in Slurm's --mem.
func Size(dst *int64) func(string) error {
	return func(text string) error {
		errSyntax := errors.New("must be a size, such as 2GiB, 500MB or 4G")
		parts := sizeSyntax.FindStringSubmatch(strings.ToLower(text))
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
		*dst = bytes.Int64()
		return nil
	}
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
