package vecfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxWord bounds a number or a word of a header. Lines have no limit.
const maxWord = 4096

var errBinary = errors.New("the file is neither .npy nor text; if it is raw binary or a Fortran unformatted file, give its format")

// asUTF8 decodes text by its byte-order mark, or as UTF-16 if every other byte is zero.
func asUTF8(in *bufio.Reader) (*bufio.Reader, error) {
	head, _ := in.Peek(512)
	var decoder transform.Transformer = transform.Nop
	switch has := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }; {
	case has("PK\x03\x04"):
		return nil, errors.New("this is a zip archive, such as .npz or .xlsx; save the one array as .npy or text")
	case has("\x89HDF"), has("MATLAB"), has("CDF\x01"), has("CDF\x02"):
		return nil, errors.New("HDF5, NetCDF and MATLAB files are not read; save the array as .npy, raw binary or text")
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return nil, errors.New("the text is in UTF-32; save it as UTF-8")
	case len(head) >= 4 && head[0] != 0 && head[1] == 0 && head[2] != 0 && head[3] == 0:
		decoder = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	case len(head) >= 4 && head[0] == 0 && head[1] != 0 && head[2] == 0 && head[3] != 0:
		decoder = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	}
	in = bufio.NewReaderSize(transform.NewReader(in, unicode.BOMOverride(decoder)), 1<<16)
	head, _ = in.Peek(512)
	if bytes.ContainsFunc(head, func(c rune) bool { return c < '\t' }) {
		return nil, errBinary
	}
	return in, nil
}

// scanner splits text into words, delimiters and line ends, dropping comments.
type scanner struct {
	in      *bufio.Reader
	word    []byte
	midLine bool
}

// Tokens other than these two are the delimiters themselves.
const (
	tokenWord = 'w'
	tokenLine = '\n'
)

// blank holds the bytes that only separate words: white space, the brackets of
// a printed list, and the end-of-file mark of DOS. stop holds all that end a word.
var blank, stop = byteSet(" \t\v\f[]\x1a"), byteSet(" \t\v\f[]\x1a,;#\r\n")

func byteSet(members string) (set [256]bool) {
	for _, c := range []byte(members) {
		set[c] = true
	}
	return set
}

// cellError matches what follows the # of a spreadsheet's error, which must not
// pass for a comment.
var cellError = regexp.MustCompile(`^(N/A|NV\b|[A-Z]+(/0)?[!?])`)

func (s *scanner) next() (token byte, err error) {
	for {
		c, err := s.in.ReadByte()
		switch {
		case err != nil:
			return 0, err
		case blank[c]:
		case c == '\r' || c == '\n':
			if following, _ := s.in.Peek(1); c == '\r' && string(following) == "\n" {
				continue
			}
			s.midLine = false
			return tokenLine, nil
		case c == ',' || c == ';':
			return c, nil
		case c == '#' && !s.atCellError(), c == '%' && !s.midLine:
			if err := s.skipComment(); err != nil {
				return 0, err
			}
		default:
			s.midLine = true
			return tokenWord, s.readWord(c)
		}
	}
}

func (s *scanner) atCellError() bool {
	ahead, _ := s.in.Peek(10)
	return cellError.Match(ahead)
}

func (s *scanner) skipComment() error {
	for {
		c, err := s.in.ReadByte()
		if err != nil {
			return err
		}
		if c == '\r' || c == '\n' {
			return s.in.UnreadByte()
		}
	}
}

// readWord reads the word that starts with first. Double quotes hold it together.
func (s *scanner) readWord(first byte) error {
	s.word = append(s.word[:0], first)
	for quoted := first == '"'; len(s.word) <= maxWord; {
		c, err := s.in.ReadByte()
		switch {
		case err == io.EOF:
			return nil
		case err != nil:
			return err
		case stop[c] && (!quoted || c == '\r' || c == '\n'):
			return s.in.UnreadByte()
		case c == '"':
			quoted = false
		}
		s.word = append(s.word, c)
	}
	return fmt.Errorf("%.20q goes on for over %d bytes", s.word, maxWord)
}

// padding is what may surround a word: quotes, and the invisible characters
// that pasting and joining files leave.
const padding = "\"' \t\u00a0\u202f\u200b\ufeff"

var (
	respell = strings.NewReplacer("D", "e", "d", "e", "\u2212", "-")
	// Fortran leaves out the E before an exponent of three digits.
	bareExponent = regexp.MustCompile(`^([-+]?\d*\.\d+)([-+]\d\d\d)$`)
)

// parseNumber reads a decimal number, NaN or an infinity. One that is too
// large becomes an infinity.
func parseNumber(word []byte) (float64, bool) {
	for _, c := range word {
		if c == '_' || c|0x20 == 'x' { // Go's own notations
			return 0, false
		}
	}
	v, err := strconv.ParseFloat(string(word), 64)
	if err == nil {
		return v, true
	}
	text := respell.Replace(strings.Trim(string(word), padding))
	if strings.EqualFold(text, "-nan") {
		text = "nan"
	}
	if len(text) > 4 && (text[len(text)-4] == '-' || text[len(text)-4] == '+') {
		text = bareExponent.ReplaceAllString(text, "${1}e${2}")
	}
	v, err = strconv.ParseFloat(text, 64)
	return v, err == nil || errors.Is(err, strconv.ErrRange)
}
