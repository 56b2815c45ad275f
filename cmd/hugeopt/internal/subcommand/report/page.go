package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/forecast"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/journal"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/objective"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/summary"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
)

const timeLayout = "2006-01-02 15:04:05 MST"

func (r *run) page() page.Page {
	sections := []page.Section{
		{Title: "Warnings", Blocks: r.warnings()},
		{Title: "Progress", Blocks: r.progress()},
		{Title: "Line searches", Blocks: r.searches()},
		{Title: "Time and bytes", Blocks: r.costs()},
		{Title: "Checkpoints and restarts", Blocks: r.events()},
		{Title: "Settings", Blocks: r.settings()},
	}
	return page.Page{
		Title: "Run “" + filepath.Base(r.dir) + "”",
		Subtitle: fmt.Sprintf("%s, n\u00a0=\u00a0%d; %s, m\u00a0=\u00a0%v. As of %s.",
			cmp.Or(r.Name, "Your objective"), r.N, r.Method, words.Pairs(r.M), time.Now().Format(timeLayout)),
		Facts:    r.facts(),
		Sections: slices.DeleteFunc(sections, page.Section.Empty),
	}
}

func (r *run) facts() []page.Fact {
	status := page.Fact{Label: "Status", Value: string(r.Status), Detail: r.Message}
	switch {
	case summary.HasEnded(r.Status):
	case r.Live:
		status.Value, status.Detail = "running", "a process is working on it"
	case r.Status == solver.Unfinished && r.journal.Conditions.AskTell:
		status.Detail = "waiting for ask and tell"
	case r.Status == solver.Unfinished:
		status.Detail = "no process is working on it; its command resumes it"
	}
	facts := []page.Fact{status}
	steps := r.journal.Steps
	if r.Evaluations > 0 && !math.IsNaN(r.F) {
		value := page.Fact{Label: "f", Value: fmt.Sprintf("%.9g", r.F)}
		slope := page.Fact{Label: "Gradient norm", Value: fmt.Sprintf("%.3g", r.GNorm)}
		if len(steps) > 0 && steps[0].Iterations == 0 {
			value.Detail, slope.Detail = fmt.Sprintf("from %.6g", steps[0].F), fmt.Sprintf("from %.3g", steps[0].GNorm)
		}
		if objective.Constrained(r.Lower, r.Upper, r.L1) {
			slope.Label = "Projected gradient norm"
			status.Detail += fmt.Sprintf("; %s on a bound, %d at zero", words.Plural(r.AtBound, "variable"), r.AtZero)
		}
		facts = []page.Fact{status, value, slope}
	}
	seconds := r.Stats.Elapsed.Seconds()
	if r.journal.Conditions.AskTell && len(steps) > 0 {
		seconds = steps[len(steps)-1].Seconds
	}
	facts = append(facts, page.Fact{
		Label: "Work so far", Value: words.Plural(r.Evaluations, "evaluation"),
		Detail: words.Plural(r.Iterations, "iteration") + ", in " + page.Duration(seconds),
	})
	if left := journal.Left(r.dir, r.Snapshot); left != (forecast.Left{}) {
		facts = append(facts, page.Fact{Label: "Left", Value: left.Time(), Detail: left.String()})
	}
	return facts
}

func (r *run) warnings() []page.Block {
	var remarks []page.Remark
	for _, e := range r.journal.Events {
		if e.Kind == journal.Warning {
			remarks = append(remarks, page.Remark{
				Verdict: page.Verdict{Word: "warning", Class: "mixed"},
				Claim:   fmt.Sprintf("After %s", words.Plural(e.Evaluations, "evaluation")), Finding: e.Message,
			})
		}
	}
	if remarks == nil {
		return nil
	}
	return []page.Block{{Remarks: remarks}}
}

func (r *run) events() []page.Block {
	text := fmt.Sprintf("A resume would go on from iteration %d, after %s.", r.Checkpoint.Iterations, words.Plural(r.Checkpoint.Evaluations, "evaluation"))
	if r.journal.Conditions.AskTell {
		text += " Every ask and tell takes a checkpoint."
	} else if saved := r.journal.Saved; saved > 0 {
		text += fmt.Sprintf(" The journal counts %s, which the charts mark along their foot.", words.Plural(saved, "checkpoint"))
	}
	table := &page.Table{Head: []string{"When", "Event", "Iteration", "Evaluations", "Running time", "Detail"}}
	open := false
	for _, e := range r.journal.Events {
		what, details := string(e.Kind), []string{}
		switch {
		case e.Kind == journal.Warning:
			continue
		case e.Kind == journal.Ended:
			what, details = string(e.Status), append(details, e.Message)
		case e.Kind == journal.Restarted:
			details = append(details, "from the best x, with the history dropped")
		case e.Kind == journal.Resumed && e.Conditions.AskTell:
			what = "new flags"
		case e.Kind == journal.Resumed && open:
			details = append(details, "the process before was killed")
		}
		if e.Lost > 0 {
			details = append(details, fmt.Sprintf("at least %s had to be made again", words.Plural(e.Lost, "evaluation")))
		}
		open = e.Kind != journal.Ended
		table.Add(page.Text(e.Time.Local().Format(timeLayout)), page.Text(what), page.Num("%d", e.Iterations), page.Num("%d", e.Evaluations),
			page.Cell{Text: page.Duration(e.Seconds)}, page.Text(strings.Join(details, "; ")))
	}
	blocks := []page.Block{{Text: text}}
	if len(table.Rows) > 20 {
		blocks = append(blocks, page.Block{Heading: words.Plural(len(table.Rows), "event"), Table: table, Folded: true})
	} else if table.Rows != nil {
		blocks[0].Table = table
	}
	return blocks
}

func (r *run) settings() []page.Block {
	table := &page.Table{Head: []string{"Setting", "Value"}}
	add := func(name string, value any) { table.Add(page.Text(name), page.Text(fmt.Sprint(value))) }
	add("folder", r.dir)
	if len(r.Shape) > 1 {
		add("shape", shapeName(r.Shape))
	}
	add("kernels", r.Kernels)
	if r.Ranks > 1 {
		add("ranks", r.Ranks)
	}
	for _, tag := range slices.Sorted(maps.Keys(r.Tags)) {
		if strings.HasPrefix(tag, "-") {
			add(tag, r.Tags[tag])
		}
	}
	return []page.Block{{Table: table, Note: "The flags are those of the latest command."}}
}

func shapeName(shape []int) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", " × ")
}
