// Package vecfile reads and writes users' vector files: .npy, raw binary and
// text. It streams them, so a file may be larger than RAM.
package vecfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"github.com/x448/float16"
)

// Format is the encoding of a file. The zero value is Auto.
type Format string

// Auto tells .npy from text: by content when reading, and when writing by the
// name, which gives text if it ends in .txt or .csv.
const Auto Format = ""

const (
	formatNPY  Format = "npy"
	formatText Format = "text"
)

// FormatNames lists what ParseFormat accepts, for help texts.
const FormatNames = "auto, npy, text, " + RawNames

// RawNames lists the raw formats.
const RawNames = "float64, float32, float64be or float32be; add " + fortranSuffix + " for record markers"

const fortranSuffix = "-fortran"

var rawFormats = map[Format]element{
	"float64":   native,
	"float32":   {kind: 'f', size: 4},
	"float64be": {kind: 'f', size: 8, bigEndian: true},
	"float32be": {kind: 'f', size: 4, bigEndian: true},
}

// ParseFormat returns the format that a user named.
func ParseFormat(name string) (Format, error) {
	switch f := Format(strings.ToLower(name)); {
	case f == Auto || f == "auto":
		return Auto, nil
	case f == formatNPY || f == formatText || f.Raw():
		return f, nil
	}
	return Auto, fmt.Errorf("must be one of %s", FormatNames)
}

// element is the type of a raw format's values, and zero for another format.
func (f Format) element() element {
	return rawFormats[Format(strings.TrimSuffix(string(f), fortranSuffix))]
}

// Raw reports whether f is binary values without a header.
func (f Format) Raw() bool { return f.element().size > 0 }

// Fortran reports whether f is raw, and written as the records of a Fortran
// sequential file. Reading finds records whatever the format says.
func (f Format) Fortran() bool { return f.Raw() && strings.HasSuffix(string(f), fortranSuffix) }

// Width is the bytes of one value in a raw format.
func (f Format) Width() int { return f.element().size }

// Encode appends values in a raw format, without record markers, to an empty dst.
func (f Format) Encode(dst []byte, values []float64) []byte { return f.element().encode(dst, values) }

// Float32 reports whether values are rounded to float32 on the way to a file of format f.
func (f Format) Float32() bool { return f.element().size == 4 }

func rawFormat(size int, bigEndian bool) Format {
	name := fmt.Sprint("float", 8*size)
	if bigEndian {
		name += "be"
	}
	return Format(name)
}

// element is a binary number type.
type element struct {
	kind      byte // NumPy's letter: f, i or u
	size      int
	bigEndian bool
}

// native is little-endian float64, the type of .npy output and of temporary copies.
var native = element{kind: 'f', size: 8}

// decode converts src, which it may reorder, into dst.
func (e element) decode(dst []float64, src []byte) {
	e.swap(src)
	le := binary.LittleEndian
	switch {
	case e.kind == 'f' && e.size == 8:
		for i := range dst {
			dst[i] = math.Float64frombits(le.Uint64(src[8*i:]))
		}
	case e.kind == 'f' && e.size == 4:
		for i := range dst {
			dst[i] = float64(math.Float32frombits(le.Uint32(src[4*i:])))
		}
	case e.kind == 'f':
		for i := range dst {
			dst[i] = float64(float16.Frombits(le.Uint16(src[2*i:])).Float32())
		}
	default:
		spare := 64 - 8*e.size
		for i := range dst {
			var word [8]byte
			copy(word[:e.size], src[e.size*i:])
			if u := le.Uint64(word[:]); e.kind == 'u' {
				dst[i] = float64(u)
			} else {
				dst[i] = float64(int64(u<<spare) >> spare)
			}
		}
	}
}

// encode appends the values, as float64 or float32, to an empty dst.
func (e element) encode(dst []byte, values []float64) []byte {
	if e.size == 8 {
		for _, v := range values {
			dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(v))
		}
	} else {
		for _, v := range values {
			dst = binary.LittleEndian.AppendUint32(dst, math.Float32bits(float32(v)))
		}
	}
	e.swap(dst)
	return dst
}

// swap converts between e's byte order and little-endian.
func (e element) swap(b []byte) {
	if !e.bigEndian {
		return
	}
	for at := 0; at < len(b); at += e.size {
		for i, j := at, at+e.size-1; i < j; i, j = i+1, j-1 { // faster than slices.Reverse
			b[i], b[j] = b[j], b[i]
		}
	}
}
