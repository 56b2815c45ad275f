package flags

import (
	"errors"
	"math"
	"strconv"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flagval"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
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
func Count(dst *int) func(string) error { return (*flagval.Count)(dst).Set }

// Choice takes one of the names, in any letter case.
func Choice[T ~string](dst *T, names ...T) func(string) error {
	return func(text string) error {
		plain := make([]string, len(names))
		for i, name := range names {
			plain[i] = string(name)
		}
		name, err := flagval.Choose(text, plain)
		*dst = T(name)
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
		if *dst, err = flagval.ParseDuration(text); err == nil && *dst == 0 && !zeroOK {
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
