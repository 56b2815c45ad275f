package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/journal"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
)

// scale is what a chart runs along.
type scale struct {
	page.Axis
	of func(journal.Entry) float64
}

func byEvaluations() scale {
	return scale{
		page.Axis{Label: "evaluations", Whole: true, Cover: []float64{0}, Margin: 0.02},
		func(e journal.Entry) float64 { return float64(e.Evaluations) },
	}
}

func (r *run) byTime() scale {
	name, unit := "seconds", 1.0
	switch total := r.journal.Steps[len(r.journal.Steps)-1].Seconds; {
	case total > 4*86400:
		name, unit = "days", 86400
	case total > 3*3600:
		name, unit = "hours", 3600
	case total > 300:
		name, unit = "minutes", 60
	}
	if !r.journal.Conditions.AskTell {
		name += " of running"
	}
	return scale{page.Axis{Label: name, Cover: []float64{0}, Margin: 0.02}, func(e journal.Entry) float64 { return e.Seconds / unit }}
}

// line follows a figure of the steps. It breaks at a restart, where f may have
// become another function.
func (r *run) line(x scale, name string, pen page.Pen, y func(journal.Entry) float64) (lines []page.Line) {
	for _, leg := range r.legs() {
		line := page.Line{Name: name, Pen: pen}
		for _, e := range leg {
			line.Points = append(line.Points, page.Point{X: x.of(e), Y: y(e)})
		}
		if len(leg) == 1 {
			line.Points[0].Mark = page.Solid
		}
		lines = append(lines, line)
	}
	return lines
}

// legs splits the steps at each restart.
func (r *run) legs() (legs [][]journal.Entry) {
	rest := r.journal.Steps
	for _, e := range r.journal.Events {
		if i := slices.IndexFunc(rest, func(s journal.Entry) bool { return s.Evaluations > e.Evaluations }); e.Kind == journal.Restarted && i > 0 {
			legs, rest = append(legs, rest[:i]), rest[i:]
		}
	}
	return append(legs, rest)
}

// marks shows the checkpoints, resumes and restarts.
func (r *run) marks(x scale) []page.Line {
	mark := func(kind journal.Kind, line page.Line) []page.Line {
		entries := slices.Concat(r.journal.Checkpoints, r.journal.Events)
		return eventLine(x, line, slices.DeleteFunc(entries, func(e journal.Entry) bool { return e.Kind != kind }))
	}
	return slices.Concat(
		mark(journal.Resumed, page.Line{Name: "resume", Form: page.Uprights, Pen: page.Pen{Hue: page.Grey, Dash: page.Dotted}}),
		mark(journal.Checkpoint, page.Line{Name: "checkpoint", Form: page.Ticks, Pen: page.Pen{Hue: page.Black}}),
		mark(journal.Restarted, page.Line{Name: "restart", Form: page.Uprights, Pen: page.Pen{Hue: 3}}))
}

// eventLine gives the line a point at each entry. Without entries there is no line.
func eventLine(x scale, line page.Line, entries []journal.Entry) []page.Line {
	if len(entries) == 0 {
		return nil
	}
	for _, e := range entries {
		line.Points = append(line.Points, page.Point{X: x.of(e)})
	}
	return []page.Line{line}
}

