// Package logistic is regularised logistic regression on LIBSVM text:
//
//	f(w, b) = 0.5 L2 w'w + L1 sum |w| + C sum log(1 + exp(-y (w'x + b)))
//
// By default L2 is 1, and there is neither L1 nor an intercept b.
// The text is converted once to a blocked sparse file, so both the data and the
// weights may be larger than RAM. Neither the number of threads nor the memory
// budget changes a bit of the result.
package logistic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"runtime/debug"
	"sync"

	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore"
)

// More features than plausibleFeatures must be backed by an entry for every
// featuresPerEntry of them. Hashed features, 2^24 or so, pass in any file.
const (
	plausibleFeatures = 1 << 25
	featuresPerEntry  = 100
)

var errClosed = errors.New("the logistic data have been closed")

// Options say how to load data. The zero value of every field selects its default.
// A bad value gives a *solver.OptionError with the field's name.
type Options struct {
	// C weighs the loss against the penalty. Default 1.
	C float64
	// L1 weighs the penalty that makes weights zero. Default none.
	L1 float64
	// L2 weighs the quadratic penalty; negative means none. Default 1, or none with L1.
	L2 float64
	// Intercept adds b, which no penalty touches, as the variable after the weights.
	Intercept bool
	// Features is the number of weights. The default is what the largest index
	// needs; giving it also lifts the guard against absurd indices.
	Features int
	// Cache is a folder, made if need be, that keeps the converted data for the
	// next Open: one training set and one test set. By default, and for a pipe or
	// while the folder cannot be locked, it goes to unlinked files in Scratch.
	Cache string
	// ReadOnlyCache uses what Cache holds, but neither makes nor changes it.
	ReadOnlyCache bool
	// Scratch is the folder for temporary files. Default vecstore.DefaultScratch.
	Scratch string
	// Mem is the most RAM that the data may take, page cache included. What it
	// does take is Problem.Memory. Default half of the solver's default budget.
	Mem int64
	// Threads is the number of workers. Default as the solver's.
	Threads int
	// OnProgress is told now and then, on another goroutine, how many bytes of
	// the file have been converted. For a pipe, total is the same as done.
	OnProgress func(done, total int64)
}

func (o Options) withDefaults() (Options, error) {
	switch {
	case !(o.C >= 0) || math.IsInf(o.C, 0):
		return o, &solver.OptionError{Field: "C", Value: o.C, Rule: "must be positive and finite"}
	case !(o.L1 >= 0) || math.IsInf(o.L1, 0):
		return o, &solver.OptionError{Field: "L1", Value: o.L1, Rule: "must be finite, and not negative"}
	case math.IsNaN(o.L2) || math.IsInf(o.L2, 0):
		return o, &solver.OptionError{Field: "L2", Value: o.L2, Rule: "must be finite"}
	case o.Features < 0 || int64(o.Features) > maxIndex:
		return o, &solver.OptionError{Field: "Features", Value: o.Features, Rule: fmt.Sprintf("must be from 1 to %d", int64(maxIndex))}
	case o.Mem < 0:
		return o, &solver.OptionError{Field: "Mem", Value: o.Mem, Rule: "must be positive"}
	case o.Threads < 0:
		return o, &solver.OptionError{Field: "Threads", Value: o.Threads, Rule: "must be positive"}
	}
	if o.Scratch == "" {
		o.Scratch = vecstore.DefaultScratch()
	}
	// The solver's defaults allow for other tasks of the same launch.
	share, err := solver.Estimate(solver.Problem{N: 1}, solver.Options{Scratch: o.Scratch})
	if share.Threads == 0 {
		return o, err
	}
	o.C, o.Threads, o.Mem = cmp.Or(o.C, 1), cmp.Or(o.Threads, share.Threads), cmp.Or(o.Mem, share.Mem/2)
	return o, nil
}

// l2 returns the weight of the quadratic penalty.
func (o Options) l2() float64 {
	if o.L2 == 0 && o.L1 == 0 {
		return 1
	}
	return max(o.L2, 0)
}

// Data is a set of examples. The fields are for reading.
type Data struct {
	Rows, Features int
	// Entries counts the values that are not zero.
	Entries int64
	// Positive and Negative are the labels for which w.x + b should be > 0 and < 0.
	Positive, Negative string

	opts   Options
	cols   columns
	name   string
	memory int64

	mu        sync.Mutex // guards the fields below, whose buffers serve one call at a time
	matrix    *matrix
	objective *objective
	diagonal  *diskFile
}

// Open converts a LIBSVM file, plain or compressed, or finds it in the cache.
func Open(ctx context.Context, path string, opts Options) (*Data, error) {
	opts, err := opts.withDefaults()
	if err != nil {
		return nil, err
	}
	return open(ctx, path, &loader{opts: opts, name: "train.sparse", keep: opts.Mem / 2}, nil)
}

