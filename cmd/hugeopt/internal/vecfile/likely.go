package vecfile

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
)

// A raw file does not say what it holds, but a wrong type shows: bits of mantissas
// land in exponents, which then take extreme values and jump from entry to entry.

// excerpt is a sample of a raw file: evenly spaced stretches, joined. Each starts at a
// multiple of 8 bytes, so it can be decoded as either type.
type excerpt struct {
	bytes []byte
	// size is the bytes of values in the whole file.
	size int64
}

func takeExcerpt(data io.ReaderAt, offset, size int64) excerpt {
	const stretches, length = 16, 1024
	e := excerpt{size: size}
	for at := int64(0); at < size; at += max(length, size/stretches&^7) {
		stretch := make([]byte, min(length, size-at))
		if n, _ := data.ReadAt(stretch, offset+at); n == len(stretch) { // an error shows when the values are read
			e.bytes = append(e.bytes, stretch...)
		}
	}
	return e
}

// read returns the values that have a magnitude to judge: all but zeros and infinities.
func (e excerpt) read(elem element) []float64 {
	values := make([]float64, len(e.bytes)/elem.size)
	elem.decode(values, bytes.Clone(e.bytes[:len(values)*elem.size]))
	return slices.DeleteFunc(values, func(v float64) bool { return v == 0 || math.IsInf(v, 0) })
}

// strange reports whether v is unlike a measurement, and unlike what people type, such as 1e30.
func strange(v float64, elem element) bool {
	size, bits := math.Abs(v), math.Float64bits(v)
	switch {
	case elem.size == 8 && uint32(bits) == uint32(bits>>32): // the same float32 twice
		return true
	case size > 1e-20 && size < 1e20, size == math.MaxFloat32, size == math.MaxFloat64:
		return false
	case math.IsNaN(v), size < 0x1p-1022, elem.size == 4 && size < 0x1p-126:
		return true
	}
	return bytes.IndexByte(strconv.AppendFloat(nil, size, 'e', -1, 8*elem.size), 'e') > len("1.234")
}

// oddity returns an example of a strange value, if at least one in 16 is strange.
func (e excerpt) oddity(elem element) (float64, bool) {
	values := e.read(elem)
	odd := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !strange(v, elem) })
	if len(odd) == 0 || 16*len(odd) < len(values) {
		return 0, false
	}
	return odd[0], true
}

// suits reports whether nearly all values are ordinary, and of about the size of the one before.
func (e excerpt) suits(elem element) bool {
	values, misfits := e.read(elem), 0
	// A few distinct values may be ordinary by chance, so more is asked of them.
	few := len(slices.Compact(slices.Sorted(slices.Values(values)))) < 8
	for i, v := range values {
		if strange(v, elem) || few && math.Abs(math.Logb(v)) > 20 || i > 0 && math.Abs(math.Logb(v)-math.Logb(values[i-1])) > 12 {
			misfits++
		}
	}
	return e.size%int64(elem.size) == 0 && len(values) > 0 && 10*misfits <= len(values)
}

// lowHalves decodes float64 values and counts the distinct patterns in their low 32 bits.
// It skips values that a float32 could hold, whose last 29 bits are zero.
func (e excerpt) lowHalves(bigEndian bool) int {
	seen := map[uint32]bool{}
	for _, v := range e.read(element{kind: 'f', size: 8, bigEndian: bigEndian}) {
		if low := uint32(math.Float64bits(v)); low<<3 != 0 {
			seen[low] = true
		}
	}
	return len(seen)
}

// likely returns the type that the values seem to have, or Auto.
func (e excerpt) likely() Format {
	for _, bigEndian := range []bool{false, true} {
		single, double := rawFormat(4, bigEndian), rawFormat(8, bigEndian)
		// Round numbers in float64 also pass for float32, with zeros between them.
		switch singles, doubles := e.suits(single.element()), e.suits(double.element()); {
		case singles && (!doubles || e.lowHalves(bigEndian) > 0):
			return single
		case doubles:
			return double
		}
	}
	return Auto
}

// Doubt says why a raw file seems not to hold what its format says, or nothing.
func (r *Reader) Doubt() string {
	if !r.opts.Format.Raw() {
		return ""
	}
	size := int64(r.n) * int64(r.elem.size)
	if kind := seismicKind(r.data, r.offset+size); kind != "" {
		return fmt.Sprintf("%s seems to be %s, and its headers are being read as values; %s", r.path, kind, seismicAdvice)
	}
	e := takeExcerpt(r.data, r.offset, size)
	likely := e.likely()
	if likely == Auto || likely.element() == r.elem {
		return ""
	}
	doubt := fmt.Sprintf("%s is read as %s, but seems to hold %s", r.path, r.opts.Format, likely)
	if v, odd := e.oddity(r.elem); odd {
		return fmt.Sprintf("%s: as read, it has values such as %.9g", doubt, v)
	}
	// Two float32 values near 1 make an ordinary float64, but the reverse is most unlikely.
	if likely == rawFormat(4, r.elem.bigEndian) && e.lowHalves(r.elem.bigEndian) >= 8 {
		return doubt + ", and so twice as many values"
	}
	return ""
}

// explainBinary returns the error for a binary file that was given no format, with a
// guess at the format if there is one.
func explainBinary(ctx context.Context, data io.ReaderAt, size int64) error {
	var offset int64
	if f := findRecords(ctx, data, size); f != nil && f.count == f.parts {
		offset, size = f.width, f.first
	}
	if likely := takeExcerpt(data, offset, size).likely(); likely != Auto {
		return fmt.Errorf("%w, which seems to be %s", errBinary, likely)
	}
	return fmt.Errorf("%w: float64, float32, float64be or float32be", errBinary)
}
