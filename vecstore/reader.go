package vecstore

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"unsafe"

	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// Read passes the named vectors of a checkpoint to fn, piece by piece in order,
// as float64, and then verifies their checksums. It needs no lock, and a run
// that is going on keeps clear of files that are being read; but that run may
// have moved on before they were opened, and then they fail to verify.
func (c *Checkpoint) Read(ctx context.Context, names []string, fn func(lo int, pieces [][]float64) error) error {
	const piece = 16 * baseChunk
	cfg := Config{Len: c.manifest.Length, Float32: c.manifest.Float32, Int16: c.manifest.Int16}
	readers, pieces := make([]reader, len(names)), make([][]float64, len(names))
	for i, name := range names {
		e := c.manifest.Vectors[name]
		class, id, ok := parseName(e.File)
		if !ok {
			return fmt.Errorf("the checkpoint in %s has no vector %q", c.dir, name)
		}
		f, err := os.Open(filepath.Join(c.dir, e.File))
		if err != nil {
			return err
		}
		defer f.Close()
		sys.Hold(f)
		sys.NoReadAhead(f)
		readers[i] = reader{file: f, offset: cfg.offset(class, id), encoding: cfg.encoding(class), want: e.Checksum}
		pieces[i] = make([]float64, min(piece, cfg.Len))
	}
	buffer := make([]byte, 8*roundUp(min(piece, cfg.Len), PackedLen))
	for lo := 0; lo < cfg.Len; lo += piece {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		for i := range readers {
			pieces[i] = pieces[i][:min(piece, cfg.Len-lo)]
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

// ReadAt fills dst from element lo on of a named iterate. It verifies nothing, so it
// is for a constant, which no later checkpoint replaces. Goroutines may share c.
func (c *Checkpoint) ReadAt(name string, lo int, dst []float64) error {
	file := c.manifest.Vectors[name].File
	if class, _, ok := parseName(file); !ok || class != Iterate || lo < 0 || len(dst) > c.manifest.Length-lo {
		return fmt.Errorf("the checkpoint in %s has no elements %d to %d of an iterate %q", c.dir, lo, lo+len(dst), name)
	}
	f, err := os.Open(filepath.Join(c.dir, file))
	if err != nil {
		return err
	}
	defer f.Close()
	sys.NoReadAhead(f)
	return readUncached(f, unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(dst))), 8*len(dst)), page+8*int64(lo))
}

func readUncached(f *os.File, data []byte, off int64) error {
	if _, err := f.ReadAt(data, off); err != nil {
		return fmt.Errorf("reading %s, which may be truncated: %w", f.Name(), err)
	}
	if len(data) > 0 {
		_ = sys.Uncache(f, off, int64(len(data))) // a courtesy to the run's budget
	}
	return nil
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
	if err := readUncached(r.file, buffer, r.offset+int64(r.encoding.size(lo))); err != nil {
		return err
	}
	r.sum += r.encoding.checksum(buffer, r.encoding.size(lo))
	r.encoding.decode(dst, buffer)
	return nil
}
