// Package predict classifies new data with a logistic model.
package predict

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flags"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/problems/logistic"
)

// Setup declares the flags of hugeopt predict, and returns what runs it.
func Setup(j *job.Job) func() error {
	var r options
	j.Flags.AddPath("model FILE", "what a solve's -model or liblinear-train wrote", paths.Input, &r.model)
	j.Flags.AddPath("data FILE", "LIBSVM text, with or without labels", paths.Input, &r.data)
	j.Flags.AddPath("o FILE", "write a label for each row", paths.Output, &r.output)
	j.Flags.AddSwitch("probability", "add each class's probability to -o, as liblinear-predict -b 1 does", &r.probability).
		Needs(flags.Need{Rule: "needs -o FILE", Met: func() bool { return r.output != "" }})
	j.Take("scratch threads json")
	return func() error { return r.run(j) }
}

const Help = `hugeopt predict -model FILE -data FILE [-o FILE]

Classifies each row, and gives the accuracy if the rows have the model's labels.

  hugeopt -problem logistic -data train.svm -intercept -model model.txt
  hugeopt predict -model model.txt -data new.svm -o labels.txt
`

type options struct {
	model, data, output string
	probability         bool
}

func (r *options) run(j *job.Job) error {
	if err := cmp.Or(j.Flags.Require("model", "data"), j.Flags.CheckNeeds(j.Flags)); err != nil {
		return err
	}
	model, err := logistic.OpenModel(j.Ctx, r.model, logistic.Options{Scratch: j.Opts.Scratch, Threads: j.Opts.Threads})
	if err != nil {
		return fmt.Errorf("-model: %w", err)
	}
	defer model.Close()
	t := tally{Status: "predicted", Output: r.output, Predicted: map[string]int{model.Positive: 0, model.Negative: 0}}
	if r.output == "" {
		err = model.Predict(j.Ctx, r.data, t.add)
	} else {
		err = r.writeLabels(j, model, &t)
	}
	if err != nil {
		return err
	}
	if t.labelled == t.Rows {
		t.Correct, t.Accuracy = &t.correct, new(float64(t.correct)/float64(t.Rows))
	}
	return j.PrintEither(t, t.describe(model))
}

func (r *options) writeLabels(j *job.Job, model *logistic.Model, t *tally) error {
	var inputErr error
	written := map[string]string{model.Positive: r.spell(model.Positive), model.Negative: r.spell(model.Negative)}
	err := vecfile.WriteByName(r.output, func(w io.Writer) (err error) {
		if r.probability {
			fmt.Fprintln(w, "labels", written[model.Positive], written[model.Negative]) // an error repeats
		}
		failure := model.Predict(j.Ctx, r.data, func(p logistic.Prediction) error {
			if r.probability {
				_, err = fmt.Fprintln(w, written[p.Label], 1/(1+math.Exp(-p.Score)), 1/(1+math.Exp(p.Score)))
			} else {
				_, err = fmt.Fprintln(w, written[p.Label])
			}
			return cmp.Or(err, t.add(p))
		})
		if err == nil {
			inputErr = failure
		}
		return failure
	})
	if err != nil {
		err = fmt.Errorf("-o: %w", err)
	}
	return cmp.Or(inputErr, err)
}

var forSpreadsheets = regexp.MustCompile(`(?i)\.[ct]sv(\.gz)?$`)

// spell returns a label as -o is to hold it.
func (r *options) spell(label string) string {
	if v, err := strconv.ParseFloat(label, 64); err == nil && !math.IsInf(v, 0) || !forSpreadsheets.MatchString(r.output) {
		return label
	}
	return words.Cell(label)
}

// tally is the report. Correct and Accuracy are null unless every row has one of
// the model's labels, since other labels may be other names for the same classes.
type tally struct {
	Status    string         `json:"status"`
	Rows      int            `json:"rows"`
	Predicted map[string]int `json:"predicted"`
	Correct   *int           `json:"correct"`
	Accuracy  *float64       `json:"accuracy"`
	Unknown   int64          `json:"unknown_entries"`
	Output    string         `json:"output,omitempty"`

	labelled, correct int
}

func (t *tally) add(p logistic.Prediction) error {
	t.Rows++
	t.Predicted[p.Label]++
	t.Unknown += int64(p.Unknown)
	if p.Given != "" {
		t.labelled++
	}
	if p.Given == p.Label {
		t.correct++
	}
	return nil
}

func (t *tally) describe(m *logistic.Model) string {
	text := fmt.Sprintf("predicted %s: %d as %s, %d as %s\n", words.Plural(t.Rows, "row"), t.Predicted[m.Positive], m.Positive, t.Predicted[m.Negative], m.Negative)
	if t.Accuracy != nil {
		text += words.Row("accuracy", fmt.Sprintf("%.2f%% (%d of %d)", 100**t.Accuracy, t.correct, t.Rows))
	} else {
		text += words.Row("accuracy", fmt.Sprintf("unknown: %s labelled neither %s nor %s", words.Plural(t.Rows-t.labelled, "row"), m.Positive, m.Negative))
	}
	if t.Unknown > 0 {
		text += words.Row("ignored", words.Plural(int(t.Unknown), "value")+" of features that the model lacks")
	}
	if t.Output != "" {
		text += words.Row("wrote", t.Output)
	}
	return text
}