// OpenTest loads held-out examples for [Data.Correct], with d's labels and
// features; any other features weigh nothing. Call it before the solve, to learn
// early of a bad file. The result needs a Close of its own.
func (d *Data) OpenTest(ctx context.Context, path string) (*Data, error) {
	return open(ctx, path, &loader{opts: d.opts, name: "test.sparse", labels: []string{d.Negative, d.Positive}}, d)
}

func open(ctx context.Context, path string, l *loader, training *Data) (*Data, error) {
	file, c, err := l.load(ctx, path)
	if err != nil {
		return nil, describe(ctx, path, err)
	}
	d := &Data{Rows: c.Rows, Entries: c.Entries, Negative: c.Labels[0], Positive: c.Labels[1], opts: l.opts}
	if training != nil {
		d.cols = training.cols
	} else {
		d.cols, err = columnsFor(&c.summary, l.opts.Features)
	}
	if err == nil {
		d.matrix, err = newMatrix(file, c, l.opts, training == nil)
	}
	if err != nil {
		file.Close()
		return nil, describe(ctx, path, err)
	}
	d.Features, d.memory = d.cols.n, d.matrix.memory
	d.name = fmt.Sprintf("logistic C=%v data=%016x", l.opts.C, c.Fingerprint)
	if l2 := l.opts.l2(); l2 != 1 {
		d.name += fmt.Sprint(" l2=", l2)
	}
	if l.opts.Intercept {
		d.name += " intercept"
	}
	if c.Entries > gathered {
		debug.FreeOSMemory() // the conversion's buffers are in nobody's budget
	}
	return d, nil
}

func columnsFor(s *summary, features int) (columns, error) {
	c := columns{base: 1}
	if s.Span.Zero {
		c.base = 0
	}
	needed := int(s.Span.End) - c.base
	switch c.n = cmp.Or(features, needed); {
	case c.n < needed:
		return c, fmt.Errorf("line %d: index %d needs %d features, and their number was given as %d", s.Span.LastLine, s.Span.End-1, needed, features)
	case features == 0 && needed > plausibleFeatures && int64(needed) > featuresPerEntry*s.Entries:
		return c, fmt.Errorf("line %d: index %d is absurd for a file of %d entries, and would take %v for each vector; if it is meant, give the number of features",
			s.Span.LastLine, s.Span.End-1, s.Entries, vecstore.Size(8*int64(needed)))
	}
	return c, nil
}

func describe(ctx context.Context, path string, err error) error {
	if stopped := context.Cause(ctx); stopped != nil {
		return stopped
	}
	if e, ok := err.(*fs.PathError); ok && e.Path == path {
		err = e.Err
	} else if err == io.ErrUnexpectedEOF {
		err = errors.New("the compressed file is cut short")
	}
	return fmt.Errorf("%s: %w", path, err)
}

// Problem returns the objective, with its L1, starting from zero. Once ctx is cancelled its
// evaluations return context.Cause(ctx).
func (d *Data) Problem(ctx context.Context) solver.Problem {
	p := solver.Problem{Name: d.name, N: d.cols.n, Memory: d.memory}
	if d.opts.Intercept {
		p.N++
	}
	p.L1 = d.l1()
	p.Func = func(w, g []float64) (float64, error) {
		d.mu.Lock()
		defer d.mu.Unlock()
		if d.matrix == nil {
			return 0, errClosed
		}
		if d.objective == nil {
			if int64(d.matrix.Span.End) > int64(d.cols.n+d.cols.base) || d.matrix.Span.Zero && d.cols.base > 0 {
				return 0, errors.New("held-out data with features of their own cannot be an objective")
			}
			d.objective = newObjective(d.matrix, d.cols, d.opts)
		}
		return d.objective.evaluate(ctx, w, g)
	}
	return p
}

// l1 returns the weights of that penalty, which spares the intercept.
func (d *Data) l1() solver.Values {
	switch {
	case d.opts.L1 == 0:
		return solver.Values{}
	case !d.opts.Intercept:
		return solver.Constant(d.opts.L1)
	}
	return solver.Each(func(lo int, weights []float64) error {
		for i := range weights {
			if weights[i] = d.opts.L1; lo+i == d.cols.n {
				weights[i] = 0
			}
		}
		return nil
	})
}

// Close releases the data. A cache stays.
func (d *Data) Close() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	m := d.matrix
	if d.matrix, d.objective = nil, nil; m == nil {
		return nil
	}
	if d.diagonal != nil {
		d.diagonal.Close()
	}
	return m.file.Close()
}
