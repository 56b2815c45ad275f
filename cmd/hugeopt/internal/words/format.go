// Package words turns values and names into the text that users read, and back.
package words

import (
	"fmt"
	"strconv"
	"time"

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
