package vecfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode"
)

const maxHeaderLines = 20

var (
	missingWord = regexp.MustCompile(`(?i)^(|n/?a|null|none|missing|true|false|-+|\?|\.+|\*+|#.*)$`)
	commaNumber = regexp.MustCompile(`^[-+]?[\d.]+(,[\d.]+)+([eE][-+]?\d+)?$`)
)

const commaAdvice = "write numbers with a decimal point and no thousands separator"

// table checks that text is a list or a matrix of numbers, and passes them on.
// Whatever could be read in two ways is refused.
type table struct {
	out  *bufio.Writer
	opts Options

	line, headers int
	row           row
	names         row  // the last line of the header
	gap           int  // the number of a line after the header that holds only "", or 0
	first         row  // the first row of values
	separator     byte // what stands between values: ' ', ',' or ';'
	values, rows  int
	short         error // set by a short row, which only the last may be

	// What the first two columns have looked like in every row so far.
	counting bool // the first counts up from origin, as row numbers do
	origin   float64
	whole    [2]bool // no decimal point
}

// row is the state of one line.
type row struct {
	line, values int
	cells        int  // that hold something, going by the delimiters alone
	indent       int  // empty cells before the first of them
	delimiters   int  // since the last word
	delimiter    byte // the last on the line
	header       bool
	quotedEmpty  bool
}

// fill notes that the current cell holds something.
func (r *row) fill() {
	if r.cells == 0 {
		r.indent = r.delimiters
	}
	if r.cells == 0 || r.delimiters > 0 {
		r.cells++
	}
	r.delimiters = 0
}

// parseText writes the numbers in a text to out as float64, and returns their shape.
func parseText(in *bufio.Reader, out io.Writer, opts Options) ([]int, error) {
	in, err := asUTF8(in)
	if err != nil {
		return nil, err
	}
	t := table{out: bufio.NewWriterSize(out, 8*piece), opts: opts, line: 1, counting: true, whole: [2]bool{true, true}}
	for s := (scanner{in: in}); ; {
		token, err := s.next()
		switch {
		case err == io.EOF:
			if err = t.endLine(); err == nil {
				return t.finish()
			}
		case err != nil:
		case token == tokenWord:
			err = t.word(s.word)
		case token == tokenLine:
			err = t.endLine()
		default:
			t.row.delimiters++
			t.row.delimiter = token
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", t.line, err)
		}
	}
}

func (t *table) word(word []byte) error {
	v, isNumber := parseNumber(word)
	if isNumber && !t.row.header {
		return t.value(v, word)
	}
	text := strings.Trim(string(word), padding)
	switch {
	case isNumber:
		return fmt.Errorf("words and numbers (%.40q) are mixed; if the line is a title, start it with #", text)
	case text == "" && word[0] != '"':
		return nil
	case text == "" && t.values == 0: // part of a header, unless a value comes next
		t.row.quotedEmpty = true
		return nil
	case t.row.header:
		t.row.fill()
		return nil
	case missingWord.MatchString(text):
		return fmt.Errorf("a value is missing (%.40q)", text)
	case commaNumber.MatchString(text):
		return fmt.Errorf("%.40q holds a comma; %s", text, commaAdvice)
	case t.values == 0 && t.headers < maxHeaderLines && isName(text):
		t.row.header = true
		t.row.fill()
		return nil
	}
	return fmt.Errorf("%.40q is not a number", text)
}

// isName tells a word of a header from a mistyped first value.
func isName(text string) bool {
	return unicode.IsLetter([]rune(text)[0]) || !strings.ContainsFunc(text, unicode.IsDigit)
}

func (t *table) value(v float64, word []byte) error {
	r := &t.row
	separator := byte(' ')
	if r.delimiters > 0 {
		separator = r.delimiter
	}
	switch {
	case t.short != nil:
		return t.short
	case t.opts.refuses(v) != "":
		return fmt.Errorf("value %d is %.40s; %s", t.values+1, word, t.opts.refuses(v))
	case r.quotedEmpty:
		return errors.New(`a value is missing ("")`)
	case t.gap > 0:
		t.line = t.gap
		return errors.New(`a value is missing ("")`)
	case r.values == 0:
	case r.delimiters > 1:
		return errors.New("a value is missing between two separators")
	case t.separator != 0 && separator != t.separator:
		return fmt.Errorf("values are separated by both %q and %q; use one, and %s", t.separator, separator, commaAdvice)
	default:
		t.separator = separator
	}
	if r.values < 2 && t.whole[r.values] {
		t.whole[r.values] = !bytes.ContainsAny(word, ".")
	}
	if r.values == 0 {
		if t.rows == 0 {
			t.origin = v
		}
		t.counting = t.counting && t.whole[0] && (t.origin == 0 || t.origin == 1) && v == t.origin+float64(t.rows)
	}
	r.values++
	r.fill()
	t.values++
	_, err := t.out.Write(native.encode(t.out.AvailableBuffer(), []float64{v}))
	return err
}

func (t *table) endLine() error {
	r := t.row
	switch {
	case r.header:
		t.headers, t.names, t.gap = t.headers+1, r, 0
	case r.quotedEmpty:
		t.gap = t.line
	case r.values == 0:
	case t.rows == 0 && r.delimiter != 0 && r.cells < t.names.cells:
		return fmt.Errorf("a value is missing: the header names %d columns, and %d are filled", t.names.cells, r.cells)
	case t.rows == 0:
		t.first = r
		t.first.line = t.line
	case r.indent != t.first.indent:
		return fmt.Errorf("its values start in column %d, but those of line %d in column %d; save the values alone, without row numbers or gaps",
			r.indent+1, t.first.line, t.first.indent+1)
	case r.values != t.first.values:
		t.short = fmt.Errorf("rows differ in length: line %d has %d values and line %d has %d", t.first.line, t.first.values, t.line, r.values)
		if t.separator == ',' && min(r.values, t.first.values) == 1 {
			return fmt.Errorf("%w; %s", t.short, commaAdvice)
		}
		// Fortran and R wrap a long list, which leaves the last line short.
		if r.values > t.first.values || t.separator != ' ' {
			return t.short
		}
	}
	if r.values > 0 {
		t.rows++
	}
	t.row = row{}
	t.line++
	return nil
}

// finish returns the shape.
func (t *table) finish() ([]int, error) {
	shape := []int{t.rows, t.first.values}
	switch {
	case t.values == 0:
		return nil, errors.New("the file holds no numbers")
	case t.rows == 1 && t.first.indent > t.names.indent:
		return nil, fmt.Errorf("line %d: a value is missing before the first separator", t.first.line)
	case t.rows == 1 || t.first.values == 1 || t.short != nil:
		shape = []int{t.values}
	case t.counting:
		return nil, fmt.Errorf("from line %d, the first column looks like row numbers; save the values alone, or if it is data, with decimal points", t.first.line)
	case t.separator == ',' && t.first.values == 2 && (t.whole[0] || t.whole[1]):
		return nil, fmt.Errorf("from line %d, the comma could be a decimal comma, a thousands separator or the end of a column; %s", t.first.line, commaAdvice)
	}
	return shape, t.out.Flush()
}
