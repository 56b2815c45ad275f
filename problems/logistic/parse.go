package logistic

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

const maxIndex = math.MaxUint32

// chunk is some lines of text and what they parse to. Its line numbers count
// from zero.
type chunk struct {
	text   []byte
	parsed chan struct{}
	// known, if set, holds the labels of classes 0 and 1. Rows may then have any
	// other label, or none, and are of class 2.
	known []string

	lengths []uint32 // entries in each row
	classes []uint8  // each row's place in labels
	indices []uint32
	values  []float64
	labels  []label
	span    span
	// lines is how many were parsed; err, if set, is about the next.
	lines int
	err   error

	scratch []uint32
}

// failure returns the chunk's error, given the number of lines before it.
func (c *chunk) failure(before int) error {
	if c.err == nil || c.err == io.ErrUnexpectedEOF {
		return c.err
	}
	return fmt.Errorf("line %d: %w", before+c.lines+1, c.err)
}

// label is a class as first seen, and how it was last spelt.
type label struct {
	name, spelling string
	line           int
}

// span is the range of indices seen, those with a zero value included.
type span struct {
	Zero     bool   // index 0 occurs
	End      uint64 // the largest index plus one
	LastLine int    // where the largest index first occurs
}

// Kinds of byte.
const (
	space = 1 + iota
	endOfRow
)

var kinds = [256]uint8{' ': space, '\t': space, '\v': space, '\f': space, 0x1a: space, '\n': endOfRow, '\r': endOfRow, '#': endOfRow}

// typography maps to ASCII what editors, pasting and joined files put in.
var typography = strings.NewReplacer("\ufeff", " ", "\u00a0", " ", "\u202f", " ", "\u200b", " ", "\u2212", "-")

func (c *chunk) parse() {
	c.lengths, c.classes, c.indices, c.values, c.labels = c.lengths[:0], c.classes[:0], c.indices[:0], c.values[:0], c.labels[:0]
	c.span, c.lines = span{}, 0
	for _, name := range c.known {
		c.labels = append(c.labels, label{name: name, spelling: name})
	}
	text := c.text
	if bytes.IndexByte(text, 0xef) >= 0 || bytes.IndexByte(text, 0xc2) >= 0 || bytes.IndexByte(text, 0xe2) >= 0 {
		text = []byte(typography.Replace(string(text)))
	}
	// A third label is an error, which only the reader of all chunks can word.
	for at := 0; at < len(text) && len(c.labels) < 3; c.lines++ {
		if at = skipSpace(text, at); kinds[text[at]] != endOfRow {
			var err error
			if at, err = c.parseRow(text, at); err != nil {
				c.err = err
				return
			}
		}
		for text[at] != '\n' && text[at] != '\r' {
			at++
		}
		if at++; text[at-1] == '\r' && at < len(text) && text[at] == '\n' {
			at++
		}
	}
}

// These two cannot run off the text, which ends with a line end.

func skipSpace(text []byte, at int) int {
	for kinds[text[at]] == space {
		at++
	}
	return at
}

func wordAt(text []byte, at int) []byte {
	end := at
	for kinds[text[end]] == 0 {
		end++
	}
	return text[at:end]
}

