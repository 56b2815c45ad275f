package vecfile

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
)

// records is a Fortran unformatted sequential file. Each WRITE made one record,
// between two markers that hold its length in bytes. A record over 2 GiB is cut
// into parts, and a negative first marker says that another part follows.
type records struct {
	ctx       context.Context
	data      io.ReaderAt
	size      int64
	width     int64 // of a marker: 4, or 8 from old gfortran and -frecord-marker=8
	bigEndian bool

	count, parts int
	// first is the length of the first record, and other that of one which differs, or -1.
	first, other int64

	window   []byte // the file from windowAt on, to spare short records a system call each
	windowAt int64
}

// findRecords returns nil unless a chain of matching markers covers the data
// exactly, which bare values have no real chance of doing.
func findRecords(ctx context.Context, data io.ReaderAt, size int64) *records {
	for _, width := range []int64{4, 8} {
		for _, bigEndian := range []bool{false, true} {
			f := &records{ctx: ctx, data: data, size: size, width: width, bigEndian: bigEndian, other: -1}
			if f.measure() {
				return f
			}
		}
	}
	return nil
}

// measure counts the records and their parts, and reports whether they cover the file.
func (f *records) measure() bool {
	var record int64
	return f.walk(func(_, length int64, last bool) bool {
		f.parts++
		if record += length; !last {
			return true
		}
		if f.count++; f.count == 1 {
			f.first = record
		} else if record != f.first {
			f.other = record
		}
		record = 0
		return f.first > 0 // zeros would pass for empty records
	}) && f.count > 0 && record == 0
}

// walk visits each part, and reports whether it came to the end of the file.
func (f *records) walk(visit func(at, length int64, last bool) bool) bool {
	for at := int64(0); at < f.size; {
		before, ok := f.integer(at, f.width)
		length := max(before, -before)
		if at += f.width; !ok || length < 0 || length > f.size-at {
			return false
		}
		after, ok := f.integer(at+length, f.width)
		if !ok || max(after, -after) != length || !visit(at, length, before >= 0) {
			return false
		}
		at += length + f.width
	}
	return true
}

// integer reads a signed integer of 4 or 8 bytes, in the file's byte order.
func (f *records) integer(at, width int64) (v int64, ok bool) {
	var order binary.ByteOrder = binary.LittleEndian
	if f.bigEndian {
		order = binary.BigEndian
	}
	b, err := f.peek(at, width)
	switch {
	case err != nil:
		return 0, false
	case width == 4:
		return int64(int32(order.Uint32(b))), true
	}
	return int64(order.Uint64(b)), true
}

// peek returns n bytes, which are valid until the next call.
func (f *records) peek(at, n int64) ([]byte, error) {
	if at+n > f.size {
		return nil, io.EOF
	}
	if at < f.windowAt || at+n > f.windowAt+int64(len(f.window)) {
		if err := context.Cause(f.ctx); err != nil {
			return nil, err
		}
		length := int(min(max(n, 4096), f.size-at))
		f.window, f.windowAt = slices.Grow(f.window[:0], length)[:length], at
		if _, err := f.data.ReadAt(f.window, at); err != nil {
			f.window = nil
			return nil, err
		}
	}
	return f.window[at-f.windowAt:][:n], nil
}

const fortranFile = "this is a Fortran sequential file"

// check refuses records that hold anything but values of the format.
func (f *records) check(format Format) error {
	const advice = "write the array alone, best with access='stream'"
	size := int64(format.element().size)
	switch {
	case f.bigEndian != format.element().bigEndian:
		return fmt.Errorf("%s in the other byte order; give its format as %s", fortranFile, rawFormat(int(size), f.bigEndian))
	case f.other >= 0:
		return fmt.Errorf("%s whose records differ in length (%d and %d bytes), as a header makes them; %s", fortranFile, f.first, f.other, advice)
	case f.startsWithShape(size):
		return fmt.Errorf("%s whose record starts with the array's size; %s", fortranFile, advice)
	case f.first%size != 0:
		return fmt.Errorf("%s, and its record of %d bytes is not a whole number of %s values", fortranFile, f.first, format)
	}
	return nil
}

// startsWithShape recognises the result of WRITE (u) nx, ny, x: the first record starts
// with up to four integers whose product is the number of values after them.
func (f *records) startsWithShape(size int64) bool {
	for _, width := range []int64{4, 8} {
		for k, values := int64(1), 1.0; k <= 4 && k*width < f.first; k++ {
			length, ok := f.integer(f.width+(k-1)*width, width)
			if !ok {
				break
			}
			if values *= float64(length); values*float64(size) == float64(f.first-k*width) {
				return true
			}
		}
	}
	return false
}

// copyTo writes the records without their markers.
func (f *records) copyTo(out io.Writer) (err error) {
	whole := f.walk(func(at, length int64, _ bool) bool {
		for end := at + length; at < end && err == nil; at += 8 * piece {
			var b []byte
			if b, err = f.peek(at, min(end-at, 8*piece)); err == nil {
				_, err = out.Write(b)
			}
		}
		return err == nil
	})
	if err == io.EOF || err == nil && !whole {
		return errChanged
	}
	return err
}
