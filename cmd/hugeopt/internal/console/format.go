package console

import (
	"fmt"
	"time"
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
