package vecfile

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
)

// Options say how to read a file.
type Options struct {
	Format Format
	// NonFinite lets NaN and Inf through, as gradients need.
	NonFinite bool
	// Infinite lets Inf through but not NaN, as bounds need.
	Infinite bool
	// Recent says that the file has just been written and will soon be replaced,
	// as a gradient is. Dropping it from the page cache would force it to disk.
	Recent bool
	// Scratch is the folder for the unlinked copy that a large text file, pipe
	// or transposition needs. Default vecstore.DefaultScratch.
	Scratch string
}

// refuses says why a value is not allowed, or nothing if it is.
func (o Options) refuses(v float64) string {
	switch {
	case o.NonFinite, words.Finite(v), o.Infinite && !math.IsNaN(v):
		return ""
	case o.Infinite:
		return "every value must be a number or an infinity"
	}
	return "every value must be finite"
}

var errChanged = errors.New("the file was cut short while it was being read")

// Reader gives a file's values as float64. Its errors name the file.
type Reader struct {
	array
	path   string
	opts   Options
	n      int
	npy    bool
	data   io.ReaderAt
	opened []io.Closer
}

// Open checks a file's header and size. Text is parsed here, once.
func Open(ctx context.Context, path string, opts Options) (*Reader, error) {
	r := &Reader{path: path, opts: opts}
	if err := r.open(ctx); err != nil {
		r.Close()
		return nil, inFile(path, err)
	}
	return r, nil
}

func (r *Reader) open(ctx context.Context) error {
	file, info, err := openStream(r.path, r.opts.Recent)
	if err != nil {
		return err
	}
	r.opened = append(r.opened, file)
	f, size := file.file, info.Size()
	switch {
	case info.IsDir():
		return errors.New("this is a folder, not a file")
	case !info.Mode().IsRegular():
		defer context.AfterFunc(ctx, func() { f.Close() })() // a pipe may block for ever
		if err = r.load(ctx, f, 0); err != nil && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		return err
	}
	r.data = file
	if m := mapSmall(f, info); m != nil {
		r.data, r.opened = m, append(r.opened, m)
	}
	return r.load(ctx, io.NewSectionReader(exact{r.data, size}, 0, size), size)
}

// load finds out what the input holds. If r.data is set, it is the same input,
// of the given size, with random access.
func (r *Reader) load(ctx context.Context, from io.Reader, size int64) error {
	in := bufio.NewReaderSize(&cancellable{ctx: ctx, in: from}, 8*piece)
	head, err := in.Peek(len(npyMagic))
	if len(head) == 0 {
		if err == io.EOF {
			return errors.New("the file is empty")
		}
		return err
	}
	format := r.opts.Format
	// Raw values can begin with any bytes, so the name must agree.
	_, named := parseName(r.path)
	if packed := compressionOf(head); packed != nil && (!format.Raw() || packed == named) {
		unzipped, err := packed.reader(in)
		if err != nil {
			return err
		}
		in, r.data = bufio.NewReaderSize(&cancellable{ctx: ctx, in: unzipped}, 8*piece), nil
		head, _ = in.Peek(len(npyMagic))
	}
	r.npy = string(head) == npyMagic
	switch {
	case r.npy && format != Auto && format != formatNPY:
		return fmt.Errorf("this is a .npy file, but its format was given as %s", format)
	case r.npy || format == formatNPY:
		if r.array, err = readHeader(in); err != nil {
			return err
		}
	case format.Raw():
		r.elem = format.element()
	default:
		return r.loadText(ctx, in, size)
	}
	if r.data == nil {
		r.offset = 0
		if size, err = io.Copy(r.newSpool(), in); err != nil {
			return err
		}
	}
	if size -= r.offset; !r.npy {
		if size, err = r.stripMarkers(ctx, size); err != nil {
			return err
		}
	}
	return r.checkSize(size)
}

// loadText parses the input or, if that fails, says what else it seems to be.
func (r *Reader) loadText(ctx context.Context, in *bufio.Reader, size int64) (err error) {
	stored := r.data
	if stored == nil { // a pipe or a compressed file: only its start can be looked at again
		head, _ := in.Peek(1 << 14)
		stored, size = bytes.NewReader(bytes.Clone(head)), int64(len(head))
	}
	r.elem = native
	if r.layout.Shape, err = parseText(in, r.newSpool(), r.opts); err == nil {
		r.n, err = r.layout.count()
		return err
	}
	if kind := seismicKind(stored, size); kind != "" {
		return fmt.Errorf("this seems to be %s; %s", kind, seismicAdvice)
	}
	if errors.Is(err, errBinary) {
		return explainBinary(ctx, stored, size)
	}
	return err
}

// stripMarkers makes the reader skip the record markers of a raw file, if Fortran
// wrote any. It returns the bytes of the values alone.
func (r *Reader) stripMarkers(ctx context.Context, size int64) (int64, error) {
	f := findRecords(ctx, r.data, size)
	if err := context.Cause(ctx); f == nil || err != nil {
		return size, err
	}
	if err := f.check(r.opts.Format); err != nil {
		return 0, err
	}
	r.layout.Records = Records{Values: int(f.first) / r.elem.size, Marker: int(f.width)}
	if f.parts == 1 {
		r.offset = f.width
		return f.first, nil
	}
	out := bufio.NewWriterSize(r.newSpool(), 8*piece)
	err := f.copyTo(out)
	return f.first * int64(f.count), cmp.Or(context.Cause(ctx), err, out.Flush())
}

