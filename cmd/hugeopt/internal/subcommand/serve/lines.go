package serve

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"
)

// spinLimit is how long a line is polled for, while the last one came that soon.
// Waking a thread, and then a goroutine, takes longer than a small run's iteration.
const spinLimit = 500 * time.Microsecond

var errClosed = errors.New("stdin was closed before the run had ended")

// lineReader reads lines in a way that a context can end.
type lineReader struct {
	buffer *bufio.Reader
	// file is what buffer reads, if it can be polled.
	file *os.File
	// arriving is not nil while a goroutine is reading.
	arriving chan arrival
	quick    bool
}

type arrival struct {
	line string
	err  error
}

func newLineReader(in io.Reader) *lineReader {
	file, _ := in.(*os.File)
	return &lineReader{buffer: bufio.NewReader(in), file: file}
}

func (r *lineReader) next(ctx context.Context) (string, error) {
	began := time.Now()
	defer func() { r.quick = time.Since(began) < spinLimit }()
	if r.arriving == nil && r.quick && r.spin(began) {
		return r.read()
	}
	r.readAhead(func(string, error) {})
	select {
	case a := <-r.arriving:
		r.arriving = nil
		return a.line, a.err
	case <-ctx.Done():
		return "", context.Cause(ctx)
	}
}

// readAhead starts on the next line, and shows it to preview as soon as it comes.
func (r *lineReader) readAhead(preview func(string, error)) {
	if r.arriving != nil {
		return
	}
	arriving := make(chan arrival, 1)
	r.arriving = arriving
	go func() {
		line, err := r.read()
		preview(line, err)
		arriving <- arrival{line, err}
	}()
}

// spin reports whether a whole line has reached the buffer in time.
func (r *lineReader) spin(began time.Time) bool {
	for r.file != nil && r.buffer.Buffered() == 0 && time.Since(began) < spinLimit {
		if ready, known := poll(r.file); ready {
			_, _ = r.buffer.Peek(1) // an error will be met again
			break
		} else if !known {
			break
		}
	}
	held, _ := r.buffer.Peek(r.buffer.Buffered())
	return bytes.IndexByte(held, '\n') >= 0
}

func (r *lineReader) read() (string, error) {
	switch raw, err := r.buffer.ReadSlice('\n'); {
	case errors.Is(err, io.EOF): // what has no newline may be half of a number
		return "", errClosed
	case errors.Is(err, bufio.ErrBufferFull):
		return "", fmt.Errorf("a line on stdin is over %d bytes long", len(raw))
	case err != nil:
		return "", fmt.Errorf("reading stdin: %w", err)
	default:
		// Some languages begin their output with a byte-order mark.
		return string(bytes.TrimSpace(bytes.TrimPrefix(raw, []byte("\ufeff")))), nil
	}
}
