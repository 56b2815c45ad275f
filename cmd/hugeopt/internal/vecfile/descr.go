package vecfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// spellings lists the other names that numpy.dtype takes for each type. C's long
// is taken to have 64 bits, as it does on every system but Windows.
var spellings = map[string]string{
	"b1":  "? bool bool_ bool8",
	"f2":  "e half float16",
	"f4":  "f single float32",
	"f8":  "d double float float_ float64",
	"f16": "g f12 longdouble longfloat float96 float128",
	"i1":  "b byte int8",
	"i2":  "h short int16",
	"i4":  "i intc int32",
	"i8":  "l q p n long longlong int int_ intp int0 int64",
	"u1":  "B ubyte uint8",
	"u2":  "H ushort uint16",
	"u4":  "I uintc uint32",
	"u8":  "L Q P N ulong ulonglong uint uintp uint0 uint64",
}

// parseDescr reads a type such as <f8; that of a structured array is empty.
func parseDescr(descr string) (element, error) {
	code := strings.TrimLeft(descr, "<>=|")
	for usual, others := range spellings {
		if slices.Contains(strings.Fields(others), code) {
			code = usual
		}
	}
	switch code {
	case "b1":
		return element{kind: 'u', size: 1}, nil
	case "f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8":
		return element{kind: code[0], size: int(code[1] - '0'), bigEndian: descr[0] == '>'}, nil
	case "f16":
		return element{}, errors.New("the array holds long doubles, whose encoding depends on the machine; save it as float64")
	case "":
		return element{}, errors.New("the array holds records; save one field of real numbers")
	}
	what := "values of an unknown type"
	switch code[0] {
	case 'c', 'F', 'D', 'G':
		return element{}, fmt.Errorf("the array is complex (%.20q); save the real and imaginary parts as real numbers, with a.view(a.real.dtype)", descr)
	case 'O', 'o':
		what = "Python objects"
	case 'S', 'U':
		what = "strings"
	case 'M', 'm':
		what = "dates or times"
	}
	return element{}, fmt.Errorf("the array holds %s (%.20q); save it as float64", what, descr)
}
