package vecfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"strconv"
	"syscall"
)

// textWidth holds the longest float64, -1.2345678901234567e-308, and a
// separator. A fixed width gives every value a known place in the file.
const textWidth = 25

// Writer writes a vector, which appears under its name only on Commit.
type Writer struct {
	// Bounds, if set before the first WriteAt, are kept when values become float32.
	Bounds Bounds

	path   string
	format Format
	// gzip compresses the draft on Commit. Values come in any order, so it
	// cannot be done as they arrive.
	gzip    bool
	draft   *draft
	n       int
	header  []byte
	elem    element
	framing Framing
	// For text: the values on a line, and what stands between them.
	columns   int
	separator byte
}

func newWriter(path string, format Format, layout Layout) (w *Writer, err error) {
	w = &Writer{path: path, format: format, elem: native}
	if w.n, err = layout.count(); err != nil {
		return nil, err
	}
	ext, packed := parseName(path)
	if packed != nil && packed != gzipped {
		ext = ""
	}
	switch w.gzip = packed == gzipped; {
	case format.Raw():
		w.elem, w.framing = format.element(), format.Framing(w.n, layout.Records)
	case format == formatText, format == Auto && namesText(ext):
		w.elem.size, w.columns, w.separator = textWidth, 1, ' '
		if axes := layout.axes(); len(axes) == 2 && !layout.ColumnMajor {
			w.columns = axes[1]
		}
		if ext == ".csv" {
			w.separator = ','
		}
	default:
		w.header = npyHeader(layout)
	}
	return w, nil
}

const plainSuffix = ".plain"

// drafted is the path that the draft of the values is named after. With gzip it differs
// from w.path, whose own draft is needed for the compressed copy.
func (w *Writer) drafted() string {
	if w.gzip {
		return w.path + plainSuffix
	}
	return w.path
}

// offset returns where value i starts.
func (w *Writer) offset(i int) int64 {
	return int64(len(w.header)) + w.framing.Offset(int64(i)*int64(w.elem.size))
}

// Size returns the bytes that Create reserves, or 0 for a layout that it refuses.
func Size(path string, format Format, layout Layout) int64 {
	w, err := newWriter(path, format, layout)
	if err != nil {
		return 0
	}
	return w.offset(w.n)
}

// Fits tries to reserve a file of this size in a folder, and is false if there is no
// room. This detects a quota, which the free space of the disk does not show.
func Fits(folder string, size int64) bool {
	f, err := os.CreateTemp(folder, ".hugeopt-room-")
	if err == nil {
		_ = os.Remove(f.Name()) // fails on Windows while the file is open, hence the second call
		err = reserve(f, size)
		f.Close()
		_ = os.Remove(f.Name())
	}
	return !errors.Is(err, syscall.ENOSPC) && !errors.Is(err, syscall.EDQUOT)
}

// Create starts a file.
func Create(path string, format Format, layout Layout) (*Writer, error) {
	w, err := newWriter(path, format, layout)
	if err == nil && w.gzip {
		if err := CheckPath(path); err != nil {
			return nil, err
		}
	}
	if err == nil {
		w.draft, err = newDraft(w.drafted())
	}
	if err != nil {
		return nil, inFile(path, err)
	}
	size := w.offset(w.n)
	if err = reserve(w.draft.file, size); err == nil {
		err = w.draft.file.Truncate(size)
	}
	if err == nil {
		_, err = w.draft.WriteAt(w.header, 0)
	}
	if err != nil {
		w.Close()
		return nil, fmt.Errorf("%s: making a file of %d bytes: %w", path, size, cause(err))
	}
	return w, nil
}

// Join opens the file that another process has started with the same arguments.
// The order is: Create, barrier, Join, all WriteAt, the joiners Commit, barrier,
// the creator Commits.
func Join(path string, format Format, layout Layout) (*Writer, error) {
	w, err := newWriter(path, format, layout)
	if err != nil {
		return nil, inFile(path, err)
	}
	_, temporary, err := resolve(w.drafted())
	if err != nil {
		return nil, inFile(path, err)
	}
	f, err := os.OpenFile(temporary, os.O_RDWR, 0)
	if errors.Is(err, fs.ErrNotExist) {
		err = errors.New("this rank cannot see the file that the first one started; write to a folder that all ranks share")
	}
	if err != nil {
		return nil, inFile(path, err)
	}
	w.draft = &draft{stream: stream{file: f}}
	return w, nil
}

// WriteAt stores values from index lo on. Calls may be concurrent, in any order.
func (w *Writer) WriteAt(lo int, values []float64) error {
	if lo < 0 || len(values) > w.n-lo {
		return fmt.Errorf("%s: %d values from index %d do not fit in %d", w.path, len(values), lo, w.n)
	}
	buffer := buffers.Get().(*[8 * piece]byte)
	defer buffers.Put(buffer)
	for part := range slices.Chunk(values, len(buffer)/w.elem.size) {
		raw, err := w.encode(buffer[:0], lo, part)
		if err == nil {
			_, err = w.draft.WriteAt(raw, w.offset(lo))
		}
		if err != nil {
			return inFile(w.path, err)
		}
		lo += len(part)
	}
	return nil
}

func (w *Writer) encode(raw []byte, lo int, values []float64) ([]byte, error) {
	values, err := w.Bounds.RoundInside(w.format, lo, values)
	if err != nil {
		return nil, err
	}
	if w.format.Float32() {
		for i, v := range values {
			if math.IsInf(float64(float32(v)), 0) && !math.IsInf(v, 0) {
				return nil, fmt.Errorf("value %d is %v, too large for float32", lo+i+1, v)
			}
		}
	}
	if w.columns == 0 {
		return w.framing.Frame(int64(lo)*int64(w.elem.size), w.elem.encode(raw, values)), nil
	}
	const spaces = "                        "
	var scratch [32]byte
	for i, v := range values {
		number := strconv.AppendFloat(scratch[:0], v, 'e', 16, 64)
		end := w.separator
		if (lo+i+1)%w.columns == 0 {
			end = '\n'
		}
		raw = append(append(append(raw, spaces[len(number):]...), number...), end)
	}
	return raw, nil
}

// Commit syncs what was written. In the process that called Create, it also gives the
// file its name.
func (w *Writer) Commit() error {
	if !w.gzip || !w.draft.owned {
		return inFile(w.path, w.draft.commit())
	}
	size := w.offset(w.n)
	w.draft.willRead(size)
	err := WriteByName(w.path, func(out io.Writer) error {
		_, err := io.CopyBuffer(out, io.NewSectionReader(exact{w.draft, size}, 0, size), make([]byte, 8*piece))
		return err
	})
	if err != nil {
		return err
	}
	return w.Close()
}

// Close discards the file unless it was committed. Always call it.
func (w *Writer) Close() error { return inFile(w.path, w.draft.discard()) }
