package logistic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"sync"

	"github.com/cespare/xxhash/v2"
)

const (
	maxRows    = math.MaxUint32
	maxParsers = 8 // about what one converter can keep up with

	// A band's entries gather until they make a segment. The more bands there
	// are, the sooner that is, to bound the memory. Changing these changes the
	// order of sums, and so the last bits of a resumed run.
	gathered    = 2 << 20
	largestCut  = 32 << 10
	smallestCut = 2 << 10
)

var errNoRows = errors.New("the file holds no rows")

// parseAll parses text on several goroutines, and passes the chunks to use in order.
// known is nil, or the two labels of a model; see chunk.known.
func parseAll(ctx context.Context, text io.Reader, threads int, known []string, use func(*chunk) error) error {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()

	threads = min(threads, maxParsers)
	depth := 2*threads + 1
	free, todo, ordered := make(chan *chunk, depth), make(chan *chunk, depth), make(chan *chunk, depth)
	for range depth {
		free <- &chunk{known: known, parsed: make(chan struct{}, 1)}
	}
	for range threads {
		running.Go(func() {
			for c := range todo {
				c.parse()
				c.parsed <- struct{}{}
			}
		})
	}
	running.Go(func() {
		defer close(ordered)
		defer close(todo)
		lines := splitter{in: text}
		for err := error(nil); err == nil; {
			select {
			case <-ctx.Done():
				return
			case c := <-free:
				if c.text, err = lines.next(c.text); err != io.EOF {
					c.err = err
				}
				todo <- c
				ordered <- c
			}
		}
	})
	for c := range ordered {
		<-c.parsed
		if err := use(c); err != nil {
			return err
		}
		free <- c
	}
	return context.Cause(ctx)
}

// converter sorts rows into bands and writes them as segments.
type converter struct {
	out *storeWriter
	contents
	fixed bool // the labels were given
	lines int
	bands []*entries
	used  int // bands that are not nil
	// One hash for each array, so that where chunks end makes no difference.
	lengths, indices, values xxhash.Digest
}

// convert writes the rows of a text. labels, if not nil, are the negative and
// the positive one.
func convert(ctx context.Context, text io.Reader, out *storeWriter, labels []string, threads int) (*contents, error) {
	c := &converter{out: out, fixed: labels != nil}
	c.Labels = labels
	c.lengths.Reset()
	c.indices.Reset()
	c.values.Reset()
	if err := parseAll(ctx, text, threads, nil, c.add); err != nil {
		return nil, err
	}
	switch {
	case c.Rows == 0:
		return nil, errNoRows
	case len(c.Labels) < 2:
		return nil, fmt.Errorf("every row has the label %q; two classes are needed", c.Labels[0])
	case c.Span.End == 0 && !c.fixed:
		return nil, errors.New("no row has an index:value entry")
	}
	for band, e := range c.bands {
		if e != nil && len(e.cols) > 0 {
			if err := c.flush(band); err != nil {
				return nil, err
			}
		}
	}
	if !c.fixed && greater(c.Labels[0], c.Labels[1]) {
		slices.Reverse(c.Labels)
		for row := range c.Rows {
			c.positive[row/64] ^= 1 << (row % 64)
		}
	}
	c.Fingerprint = xxhash.Sum64(asBytes([]uint64{c.lengths.Sum64(), c.indices.Sum64(), c.values.Sum64(), xxhash.Sum64(asBytes(c.positive))}))
	result := c.contents // a copy, so that the buffers can be freed
	return &result, nil
}

// greater orders labels: as numbers if both are, else as text.
func greater(a, b string) bool {
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	if errA == nil && errB == nil {
		return x > y
	}
	return a > b
}

func (c *converter) add(k *chunk) error {
	classes, err := c.classes(k)
	switch err = cmp.Or(err, k.failure(c.lines)); {
	case err != nil:
		return err
	case int64(c.Rows+len(k.lengths)) > maxRows:
		return fmt.Errorf("the file is over the limit of %d rows", int64(maxRows))
	}
	c.Span.Zero = c.Span.Zero || k.span.Zero
	if k.span.End > c.Span.End {
		c.Span.End, c.Span.LastLine = k.span.End, c.lines+k.span.LastLine+1
		c.bands = append(c.bands, make([]*entries, int((k.span.End-1)/bandWidth)+1-len(c.bands))...)
	}
	c.lines += k.lines
	c.Entries += int64(len(k.indices))
	_, _ = c.lengths.Write(asBytes(k.lengths))
	_, _ = c.indices.Write(asBytes(k.indices))
	_, _ = c.values.Write(asBytes(k.values))

	indices, values := k.indices, k.values
	for i, n := range k.lengths {
		if err := c.addRow(indices[:n], values[:n]); err != nil {
			return err
		}
		indices, values = indices[n:], values[n:]
		if c.Rows%64 == 0 {
			c.positive = append(c.positive, 0)
		}
		c.positive[c.Rows/64] |= classes[k.classes[i]] << (c.Rows % 64)
		c.Rows++
	}
	return nil
}

// classes maps a chunk's labels to the file's.
func (c *converter) classes(k *chunk) (classes [3]uint64, err error) {
	for i, l := range k.labels {
		class := slices.Index(c.Labels, l.name)
		switch line := c.lines + l.line + 1; {
		case class >= 0:
		case k.err != nil && l.line == k.lines: // the line has a fault of its own
			return classes, nil
		case c.fixed:
			return classes, fmt.Errorf("line %d: the label %q is not one of the training data's, %q and %q", line, l.name, c.Labels[0], c.Labels[1])
		case len(c.Labels) == 2:
			return classes, fmt.Errorf("line %d: %q is a third label, after %q and %q; there must be two classes", line, l.name, c.Labels[0], c.Labels[1])
		default:
			class, c.Labels = len(c.Labels), append(c.Labels, l.name)
		}
		classes[i] = uint64(class)
	}
	return classes, nil
}

// cut returns how many entries a band gathers before they are written as a segment.
func (c *converter) cut() int { return min(max(gathered/max(c.used, 1), smallestCut), largestCut) }

func (c *converter) addRow(indices []uint32, values []float64) error {
	row, cut := uint32(c.Rows), c.cut()
	for i, index := range indices {
		band := int(index / bandWidth)
		e := c.bands[band]
		if e == nil {
			e = new(entries)
			c.bands[band] = e
			c.used++
		}
		// A row stays in one segment of its band, so segments can be used at once.
		if len(e.rows) >= cut && e.rows[len(e.rows)-1] != row {
			if err := c.flush(band); err != nil {
				return err
			}
		}
		e.rows = append(e.rows, row)
		e.cols = append(e.cols, uint16(index))
		e.values = append(e.values, values[i])
	}
	return nil
}

func (c *converter) flush(band int) error {
	e := c.bands[band]
	s, err := c.out.add(band, e)
	c.segments = append(c.segments, s)
	if cap(e.cols) > 2*c.cut() {
		*e = entries{}
	}
	e.rows, e.cols, e.values = e.rows[:0], e.cols[:0], e.values[:0]
	return err
}
