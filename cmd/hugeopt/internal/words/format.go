// Package words turns values and names into the text that users read, and back.
package words

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/hugeopt/hugeopt/solver"
)

// Row is one line of a readable report.
func Row(label string, value any) string { return fmt.Sprintf("  %-14s %v\n", label, value) }

// Duration rounds a time for reading.
func Duration(d time.Duration) string {
	switch {
	case d < 999*time.Millisecond:
		return fmt.Sprintf("%.3g ms", d.Seconds()*1000)
	case d < 100*time.Second:
		return fmt.Sprintf("%.3g s", d.Seconds())
	}
	return d.Round(time.Second).String()
}

// Plural gives a count with its noun.
func Plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Pairs gives a value of solver.Options.M as -m takes it.
func Pairs(m int) string {
	switch m {
	case solver.AllPairs:
		return "all"
	case solver.AutoPairs:
		return "auto"
	}
	return strconv.Itoa(m)
}

// Float is null in JSON when it is not finite, and reads back as NaN.
type Float float64

// MarshalJSON implements json.Marshaler.
func (f Float) MarshalJSON() ([]byte, error) {
	if !Finite(float64(f)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(f))
}

// UnmarshalJSON implements json.Unmarshaler.
func (f *Float) UnmarshalJSON(text []byte) error {
	*f = Float(math.NaN())
	return json.Unmarshal(text, (*float64)(f))
}

// Finite is false for NaN and the infinities.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// Cell keeps a spreadsheet from taking a label, a command or a program's output for a
// formula. A spreadsheet set to split on semicolons starts a cell after each one
// too, whatever the quotes say.
func Cell(s string) string {
	var out strings.Builder
	starting := true
	for _, r := range s {
		if unicode.IsControl(r) {
			r = ' '
		}
		if starting && strings.ContainsRune("=+-@＝＋－＠", r) {
			out.WriteByte('\'')
		}
		out.WriteRune(r)
		starting = r == ';' || starting && (unicode.IsSpace(r) || r == '"')
	}
	return out.String()
}