// newSpool makes the reader take its values from a new spool.
func (r *Reader) newSpool() *spool {
	s := &spool{dir: r.opts.Scratch}
	r.data, r.opened = s, append(r.opened, s)
	return s
}

// checkSize sets r.n, given the number of bytes of binary values.
func (r *Reader) checkSize(size int64) (err error) {
	width := int64(r.elem.size)
	if !r.npy {
		if size%width != 0 {
			hint := ""
			if likely := takeExcerpt(r.data, r.offset, size).likely(); likely != Auto {
				hint = "; they seem to be " + string(likely)
			}
			return fmt.Errorf("%d bytes is not a whole number of %s values%s", size, r.opts.Format, hint)
		}
		r.layout.Shape = []int{int(size / width)}
	}
	if r.n, err = r.layout.count(); err == nil && size/width < int64(r.n) {
		return fmt.Errorf("the file is cut short: it holds %d of the %d values of shape %s", size/width, r.n, tuple(r.layout.Shape))
	}
	return err
}

// Len is the number of values.
func (r *Reader) Len() int { return r.n }

// Layout is the file's own shape and order.
func (r *Reader) Layout() Layout { return r.layout }

// ReadAt is a solver.Source of the values in the order stored.
func (r *Reader) ReadAt(lo int, dst []float64) error {
	if lo < 0 || len(dst) > r.n-lo {
		return fmt.Errorf("%s: %d values from index %d were asked for, and it holds %d", r.path, len(dst), lo, r.n)
	}
	buffer := buffers.Get().(*[8 * piece]byte)
	defer buffers.Put(buffer)
	for part := range slices.Chunk(dst, piece) {
		raw := buffer[:len(part)*r.elem.size]
		if _, err := r.data.ReadAt(raw, r.offset+int64(lo)*int64(r.elem.size)); err != nil {
			if err == io.EOF {
				err = errChanged
			}
			return inFile(r.path, err)
		}
		r.elem.decode(part, raw)
		for i, v := range part {
			if !words.Finite(v) && r.opts.refuses(v) != "" {
				return fmt.Errorf("%s: element %s is %v; %s", r.path, r.layout.position(lo+i), v, r.opts.refuses(v))
			}
		}
		lo += len(part)
	}
	return nil
}

// As gives the values in the order of a run with the given layout, transposing
// if need be. It refuses another length or shape. The source is valid until Close.
func (r *Reader) As(ctx context.Context, run Layout) (solver.Source, error) {
	n, err := run.count()
	have, want := r.layout.axes(), run.axes()
	switch {
	case err != nil:
	case n != r.n:
		err = fmt.Errorf("it holds %d values, but the run has %d variables", r.n, n)
	case len(have) > 1 && len(want) > 1 && !slices.Equal(have, want):
		err = fmt.Errorf("its shape is %s, but the run's is %s", tuple(r.layout.Shape), tuple(run.Shape))
	case len(have) > 1 && len(want) > 1 && r.layout.ColumnMajor != run.ColumnMajor:
		return r.transposed(ctx)
	// NumPy flattens by rows and Julia by columns, so these two could mean either.
	case len(have) <= 1 && len(want) > 1 && run.ColumnMajor && r.npy:
		err = fmt.Errorf("it is flat and the run is in Fortran order, so its order is ambiguous; save it with shape %s", tuple(run.Shape))
	case len(have) > 1 && len(want) <= 1 && r.layout.ColumnMajor:
		err = fmt.Errorf("it is in Fortran order and the run is flat, so its order is ambiguous; save it with shape %s", tuple(run.Shape))
	}
	if err != nil {
		return nil, inFile(r.path, err)
	}
	return r.ReadAt, nil
}

// Close releases the file.
func (r *Reader) Close() (err error) {
	for _, c := range r.opened {
		err = errors.Join(err, c.Close())
	}
	r.opened = nil
	return err
}

// exact reads a file of known size, and gives errChanged instead of io.EOF if the
// file has shrunk. Text would otherwise be taken for a shorter vector.
type exact struct {
	data io.ReaderAt
	size int64
}

func (e exact) ReadAt(b []byte, off int64) (int, error) {
	n, err := e.data.ReadAt(b, off)
	if err == io.EOF && off+int64(n) < e.size {
		err = errChanged
	}
	return n, err
}

// cancellable stops reading when its context ends. It repeats its first error, which
// a Peek would otherwise swallow.
type cancellable struct {
	ctx context.Context
	in  io.Reader
	err error
}

func (c *cancellable) Read(b []byte) (n int, err error) {
	if c.err = cmp.Or(c.err, context.Cause(c.ctx)); c.err == nil {
		n, c.err = c.in.Read(b)
	}
	return n, c.err
}

// inFile puts the name that the user knows before an error.
func inFile(path string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("%s: the compressed file is cut short", path)
	}
	return fmt.Errorf("%s: %w", path, cause(err))
}

// cause strips the system call and the path, which may be a temporary one.
func cause(err error) error {
	switch e := err.(type) {
	case *fs.PathError:
		return e.Err
	case *os.LinkError:
		return e.Err
	}
	return err
}
