package page

import (
	"encoding/xml"
	"errors"
	"io"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// A run can end with any numbers at all, and a user's command holds any text.
func TestAnyFigureIsWellFormed(t *testing.T) {
	value := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, 1e-300, 1e149, 1e149 * (1 + 1e-15), math.NaN(), math.Inf(1)}))
	rapid.Check(t, func(t *rapid.T) {
		line := Line{Name: rapid.String().Draw(t, "name"), Form: Form(rapid.IntRange(0, 3).Draw(t, "form")), Pen: Pen{
			Hue: rapid.IntRange(Grey, 40).Draw(t, "hue"), Shade: rapid.Float64Range(-1, 1).Draw(t, "shade"), Dash: Dash(rapid.IntRange(0, 2).Draw(t, "dash")),
		}}
		for range rapid.IntRange(0, 4).Draw(t, "points") {
			line.Points = append(line.Points, Point{X: value.Draw(t, "x"), Y: value.Draw(t, "y"), Mark: Solid})
		}
		figure := Figure{Columns: 1, Charts: []Chart{{
			Title: rapid.String().Draw(t, "title"), Lines: []Line{line},
			X: Axis{Log: rapid.Bool().Draw(t, "log x"), Margin: 0.1}, Y: Axis{Log: rapid.Bool().Draw(t, "log y")},
		}}}
		for d := xml.NewDecoder(strings.NewReader(figure.SVG())); ; {
			token, err := d.Token()
			if errors.Is(err, io.EOF) {
				return
			} else if err != nil {
				t.Fatal(err)
			}
			element, _ := token.(xml.StartElement)
			for _, a := range element.Attr {
				if strings.Contains(a.Value, "NaN") || strings.Contains(a.Value, "Inf") {
					t.Fatalf("%s=%q", a.Name.Local, a.Value)
				}
			}
		}
	})
}

func TestTextStaysText(t *testing.T) {
	const s = `"><b id=x>`
	var out strings.Builder
	err := Page{Title: s, Subtitle: s, Alert: s, Facts: []Fact{{s, s, s}}, Sections: []Section{{Title: s, Blocks: []Block{{
		Heading: s, Text: s, Code: s, Note: s, Remarks: []Remark{{Holds, s, s}},
		Table:    &Table{Groups: []Group{{s, 1}}, Head: []string{s}, Rows: [][]Cell{{{Text: s, Hint: s, Style: Words}}}},
		Pictures: []Picture{{Caption: s, Values: []float64{1}, Width: 1}},
		Figure:   &Figure{Alt: s, Columns: 1, Charts: []Chart{{Title: s, Lines: []Line{{Name: s}}}}},
	}}}}}.Write(&out)
	if got := strings.Count(out.String(), "&lt;b id=x&gt;"); err != nil || strings.Contains(out.String(), "<b id") || got != 24 {
		t.Errorf("%d escaped copies (%v) in\n%s", got, err, &out)
	}
}

func TestTicks(t *testing.T) {
	labels := func(log bool, lo, hi float64) (s string) {
		ticks := linearTicks(lo, hi)
		if log {
			ticks = logTicks(lo, hi)
		}
		for _, tick := range ticks {
			s += tick.Label + " "
		}
		return s
	}
	for want, got := range map[string]string{
		"0 20 40 60 80 100 ":   labels(false, -2, 102),
		"1 2 5 10 20 ":         labels(true, 0.9, 30),
		"1e-6 1e-3 1 1e3 1e6 ": labels(true, 3e-7, 2e6),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