func (r *run) progress() []page.Block {
	steps := r.journal.Steps
	if len(steps) < 2 {
		return nil
	}
	lowest, highest := math.Inf(1), math.Inf(-1)
	for _, e := range steps {
		lowest, highest = min(lowest, float64(e.F)), max(highest, float64(e.F))
	}
	hasRule := slices.ContainsFunc(steps, func(e journal.Entry) bool { return e.StopRatio > 0 && !math.IsInf(float64(e.StopRatio), 0) })
	figure := &page.Figure{Alt: "f and the gradient against evaluations and time", Columns: 2, Height: 220}
	add := func(y page.Axis, lines func(scale) []page.Line) {
		y.Margin = 0.06
		for _, x := range []scale{byEvaluations(), r.byTime()} {
			figure.Charts = append(figure.Charts, page.Chart{X: x.Axis, Y: y, Lines: append(lines(x), r.marks(x)...)})
		}
	}
	logF := lowest > 0 && highest > 10*lowest
	add(page.Axis{Label: "f", Log: logF}, func(x scale) []page.Line {
		return r.line(x, "f", page.Pen{Hue: 0}, func(e journal.Entry) float64 { return float64(e.F) })
	})
	// Where f levels off above zero, only its excess shows the later progress.
	if latest := float64(steps[len(steps)-1].F); len(r.legs()) == 1 && float64(steps[len(steps)/2].F)-latest < 0.5*math.Abs(latest) {
		add(page.Axis{Label: "f above its latest value", Log: true}, func(x scale) []page.Line {
			return r.line(x, "f", page.Pen{Hue: 0}, func(e journal.Entry) float64 { return float64(e.F) - latest })
		})
	}
	add(page.Axis{Label: "gradient norm", Log: true}, func(x scale) []page.Line {
		lines := r.line(x, "gradient norm", page.Pen{Hue: 1}, func(e journal.Entry) float64 { return float64(e.GNorm) })
		if hasRule {
			lines = append(lines, r.line(x, "stop threshold", page.Pen{Hue: 2, Dash: page.Dashed}, func(e journal.Entry) float64 { return float64(e.GNorm / e.StopRatio) })...)
		}
		return append(lines, eventLine(x, page.Line{Name: "claim", Form: page.Ticks, Pen: page.Pen{Hue: 2}}, r.claims())...)
	})
	block := page.Block{Figure: figure}
	if hasRule {
		block.Note = "The gap between the gradient and the dashed line is the factor by which the stop rule's worst test still fails, " +
			"so the line moves with x and f."
	}
	if r.claims() != nil {
		block.Note += " After a claim of convergence, the run goes on until the claim is confirmed or dropped, even where the two lines meet."
	}
	return []page.Block{block}
}

// claims returns the steps at which the stop rule opened a claim of convergence.
func (r *run) claims() (opened []journal.Entry) {
	for i, e := range r.journal.Steps {
		if e.Confirming && (i == 0 || !r.journal.Steps[i-1].Confirming) {
			opened = append(opened, e)
		}
	}
	return opened
}

func (r *run) searches() []page.Block {
	line := page.Line{Form: page.Stems, Pen: page.Pen{Hue: 6}}
	longest, thinned := 0, false
	for i, e := range r.journal.Steps {
		if e.Trials > 0 {
			line.Points = append(line.Points, page.Point{X: float64(e.Iterations), Y: float64(e.Trials)})
		}
		longest = max(longest, e.Trials)
		thinned = thinned || i > 0 && e.Iterations > r.journal.Steps[i-1].Iterations+1
	}
	if line.Points == nil {
		return nil
	}
	last := r.journal.Steps[len(r.journal.Steps)-1]
	block := page.Block{
		Text: fmt.Sprintf("An iteration took %.2f evaluations on average, and at most %d.",
			float64(last.Evaluations-1)/float64(last.Iterations), longest),
		Figure: &page.Figure{Alt: "Evaluations in each iteration", Columns: 1, Height: 150, Charts: []page.Chart{{
			X:     page.Axis{Label: "iteration", Whole: true, Cover: []float64{0}, Margin: 0.01},
			Y:     page.Axis{Label: "trials", Whole: true, Cover: []float64{0, 3}},
			Lines: []page.Line{line},
		}}},
	}
	if since := r.Evaluations - last.Evaluations; since > 0 && r.Iterations == last.Iterations {
		block.Text += fmt.Sprintf(" The search after the last iteration has made %s.", words.Plural(since, "trial"))
	}
	if thinned {
		block.Note = "The journal keeps fewer iterations as a run grows long. A line then stands for the longest search since the line before."
	}
	return []page.Block{block}
}
