package study

import (
	"encoding/csv"
	"io"
	"strconv"
	"strings"
	"unicode"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flagval"
)

// WriteCSV writes a row for each cell of the plan, run or not.
func WriteCSV(w io.Writer, plan Plan, results Results) error {
	rows := [][]string{{
		"problem", "n", "method", "m", "pairs", "stop", "status",
		"iterations", "evaluations", "updates", "nu", "f", "gnorm", "seconds", "icl",
		"storage", "storage_bytes", "bytes_read", "bytes_written", "message", "start",
	}}
	for _, c := range plan.Cells() {
		r := results.Get(c)
		figures := []string{
			strconv.Itoa(r.Iterations), strconv.Itoa(r.Evaluations), strconv.Itoa(r.Updates), number(r.Nu, 'f'),
			number(float64(r.F), 'g'), number(float64(r.GNorm), 'g'), number(r.Seconds, 'g'), number(r.ICL(), 'g'),
			number(r.Storage(), 'f'), strconv.FormatInt(r.StorageBytes, 10),
			strconv.FormatInt(r.BytesRead, 10), strconv.FormatInt(r.BytesWritten, 10),
		}
		if r.Status == Missing {
			clear(figures)
		}
		row := []string{
			text(c.Task.Name()), strconv.Itoa(c.Task.N), text(c.Variant.Name()), flagval.Pairs(c.Variant.M).String(),
			c.Variant.PairType(), text(string(c.Rule.Stop)), text(string(r.Status)),
		}
		rows = append(rows, append(append(row, figures...), text(r.Message), strconv.Itoa(c.Task.Start.Seed)))
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func number(v float64, format byte) string {
	if !finite(v) {
		return ""
	}
	return strconv.FormatFloat(v, format, -1, 64)
}

// text keeps a spreadsheet from taking a command or a program's output for a
// formula. A spreadsheet set to split on semicolons starts a cell after each one
// too, whatever the quotes say.
func text(s string) string {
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
