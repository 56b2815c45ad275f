package report

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/sample"
	"github.com/hugeopt/hugeopt/solver"
)

// withPictures adds the section on x after that on progress, if x can be pictured.
// Its only error is an interruption: a page without pictures is still of use.
func (r *run) withPictures(ctx context.Context, v view, sections []page.Section) ([]page.Section, error) {
	now := v.sample(r)
	if now == nil || v.none {
		return sections, nil
	}
	at, err := solver.Export(ctx, r.dir, now.Take)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	} else if err != nil {
		r.lacks("There are no pictures, since x cannot be read: %v.", err)
		return sections, nil
	}
	text := fmt.Sprintf("x has the shape %s. This is the last checkpoint's, of iteration %d.", shapeName(v.shapeOf(r)), at.Iterations)
	start, err := r.start(ctx, v)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	} else if err != nil {
		r.lacks("The change from the start cannot be shown: %v.", err)
	} else if start == nil {
		text += " The start is not shown: the folder has no sample of it, and there is no unchanged -x0 file."
	}
	blocks := append([]page.Block{{Text: text}}, pictures(now, start, len(v.shapeOf(r)))...)
	place := 1 + slices.IndexFunc(sections, func(s page.Section) bool { return s.Title == "Progress" })
	return slices.Insert(sections, place, page.Section{Title: "The solution", Blocks: blocks}), nil
}

// pictures gives a row for each plane. The start may be nil.
func pictures(now, start *sample.Sample, dimensions int) (blocks []page.Block) {
	// The sections of a volume share their scales. Layers may be different fields.
	shared := now.Planes[0].Fixed != now.Planes[len(now.Planes)-1].Fixed
	var values, changes [][]float64
	for i, p := range now.Planes {
		values, changes = append(values, p.Values), append(changes, nil)
		if start != nil {
			values[i] = slices.Concat(p.Values, start.Planes[i].Values)
			for k, v := range p.Values {
				changes[i] = append(changes[i], v-start.Planes[i].Values[k])
			}
		}
	}
	for i, p := range now.Planes {
		from, to := i, i+1
		if shared {
			from, to = 0, len(values)
		}
		x := page.Picture{Caption: "x", Values: p.Values, Width: p.Across.Count(), Aspect: float64(p.Across.Length) / float64(p.Down.Length)}
		x.Lo, x.Hi = span(values[from:to])
		block := page.Block{Heading: sectionName(p, dimensions), Pictures: []page.Picture{x}}
		if start != nil {
			first, change := x, x
			first.Caption, first.Values = "the start", start.Planes[i].Values
			lo, hi := span(changes[from:to])
			change.Caption, change.Values, change.Signed = "x less the start", changes[i], true
			change.Hi = max(-lo, hi)
			change.Lo = 0 - change.Hi
			block.Pictures = []page.Picture{first, x, change}
		}
		block.Note = describeAxis(p.Down, "down") + " " + describeAxis(p.Across, "across")
		blocks = append(blocks, block)
	}
	return blocks
}

func span(lists [][]float64) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, list := range lists {
		for _, v := range list {
			if !math.IsNaN(v) {
				lo, hi = min(lo, v), max(hi, v)
			}
		}
	}
	return lo, hi
}

// sectionName is the plane as NumPy would index it.
func sectionName(p sample.Plane, dimensions int) string {
	if p.Fixed < 0 {
		return ""
	}
	index := slices.Repeat([]string{"0"}, dimensions)
	index[p.Down.Number], index[p.Across.Number], index[p.Fixed] = ":", ":", fmt.Sprint(p.At)
	return "x[" + strings.Join(index, ", ") + "]"
}

func describeAxis(a sample.Axis, direction string) string {
	text := fmt.Sprintf("Axis %d runs %s, from 0 to %d", a.Number, direction, a.Length-1)
	if a.Step > 1 {
		text += fmt.Sprintf(" in steps of %d", a.Step)
	}
	return text + "."
}
