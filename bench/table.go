package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// table prints Markdown that is also aligned as plain text. Row 0 is the header.
func (w *workshop) table(caption string, rows [][]string) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], len(cell))
		}
	}
	w.printf("\n%s\n\n", caption)
	for r, row := range rows {
		for i, cell := range row {
			w.printf("| %-*s ", widths[i], cell)
		}
		w.printf("|\n")
		if r == 0 {
			for _, width := range widths {
				w.printf("|%s", strings.Repeat("-", width+2))
			}
			w.printf("|\n")
		}
	}
}

// figure gives three significant digits, and no exponent.
func figure(v float64) string {
	if v == 0 || math.IsNaN(v) || math.IsInf(v, 0) {
		return fmt.Sprint(v)
	}
	return strconv.FormatFloat(v, 'f', max(0, 2-int(math.Floor(math.Log10(math.Abs(v))))), 64)
}

// count writes round numbers as the documents do: 1e6, 2.5e7.
func count(n int) string {
	short := strings.NewReplacer("e+0", "e", "e+", "e").Replace(strconv.FormatFloat(float64(n), 'e', -1, 64))
	if plain := strconv.Itoa(n); n < 10_000 || len(plain) <= len(short) {
		return plain
	}
	return short
}

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }

func gigabytes(bytes float64) string { return figure(bytes/1e9) + " GB" }
