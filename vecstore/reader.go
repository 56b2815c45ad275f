package vecstore

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"unsafe"

	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
	"github.com/hugeopt/hugeopt/vecstore/pagecache"
)

// Read passes the named vectors of a checkpoint to fn, piece by piece in order,
// as float64, and then verifies their checksums. It needs no lock, and a run
// that is going on keeps clear of files that are being read; but that run may
// have moved on before they were opened, and then they fail to verify.
func (c *Checkpoint) Read(ctx context.Context, names []string, fn func(lo int, pieces [][]float64) error) error {
	const piece = 16 * baseChunk
	length := c.manifest.Length
	readers, pieces := make([]reader, len(names)), make([][]float64, len(names))
	for i, name := range names {
		r, err := c.open(name)
		if err != nil {
			return err
		}
		defer r.file.Close()
		sys.Hold(r.file)
		readers[i] = r
		pieces[i] = make([]float64, min(piece, length))
	}
	buffer := make([]byte, 8*roundUp(min(piece, length), PackedLen))
	for lo := 0; lo < length; lo += piece {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		for i := range readers {
			pieces[i] = pieces[i][:min(piece, length-lo)]
			if err := readers[i].read(pieces[i], lo, buffer); err != nil {
				return err
			}
		}
		if err := fn(lo, pieces); err != nil {
			return err
		}
	}
	for _, r := range readers {
		if formatSum(r.sum) != r.want {
			return errChecksum(r.file.Name())
		}
	}
	return nil
}

// ReadAt fills dst from element lo on of a named vector; for int16, lo is a multiple of
// [PackedLen]. It verifies nothing, so it is for a constant, which no later checkpoint
// replaces, or for the holder of the lock. Goroutines may share c.
func (c *Checkpoint) ReadAt(name string, lo int, dst []float64) error {
	r, err := c.open(name)
	if err != nil {
		return err
	}
	defer r.file.Close()
	switch {
	case lo < 0 || len(dst) > c.manifest.Length-lo || lo%r.encoding.elements != 0:
		return fmt.Errorf("the checkpoint in %s has no elements %d to %d of %q", c.dir, lo, lo+len(dst), name)
	case r.encoding == asFloat64:
		return r.readBytes(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(dst))), 8*len(dst)), lo)
	}
	buffer := make([]byte, r.encoding.size(len(dst)))
	err = r.readBytes(buffer, lo)
	r.encoding.decode(dst, buffer)
	return err
}

func (c *Checkpoint) open(name string) (reader, error) {
	m, e := c.manifest, c.manifest.Vectors[name]
	class, id, ok := parseName(e.File)
	if !ok {
		return reader{}, c.errLacks(name)
	}
	f, err := openVector(filepath.Join(c.dir, e.File), os.O_RDONLY)
	if err != nil {
		return reader{}, err
	}
	pagecache.NoReadAhead(f)
	cfg := Config{Len: m.Length, Float32: m.Float32, Int16: m.Int16}
	return reader{file: f, offset: cfg.offset(class, id), encoding: cfg.encoding(class), want: e.Checksum}, nil
}

type reader struct {
	file     *os.File
	offset   int64
	encoding encoding
	sum      uint64
	want     string
}

func (r *reader) read(dst []float64, lo int, buffer []byte) error {
	buffer = buffer[:r.encoding.size(len(dst))]
	if err := r.readBytes(buffer, lo); err != nil {
		return err
	}
	r.sum += r.encoding.checksum(buffer, r.encoding.size(lo))
	r.encoding.decode(dst, buffer)
	return nil
}

// readBytes reads from element lo on.
func (r *reader) readBytes(data []byte, lo int) error {
	off := r.offset + int64(r.encoding.size(lo))
	if _, err := r.file.ReadAt(data, off); errors.Is(err, io.EOF) {
		return damaged("%s is damaged: it was truncated", r.file.Name())
	} else if err != nil {
		return err
	}
	if len(data) > 0 {
		_ = pagecache.Evict(r.file, off, int64(len(data))) // a courtesy to the run's budget
	}
	return nil
}