// parseRow reads a label and its entries, and returns where they end.
func (c *chunk) parseRow(text []byte, at int) (int, error) {
	word := wordAt(text, at)
	if c.known != nil && bytes.IndexByte(word, ':') >= 0 {
		word = nil // the row starts with an entry
	}
	class, err := c.classOf(word)
	if err != nil {
		return 0, err
	}
	indices, values := c.indices, c.values
	previous, ascending, zeros := int64(-1), true, false
	for at = skipSpace(text, at+len(word)); kinds[text[at]] != endOfRow; at = skipSpace(text, at) {
		start, index := at, int64(0)
		for ; text[at]-'0' <= 9 && index <= maxIndex; at++ {
			index = 10*index + int64(text[at]-'0')
		}
		if text[at] != ':' || at == start || index > maxIndex {
			word := wordAt(text, start)
			if at = start + len(word); bytes.HasPrefix(word, []byte("qid:")) {
				continue
			}
			return 0, badEntry(word)
		}
		var value float64
		if value, at = parseValue(text, at+1); at == 0 {
			return 0, badEntry(wordAt(text, start))
		}
		ascending, zeros = ascending && index > previous, zeros || value == 0
		previous = index
		indices, values = append(indices, uint32(index)), append(values, value)
	}
	first := len(c.indices)
	if err := c.checkIndices(indices[first:], ascending); err != nil {
		return 0, err
	}
	if zeros {
		kept := first
		for i := first; i < len(values); i++ {
			if values[i] != 0 {
				indices[kept], values[kept] = indices[i], values[i]
				kept++
			}
		}
		indices, values = indices[:kept], values[:kept]
	}
	c.indices, c.values = indices, values
	c.lengths, c.classes = append(c.lengths, uint32(len(indices)-first)), append(c.classes, class)
	return at, nil
}

// checkIndices refuses a repeated index, and notes the row's range.
func (c *chunk) checkIndices(row []uint32, ascending bool) error {
	if len(row) == 0 {
		return nil
	}
	if !ascending {
		c.scratch = append(c.scratch[:0], row...)
		row = c.scratch
		slices.Sort(row)
		for i := 1; i < len(row); i++ {
			if row[i] == row[i-1] {
				return fmt.Errorf("index %d occurs twice", row[i])
			}
		}
	}
	c.span.Zero = c.span.Zero || row[0] == 0
	if end := uint64(row[len(row)-1]) + 1; end > c.span.End {
		c.span.End, c.span.LastLine = end, c.lines
	}
	return nil
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19}

// parseValue returns the finite number at text[start] and its end, or an end of 0.
func parseValue(text []byte, start int) (float64, int) {
	at, sign := start, 1.0
	if text[at] == '-' {
		at, sign = at+1, -1
	}
	first, mantissa, decimals := at, uint64(0), 0
	for ; text[at]-'0' <= 9; at++ {
		mantissa = 10*mantissa + uint64(text[at]-'0')
	}
	digits := at - first
	if text[at] == '.' {
		for at++; text[at]-'0' <= 9; at++ {
			mantissa = 10*mantissa + uint64(text[at]-'0')
			decimals++
		}
		digits += decimals
	}
	// Both numbers are exact, so their quotient is correctly rounded.
	if kinds[text[at]] != 0 && digits > 0 && digits < len(powersOfTen) && mantissa < 1<<53 {
		return sign * float64(int64(mantissa)) / powersOfTen[decimals], at
	}
	word := wordAt(text, start)
	end := start + len(word)
	if text[at]|0x20 == 'd' { // Fortran's exponent
		word = slices.Concat(text[start:at], []byte("e"), text[at+1:end])
	}
	for _, c := range word[at-start:] {
		if c == '_' || c|0x20 == 'x' { // Go's own notations
			return 0, 0
		}
	}
	v, err := strconv.ParseFloat(string(word), 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, 0
	}
	return v, end
}

// badEntry says what is wrong with a word that should have been index:value.
func badEntry(word []byte) error {
	index, value, paired := strings.Cut(string(word), ":")
	_, err := strconv.ParseUint(index, 10, 32)
	switch {
	case !paired:
		return fmt.Errorf("%.40q is not of the form index:value; if the line is a title, start it with #", word)
	case errors.Is(err, strconv.ErrRange):
		return fmt.Errorf("index %.40s is over the limit of %d", index, uint64(maxIndex))
	case err != nil:
		return fmt.Errorf("in %.40q, the index is not a whole number from 0 up", word)
	case value == "":
		return fmt.Errorf("in %.40q, the value is missing", word)
	case strings.Contains(value, ","):
		return fmt.Errorf("%.40q holds a comma; separate entries by spaces, and write numbers with a decimal point", word)
	}
	return fmt.Errorf("in %.40q, the value is not a finite number", word)
}
