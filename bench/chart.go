package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"image/color"
	"os"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// summary is the speed table, as saved and drawn.
type summary struct {
	Machine string
	Cases   []string
	Series  []series
}

// series is one solver's median seconds in each case; 0 where it did not finish.
type series struct {
	Name, Title string
	Seconds     []float64
}

func (c *comparison) summarise(rows []row, g grid) summary {
	s := summary{Machine: describeMachine(c.dir), Cases: mapped(rows, func(r row) string { return r.title })}
	for _, solver := range c.solvers {
		line := series{solver.name, solver.title, make([]float64, len(rows))}
		if solver.name == oursAll {
			line.Title += fmt.Sprintf(", %d threads", c.threads)
		}
		for i := range rows {
			if e := g[i][solver.name]; e.ended("limit") {
				line.Seconds[i] = e.seconds()
			}
		}
		s.Series = append(s.Series, line)
	}
	return s
}

// save writes whichever of the two files has a name.
func (s summary) save(results, chart string) error {
	if results != "" {
		data, err := json.MarshalIndent(s, "", "  ")
		if err == nil {
			err = os.WriteFile(results, append(data, '\n'), 0o644)
		}
		if err != nil {
			return err
		}
	}
	if chart == "" {
		return nil
	}
	return s.draw(chart)
}

func redrawChart(results, chart string) error {
	data, err := os.ReadFile(results)
	if err != nil {
		return err
	}
	var s summary
	if err := json.Unmarshal(data, &s); err != nil {
		return fmt.Errorf("%s: %w", results, err)
	}
	return s.draw(chart)
}

var colours = map[string]color.RGBA{
	oursAll: {0x0b, 0x53, 0x94, 0xff}, oursOne: {0x6f, 0xa8, 0xdc, 0xff},
	reference: {0x55, 0x55, 0x55, 0xff}, "liblbfgs-native": {0xaa, 0xaa, 0xaa, 0xff},
	"gonum": {0xe6, 0x9f, 0x00, 0xff}, "nlopt": {0x00, 0x9e, 0x73, 0xff}, "scipy": {0xcc, 0x79, 0xa7, 0xff},
}

// draw shows each solver's speed as a multiple of libLBFGS's.
func (s summary) draw(path string) error {
	var base []float64
	for _, line := range s.Series {
		if len(line.Seconds) != len(s.Cases) {
			return fmt.Errorf("%s has %d times for %d cases", line.Title, len(line.Seconds), len(s.Cases))
		}
		if line.Name == reference {
			base = line.Seconds
		}
	}
	if len(base) == 0 {
		return errors.New("the chart needs libLBFGS's times")
	}
	sans := font.Font{Typeface: "Liberation", Variant: "Sans"}
	plot.DefaultFont, plotter.DefaultFont = sans, sans
	p := plot.New()
	p.Title.Text = "L-BFGS speed as a multiple of libLBFGS's (whole process; higher is faster)"
	p.Title.Padding, p.Legend.Top, p.Legend.Left = 8, true, true
	p.Legend.TextStyle.Font.Size, p.Legend.XOffs, p.Legend.Padding = 10, 12, 2
	p.HideY() // every bar has its number
	const width = vg.Length(14)
	for k, line := range s.Series {
		offset := width * (vg.Length(k) - vg.Length(len(s.Series)-1)/2)
		if err := addBars(p, line, base, width, offset); err != nil {
			return err
		}
	}
	p.NominalX(mapped(s.Cases, func(title string) string {
		return strings.ReplaceAll(title, ", ", "\n")
	})...)
	// The top is left free for the legend.
	p.X.Min, p.X.Max, p.Y.Max = -0.5, float64(len(s.Cases))-0.5, 1.5*p.Y.Max
	return p.Save(max(760, width*vg.Length((len(s.Series)+1)*len(s.Cases))), 340, path)
}

func addBars(p *plot.Plot, line series, base []float64, width, offset vg.Length) error {
	speeds := make(plotter.Values, len(base))
	var marks plotter.XYLabels
	for i, seconds := range line.Seconds {
		mark := "n/a"
		if seconds > 0 && base[i] > 0 {
			speeds[i] = base[i] / seconds
			if mark = fmt.Sprintf("%.1f", speeds[i]); len(mark) > 3 {
				mark = fmt.Sprintf("%.0f", speeds[i])
			}
		}
		marks.XYs, marks.Labels = append(marks.XYs, plotter.XY{X: float64(i), Y: speeds[i]}), append(marks.Labels, mark)
	}
	bars, err := plotter.NewBarChart(speeds, width-1)
	if err != nil {
		return err
	}
	bars.Color, bars.Offset, bars.LineStyle.Width = colours[line.Name], offset, 0
	labels, err := plotter.NewLabels(marks)
	if err != nil {
		return err
	}
	labels.Offset = vg.Point{X: offset, Y: 2}
	for i := range labels.TextStyle {
		labels.TextStyle[i].XAlign, labels.TextStyle[i].Font.Size = text.XCenter, 8
	}
	p.Add(bars, labels)
	p.Legend.Add(line.Title, bars)
	return nil
}
