// Package page lays out text, tables and charts as one HTML file that needs no
// script and no network. It knows nothing of studies or runs.
package page

import (
	_ "embed" // for the layout
	"fmt"
	"html/template"
	"io"
	"strconv"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
)

// Page is a whole document.
type Page struct {
	Title, Subtitle string
	// Alert, if set, stands out above all else.
	Alert    string
	Facts    []Fact
	Sections []Section
}

// Fact is a headline figure.
type Fact struct{ Label, Value, Detail string }

// Section is a part of the page, listed in its contents.
type Section struct {
	Title  string
	Blocks []Block
}

// Block shows those of its fields that are set, in this order.
type Block struct {
	Heading, Text string
	Code          string
	Remarks       []Remark
	Figure        *Figure
	Pictures      []Picture
	Table         *Table
	Note          string
	// Folded hides all but the heading until it is clicked.
	Folded bool
}

// Remark is a statement with a verdict.
type Remark struct {
	Verdict        Verdict
	Claim, Finding string
}

// Verdict says how a claim fared.
type Verdict struct{ Word, Class string }

// The verdicts.
var (
	Holds     = Verdict{"holds", "good"}
	Partly    = Verdict{"in part", "mixed"}
	Fails     = Verdict{"not borne out", "bad"}
	Unsettled = Verdict{"unsettled", "mixed"}
	Untested  = Verdict{"untested", "plain"}
	Note      = Verdict{"note", "plain"}
)

// Table has a heading over each column and, optionally, over groups of columns.
type Table struct {
	Groups []Group
	Head   []string
	Rows   [][]Cell
}

// Group is a heading over several columns.
type Group struct {
	Title string
	Span  int
}

// Cell is an entry of a table. Hint appears under the pointer.
type Cell struct {
	Text, Hint string
	Style      Style
	// Bar, if above zero, draws that share of a full bar in place of the text.
	Bar float64
}

// Style is a cell's look.
type Style string

// The styles. The zero Style is for numbers.
const (
	Words Style = "words"
	Good  Style = "good"
	Bad   Style = "bad"
	Quiet Style = "quiet"
)

// Text is a cell of words.
func Text(s string) Cell { return Cell{Text: s, Style: Words} }

// Faint is a cell of secondary interest.
func Faint(s string) Cell { return Cell{Text: s, Style: Quiet} }

// Num is a cell of figures.
func Num(format string, args ...any) Cell { return Cell{Text: fmt.Sprintf(format, args...)} }

// AddColumns appends columns under a common title, which may be empty.
func (t *Table) AddColumns(title string, heads ...string) {
	t.Groups, t.Head = append(t.Groups, Group{title, len(heads)}), append(t.Head, heads...)
}

// Add appends a row.
func (t *Table) Add(cells ...Cell) { t.Rows = append(t.Rows, cells) }

// Aligned gives each heading the alignment of its column.
func (t *Table) Aligned() []Cell {
	head := make([]Cell, len(t.Head))
	for i, text := range t.Head {
		head[i].Text = text
		if len(t.Rows) > 0 && i < len(t.Rows[0]) && t.Rows[0][i].Style == Words {
			head[i].Style = Words
		}
	}
	return head
}

// Empty reports whether the section has nothing to show.
func (s Section) Empty() bool { return s.Blocks == nil }

// Fixed formats v with the given decimals, or as a dash if it is not finite.
func Fixed(v float64, decimals int) string {
	if !words.Finite(v) {
		return "–"
	}
	return strconv.FormatFloat(v, 'f', decimals, 64)
}

// Percent formats a ratio as a whole percentage.
func Percent(ratio float64) string {
	if s := Fixed(100*ratio, 0); s != "–" {
		return s + "%"
	}
	return "–"
}

// Duration formats a time to about three digits.
func Duration(seconds float64) string {
	switch {
	case seconds < 0.9995:
		return fmt.Sprintf("%.3g ms", 1000*seconds)
	case seconds < 120:
		return fmt.Sprintf("%.3g s", seconds)
	case seconds < 7200:
		return fmt.Sprintf("%.3g min", seconds/60)
	case seconds < 48*3600:
		return fmt.Sprintf("%.3g h", seconds/3600)
	}
	return fmt.Sprintf("%.1f days", seconds/86400)
}

// Figures lists the page's figures.
func (p Page) Figures() (figures []*Figure) {
	for _, s := range p.Sections {
		for _, b := range s.Blocks {
			if b.Figure != nil {
				figures = append(figures, b.Figure)
			}
		}
	}
	return figures
}

//go:embed page.html
var layout string

// Write writes the page as HTML.
func (p Page) Write(w io.Writer) error {
	// The SVG writer escapes all text, so its output is safe as it stands.
	inline := func(f *Figure) template.HTML { return template.HTML(f.SVG()) }
	t, err := template.New("page").Funcs(template.FuncMap{"inline": inline}).Parse(layout)
	if err != nil {
		return err
	}
	return t.Execute(w, p)
}
