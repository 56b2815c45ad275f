package vecfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

const (
	npyMagic  = "\x93NUMPY"
	maxHeader = 1 << 20
)

// The header is a Python dictionary. Writers differ in the order of its keys,
// their quotes and their spacing.
var (
	descrKey = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|[\[(])`)
	orderKey = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)\s*[,}]`)
	shapeKey = regexp.MustCompile(`['"]shape['"]\s*:\s*\(\s*((?:\d+L?\s*,\s*)*(?:\d+L?)?)\s*\)`)
	digits   = regexp.MustCompile(`\d+`)
)

// array describes the values in a file: their shape, their type, and where they start.
type array struct {
	layout Layout
	elem   element
	offset int64
}

// readHeader reads a .npy header of version 1, 2 or 3 and not a byte more.
func readHeader(in io.Reader) (array, error) {
	read := func(b []byte) error {
		_, err := io.ReadFull(in, b)
		if err == io.EOF || err == io.ErrUnexpectedEOF {
			return errors.New("the file is cut short inside its .npy header")
		}
		return err
	}
	var lead [12]byte
	if err := read(lead[:8]); err != nil {
		return array{}, err
	}
	start := len(lead)
	switch major := lead[6]; {
	case string(lead[:6]) != npyMagic:
		return array{}, errors.New("not a .npy file")
	case major < 1 || major > 3:
		return array{}, fmt.Errorf(".npy version %d.%d is unknown; versions 1 to 3 are read", major, lead[7])
	case major == 1:
		start = 10
	}
	if err := read(lead[8:start]); err != nil {
		return array{}, err
	}
	size := binary.LittleEndian.Uint32(lead[8:])
	if size > maxHeader {
		return array{}, fmt.Errorf("the .npy header claims %d bytes, over the limit of %d", size, maxHeader)
	}
	text := make([]byte, size)
	if err := read(text); err != nil {
		return array{}, err
	}
	a, err := parseHeader(string(text))
	a.offset = int64(start) + int64(size)
	return a, err
}

func parseHeader(text string) (a array, err error) {
	descr, order, shape := descrKey.FindStringSubmatch(text), orderKey.FindStringSubmatch(text), shapeKey.FindStringSubmatch(text)
	if descr == nil || order == nil || shape == nil {
		return a, fmt.Errorf("the .npy header is damaged: %.100q", strings.TrimSpace(text))
	}
	if a.elem, err = parseDescr(descr[1]); err != nil {
		return a, err
	}
	a.layout = Layout{Shape: []int{}, ColumnMajor: order[1] == "True"}
	for _, word := range digits.FindAllString(shape[1], -1) {
		d, err := strconv.Atoi(word)
		if err != nil {
			return a, fmt.Errorf("a dimension of %.30s is too large for any file", word)
		}
		a.layout.Shape = append(a.layout.Shape, d)
	}
	return a, nil
}

// npyHeader returns the header of a float64 array, padded as NumPy pads it.
func npyHeader(l Layout) []byte {
	order := "False"
	if l.ColumnMajor {
		order = "True"
	}
	dict := fmt.Sprintf("{'descr': '<f8', 'fortran_order': %s, 'shape': %s, }", order, tuple(l.Shape))
	dict += strings.Repeat(" ", 63-(10+len(dict))%64) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(dict))), dict...)
}
