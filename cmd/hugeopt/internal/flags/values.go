package flags

import (
	"errors"
	"math"
	"strconv"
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

// Count takes a whole number of at least 1.
func Count(dst *int) func(string) error { return (*count)(dst).Set }

// Pairs takes a count, "all" or "auto".
func Pairs(dst *int) func(string) error { return (*pairs)(dst).Set }

// Size takes a number of bytes, such as 2GiB.
func Size(dst *int64) func(string) error { return (*size)(dst).Set }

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
