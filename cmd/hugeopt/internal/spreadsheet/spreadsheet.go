// Package spreadsheet keeps text as text in files that a spreadsheet may open.
package spreadsheet

import (
	"strings"
	"unicode"
)

// Text keeps a spreadsheet from taking a label, a command or a program's output for a
// formula. A spreadsheet set to split on semicolons starts a cell after each one
// too, whatever the quotes say.
func Text(s string) string {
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
