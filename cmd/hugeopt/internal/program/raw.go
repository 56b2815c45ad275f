package program

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/solver"
)

// chunk is the number of values converted at a time.
const chunk = 1 << 15

// rawFiles writes and checks the bare x and g of one request.
type rawFiles struct {
	format  vecfile.Format
	size    int
	framing vecfile.Framing
	bounds  vecfile.Bounds
	lo      int // the index of x[0] in the bounds
}

func (e *Exchange) rawFiles(req *solver.Request) rawFiles {
	return rawFiles{e.Raw, e.Raw.Width(), e.Raw.Framing(len(req.X), e.Layout.Records), e.Bounds, req.Lo}
}

func (c rawFiles) bytes(values int) int64 { return int64(values) * int64(c.size) }

// offset returns where entry i, with any marker before it, starts in a file.
func (c rawFiles) offset(i int) int64 { return c.framing.Offset(c.bytes(i)) }

// encode puts the entries of x from index at on into an empty dst.
func (c rawFiles) encode(dst []byte, at int, part []float64) ([]byte, error) {
	values, err := c.bounds.RoundInside(c.format, c.lo+at, part)
	return c.format.Encode(dst, values), err
}

// unwritten fills a new gradient file: a NaN that no arithmetic produces.
func (c rawFiles) unwritten() []byte {
	nan := math.Float64frombits(0x7ff8_6b1a_56b1_a56b)
	if c.format.Float32() {
		nan = float64(math.Float32frombits(0x7fc6_b1a5))
	}
	return c.format.Encode(nil, []float64{nan})
}

func (c rawFiles) offer(ctx context.Context, x []float64, xPath, gPath string, durable bool) error {
	write := writePlain
	if durable {
		if _, err := os.Stat(gPath); err == nil && c.compare(ctx, xPath, x) == nil {
			return nil
		}
		write = vecfile.WriteFile
	}
	// g first: once x is right, g belongs to it.
	blank := bytes.Repeat(c.unwritten(), min(chunk, len(x)))
	err := write(gPath, func(w io.Writer) error {
		return eachChunk(ctx, x, func(at int, part []float64) error {
			_, err := w.Write(c.framing.Frame(c.bytes(at), blank[:len(part)*c.size]))
			return err
		})
	})
	if err != nil {
		return err
	}
	return write(xPath, func(w io.Writer) error {
		return eachChunk(ctx, x, func(at int, part []float64) error {
			encoded, err := c.encode(blank[:0], at, part)
			if err == nil {
				_, err = w.Write(c.framing.Frame(c.bytes(at), encoded))
			}
			return err
		})
	})
}

func writePlain(path string, write func(io.Writer) error) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(write(f), f.Close())
}

func eachChunk(ctx context.Context, x []float64, do func(at int, part []float64) error) error {
	for at := 0; at < len(x); at += chunk {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := do(at, x[at:min(at+chunk, len(x))]); err != nil {
			return err
		}
	}
	return nil
}

// scan passes each chunk of x with the bytes that a file holds in its place.
func (c rawFiles) scan(ctx context.Context, path string, x []float64, do func(at int, part []float64, stored []byte) error) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return err
	}
	if want := c.offset(len(x)); info.Size() != want {
		hint := ""
		if extra := info.Size() - want; !c.format.Fortran() && extra > 0 && extra%8 == 0 && (extra <= 16 || extra < want) {
			hint = "; Fortran adds record markers unless the file is opened with access='stream'; for files with markers, give -raw " + string(c.format) + "-fortran"
		}
		return fmt.Errorf("%s has %d bytes, but %d %s values take %d%s", path, info.Size(), len(x), c.format, want, hint)
	}
	var stored []byte
	return eachChunk(ctx, x, func(at int, part []float64) error {
		length := int(c.offset(at+len(part)) - c.offset(at))
		stored = slices.Grow(stored[:0], length)[:length]
		if _, err := io.ReadFull(f, stored); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		return do(at, part, c.framing.Strip(c.bytes(at), c.bytes(len(part)), stored))
	})
}

var errDiffers = errors.New("the file holds other values")

// compare returns nil if the file holds x.
func (c rawFiles) compare(ctx context.Context, path string, x []float64) error {
	var want []byte
	return c.scan(ctx, path, x, func(at int, part []float64, stored []byte) (err error) {
		if want, err = c.encode(want[:0], at, part); err == nil && !bytes.Equal(stored, want) {
			return errDiffers
		}
		return err
	})
}

// verify checks that the program wrote all of g, and left x as it was or deleted it.
func (c rawFiles) verify(ctx context.Context, x []float64, xPath, gPath string) error {
	if info, err := os.Stat(xPath); err == nil {
		if err := c.compare(ctx, xPath, x); err == errDiffers || info.Size() != c.offset(len(x)) {
			return fmt.Errorf("the point in %s was changed; it must only be read", xPath)
		} else if err != nil {
			return err
		}
	}
	if info, err := os.Stat(gPath); err == nil && c.format.Fortran() && info.Size() != c.offset(len(x)) {
		return nil // the program has written other records than x has, which reading will judge
	}
	blank, index := c.unwritten(), 0
	return c.scan(ctx, gPath, x, func(_ int, _ []float64, stored []byte) error {
		for value := range slices.Chunk(stored, c.size) {
			if bytes.Equal(value, blank) {
				return fmt.Errorf("the gradient was not written: entry %d of %s is untouched", index, gPath)
			}
			index++
		}
		return nil
	})
}
