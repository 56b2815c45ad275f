package study

import (
	"encoding/csv"
	"io"
	"strconv"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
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
			words.Cell(c.Task.Name()), strconv.Itoa(c.Task.N), words.Cell(c.Variant.Name()), words.Pairs(c.Variant.M),
			c.Variant.PairType(), words.Cell(string(c.Rule.Stop)), words.Cell(string(r.Status)),
		}
		rows = append(rows, append(append(row, figures...), words.Cell(r.Message), strconv.Itoa(c.Task.Start.Seed)))
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func number(v float64, format byte) string {
	if !words.Finite(v) {
		return ""
	}
	return strconv.FormatFloat(v, format, -1, 64)
}
