package logistic

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/edsrzf/mmap-go"

	"github.com/hugeopt/hugeopt/vecstore"
)

// A model file is LIBLINEAR's. That has no place for labels other than whole
// numbers, or for an index 0, so these follow the weights, where it stops reading.
const (
	namesKey = "label_names"
	zeroKey  = "weight_0"
)

// WriteModel writes the weights and labels as text that [OpenModel] and
// liblinear-predict read. Pass a run's Solution method as weights.
func (d *Data) WriteModel(ctx context.Context, w io.Writer, weights func(context.Context, func(lo int, w []float64) error) error) error {
	s, err := d.collect(ctx, weights)
	if err != nil {
		return err
	}
	defer s.Close()
	kind, bias, labels, trailer := "L2R_LR", -1, "1 -1", ""
	if d.opts.l2() == 0 {
		kind = "L1R_LR"
	}
	if d.opts.Intercept {
		bias = 1
	}
	if positive, negative := asInteger(d.Positive), asInteger(d.Negative); positive != "" && negative != "" {
		labels = positive + " " + negative
	} else {
		trailer = fmt.Sprintln(namesKey, d.Positive, d.Negative)
	}
	first := 1 - d.cols.base // the weight of index 1
	out, part := bufio.NewWriterSize(w, 1<<16), make([]float64, min(d.cols.n, bandWidth))
	fmt.Fprintf(out, "solver_type %s\nnr_class 2\nlabel %s\nnr_feature %d\nbias %d\nw\n", kind, labels, d.cols.n-first, bias)
	for lo := 0; lo < d.cols.n; lo += len(part) {
		part = part[:min(len(part), d.cols.n-lo)]
		if err := cmp.Or(context.Cause(ctx), s.read(lo, part)); err != nil {
			return err
		}
		for i, v := range part {
			if lo+i < first {
				trailer += fmt.Sprintln(zeroKey, v)
			} else if _, err := out.Write(append(strconv.AppendFloat(out.AvailableBuffer(), v, 'g', -1, 64), '\n')); err != nil {
				return err
			}
		}
	}
	if d.opts.Intercept {
		fmt.Fprintln(out, s.intercept)
	}
	fmt.Fprint(out, trailer)
	return out.Flush()
}

// asInteger spells a label as a C int, or returns "".
func asInteger(label string) string {
	v, err := strconv.ParseFloat(label, 64)
	if err != nil || v != math.Trunc(v) || math.Abs(v) > math.MaxInt32 {
		return ""
	}
	return strconv.Itoa(int(v))
}

// Model is a trained classifier. The fields are for reading.
type Model struct {
	// Positive and Negative are the labels for w.x + Intercept > 0 and for the rest.
	Positive, Negative string
	Intercept          float64

	threads int
	file    *diskFile
	weights []float64 // by index, from 0
}

// OpenModel reads what [Data.WriteModel] or liblinear-train wrote for two classes,
// plain or compressed. Of the options it uses Scratch, where the weights wait in a
// mapped file, and Threads.
func OpenModel(ctx context.Context, path string, opts Options) (*Model, error) {
	opts, err := opts.withDefaults()
	if err != nil {
		return nil, err
	}
	m := &Model{threads: opts.Threads}
	if m.file, err = newTemporary(opts.Scratch, math.MaxInt64); err != nil {
		return nil, err
	}
	if err := withText(ctx, path, m.read); err != nil {
		m.Close()
		return nil, err
	}
	return m, nil
}

// withText passes the text of a file or pipe to use, and names the file in its errors.
func withText(ctx context.Context, path string, use func(io.Reader) error) error {
	f, err := os.Open(path)
	if err != nil {
		return describe(ctx, path, err)
	}
	defer f.Close()
	defer context.AfterFunc(ctx, func() { f.Close() })() // a pipe may block for ever
	text, err := plainText(&source{ctx: ctx, file: f})
	if err == nil {
		err = use(text)
	}
	if err != nil {
		return describe(ctx, path, err)
	}
	return nil
}

// words reads a model. After an error it gives zero values.
type words struct {
	*bufio.Scanner
	err error
}

func (w *words) next() string {
	if w.err == nil && !w.Scan() {
		w.err = cmp.Or(w.Err(), errors.New("the model is cut short"))
	}
	if w.err != nil {
		return ""
	}
	return w.Text()
}

func (w *words) number() float64 {
	word := w.next()
	v, err := strconv.ParseFloat(word, 64)
	if w.err == nil && (err != nil || math.IsNaN(v) || math.IsInf(v, 0)) {
		w.err = fmt.Errorf("the model has %.40q where a finite number belongs", word)
	}
	return v
}

func (w *words) label() string {
	name, err := labelName([]byte(w.next()))
	w.err = cmp.Or(w.err, err)
	return name
}

func (m *Model) read(text io.Reader) error {
	in := &words{Scanner: bufio.NewScanner(text)}
	in.Split(bufio.ScanWords)
	features, bias, err := m.readHeader(in)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(io.NewOffsetWriter(m.file, 8))
	for i, v := 0, make([]float64, 1); i < features && in.err == nil; i++ {
		v[0] = in.number()
		_, _ = out.Write(asBytes(v)) // Flush reports it
	}
	if bias >= 0 {
		m.Intercept = bias * in.number()
	}
	var zeroth [1]float64
	for in.err == nil && in.Scan() {
		switch in.Text() {
		case namesKey:
			m.Positive, m.Negative = in.label(), in.label()
		case zeroKey:
			zeroth[0] = in.number()
		default:
			return fmt.Errorf("%.40q follows the model's %d weights", in.Text(), features)
		}
	}
	if err = cmp.Or(in.err, in.Err(), m.file.write(0, zeroth[:]), out.Flush()); err != nil {
		return err
	}
	if m.file.mapped, err = mmap.Map(m.file.File, mmap.RDONLY, 0); err != nil {
		return fmt.Errorf("mapping %v of weights: %w", vecstore.Size(8*int64(features)), err)
	}
	m.weights, _ = take[float64](m.file.mapped, features+1)
	return nil
}

func (m *Model) readHeader(in *words) (features int, bias float64, err error) {
	if first := in.next(); first != "solver_type" && first != "\ufeffsolver_type" {
		return 0, 0, cmp.Or(in.Err(), errNoModel)
	}
	if kind := in.next(); in.err == nil && !slices.Contains([]string{"L2R_LR", "L1R_LR", "L2R_LR_DUAL"}, kind) {
		return 0, 0, fmt.Errorf("the model is of type %.40q, which is not logistic regression", kind)
	}
	count, bias := -1.0, -1.0
	for key := in.next(); key != "w" && in.err == nil; key = in.next() {
		switch key {
		case "nr_class":
			if classes := in.number(); classes != 2 && in.err == nil {
				return 0, 0, fmt.Errorf("the model has %v classes, and only two are handled", classes)
			}
		case "label":
			m.Positive, m.Negative = in.label(), in.label()
		case "nr_feature":
			count = in.number()
		case "bias":
			bias = in.number()
		default:
			return 0, 0, fmt.Errorf("%.40q does not belong in a model's header", key)
		}
	}
	if in.err == nil && (m.Positive == m.Negative || count < 0 || count > maxIndex || count != math.Trunc(count)) {
		return 0, 0, errors.New("the model's header lacks two labels or the number of features")
	}
	return int(count), bias, in.err
}

var errNoModel = errors.New("this is not a model, which starts with solver_type")

// Close releases the weights.
func (m *Model) Close() error {
	file := m.file
	if m.file, m.weights = nil, nil; file == nil {
		return nil
	}
	return file.Close()
}
