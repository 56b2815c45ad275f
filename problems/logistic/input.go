package logistic

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"context"
	"errors"
	"io"

	"github.com/mikelolasagasti/xz"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	chunkBytes = 256 << 10
	maxLine    = 64 << 20
)

var errLongLine = errors.New("the line is over the limit of 64 MiB")

// source is a reader that ends when ctx does, and reports its progress.
type source struct {
	ctx      context.Context
	file     io.Reader
	done     int64
	progress func(done int64)
}

func (s *source) Read(b []byte) (int, error) {
	if err := context.Cause(s.ctx); err != nil {
		return 0, err
	}
	n, err := s.file.Read(b)
	const step = 16 << 20
	if s.done += int64(n); s.progress != nil && s.done%step < int64(n) {
		s.progress(s.done)
	}
	return n, err
}

// foreign names the files that are mistaken for data, by how they start.
var foreign = []struct{ magic, problem string }{
	{"\x28\xb5\x2f\xfd", "zstd files are not read; unpack it with unzstd"},
	{"PK\x03\x04", "this is a zip archive; unpack it first"},
	{"\xff\xfe\x00\x00", "the text is in UTF-32; save it as UTF-8"},
	{"\x00\x00\xfe\xff", "the text is in UTF-32; save it as UTF-8"},
}

// plainText undoes compression and UTF-16.
func plainText(raw io.Reader) (io.Reader, error) {
	in := bufio.NewReaderSize(raw, chunkBytes)
	switch magic, _ := in.Peek(3); string(magic) {
	case "\x1f\x8b\x08":
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return nil, err
		}
		in = bufio.NewReader(unzipped)
	case "\xfd7z":
		unzipped, err := xz.NewReader(in, 0)
		if err != nil {
			return nil, err
		}
		in = bufio.NewReader(unzipped)
	case "BZh":
		in = bufio.NewReader(bzip2.NewReader(in))
	}
	head, err := in.Peek(512)
	if err != nil && err != io.EOF {
		return nil, err
	}
	for _, f := range foreign {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return nil, errors.New(f.problem)
		}
	}
	if len(head) < 4 {
		return in, nil
	}
	var order unicode.Endianness
	switch mark := string(head[:2]); {
	case mark == "\xff\xfe", head[0] != 0 && head[1]|head[3] == 0 && head[2] != 0:
		order = unicode.LittleEndian
	case mark == "\xfe\xff", head[1] != 0 && head[0]|head[2] == 0 && head[3] != 0:
		order = unicode.BigEndian
	case bytes.IndexByte(head, 0) >= 0:
		return nil, errors.New("this is a binary file, not LIBSVM text")
	default:
		return in, nil
	}
	return transform.NewReader(in, unicode.UTF16(order, unicode.UseBOM).NewDecoder()), nil
}

// splitter cuts text into chunks of whole lines.
type splitter struct {
	in   io.Reader
	rest []byte
}

// next fills buffer with lines, the last of which is terminated. It returns
// io.EOF with the final ones.
func (s *splitter) next(buffer []byte) ([]byte, error) {
	text := append(buffer[:0], s.rest...)
	for {
		start := len(text)
		text = append(text, make([]byte, chunkBytes)...)
		// Not io.ReadFull, which would confuse the end with a truncated archive.
		for end := start; end < len(text); {
			n, err := s.in.Read(text[end:])
			if end += n; err == io.EOF {
				return append(text[:end], '\n'), err
			} else if err != nil {
				return text[:0], err
			}
		}
		// The last byte is no place to cut: it may be the first half of CR LF.
		from := max(start-1, 0)
		if i := bytes.LastIndexAny(text[from:len(text)-1], "\r\n"); i >= 0 {
			cut := from + i + 1
			if text[cut-1] == '\r' && text[cut] == '\n' {
				cut++
			}
			s.rest = append(s.rest[:0], text[cut:]...)
			return text[:cut], nil
		}
		if len(text) > maxLine {
			return text[:0], errLongLine
		}
	}
}
