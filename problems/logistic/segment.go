package logistic

import (
	"slices"
	"unsafe"
)

// bandWidth is how many features make a band. Its weights fit in a core's
// cache, and a uint16 indexes them with no bounds check.
const bandWidth = 1 << 16

// window is the weights, or the gradient, of one band.
type window = [bandWidth]float64

// segment locates the entries that some consecutive rows have in one band.
// It is stored as values, rows, ends and cols, in that order, or if it is dense,
// as whole rows of values and then rows.
type segment struct {
	sparseSegment
	Width     uint32 // of dense rows, or 0
	ValueSize uint32 // in those: 4 bytes, or 8 if float32 would round a value
}

// sparseSegment is all that a segment had in version 1 of the store.
type sparseSegment struct {
	Offset  int64
	Band    uint32
	Entries uint32
	Values  uint32 // Entries, or 0 if all are 1
	Runs    uint32 // the number of rows, or 0 if each entry names its own
}

func (s segment) rows() int {
	if s.Runs > 0 {
		return int(s.Runs)
	}
	return int(s.Entries)
}

func (s segment) size() int64 {
	if s.Width > 0 {
		return int64(s.Runs) * (int64(s.stride())*int64(s.ValueSize) + 4)
	}
	return 8*int64(s.Values) + 4*int64(s.rows()) + 4*int64(s.Runs) + 2*int64(s.Entries)
}

func (s segment) end() int64 { return s.Offset + s.size() }

// entries is a segment's contents. If ends is empty, rows has an element for each
// entry. Otherwise they are grouped in runs, one for each row: run k is the entries from
// ends[k-1] to ends[k], which are those of rows[k].
type entries struct {
	values []float64 // empty if all are 1
	rows   []uint32
	ends   []uint32
	cols   []uint16
	// dense, if set, stands in for values, ends and cols.
	dense denseRows
}

// encode appends e, which has no runs, to dst in its best form. It overwrites e.rows and e.ends.
func (e *entries) encode(dst []byte, band int) ([]byte, segment) {
	packed := *e
	if !slices.ContainsFunc(e.values, func(v float64) bool { return v != 1 }) {
		packed.values = nil
	}
	runs := 1
	for i := 1; i < len(e.rows); i++ {
		runs += int(min(e.rows[i]-e.rows[i-1], 1))
	}
	if band == 0 && packed.values != nil {
		if s, ok := e.asDense(runs); ok {
			if s.ValueSize == 4 {
				dst = appendDense[float32](dst, e, s)
			} else {
				dst = appendDense[float64](dst, e, s)
			}
			return append(dst, asBytes(slices.Compact(e.rows))...), s
		}
	}
	// Short runs cost more in mispredicted branches than they save. Band 0 has
	// them regardless, for the sake of data that has no other band.
	if band == 0 || len(e.rows) >= 8*runs {
		e.ends = e.ends[:0]
		for i := range e.rows {
			if i+1 == len(e.rows) || e.rows[i+1] != e.rows[i] {
				e.ends = append(e.ends, uint32(i+1))
			}
		}
		packed.rows, packed.ends = slices.Compact(e.rows), e.ends
	} else {
		packed.ends = nil
	}
	for _, array := range [][]byte{asBytes(packed.values), asBytes(packed.rows), asBytes(packed.ends), asBytes(packed.cols)} {
		dst = append(dst, array...)
	}
	return dst, segment{sparseSegment: sparseSegment{
		Band: uint32(band), Entries: uint32(len(e.cols)), Values: uint32(len(packed.values)), Runs: uint32(len(packed.ends)),
	}}
}

// view gives the entries that b holds, without copying.
func (s segment) view(b []byte, w *worker) (e entries) {
	if s.Width > 0 {
		if s.ValueSize == 4 {
			e.dense, b = w.singles.view(s, b)
		} else {
			e.dense, b = w.doubles.view(s, b)
		}
		e.rows, _ = take[uint32](b, s.rows())
		return e
	}
	e.values, b = take[float64](b, int(s.Values))
	e.rows, b = take[uint32](b, s.rows())
	e.ends, b = take[uint32](b, int(s.Runs))
	e.cols, _ = take[uint16](b, int(s.Entries))
	return e
}

type number interface {
	uint16 | uint32 | uint64 | ~float32 | ~float64
}

func asBytes[T number](v []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), len(v)*int(unsafe.Sizeof(T(0))))
}

// take splits n numbers off the front of b, which must be aligned for them.
func take[T number](b []byte, n int) (v []T, rest []byte) {
	if n == 0 {
		return nil, b
	}
	rest = b[n*int(unsafe.Sizeof(T(0))):]
	return unsafe.Slice((*T)(unsafe.Pointer(&b[0])), n), rest
}
