package vecstore

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"unsafe"

	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/vecstore/internal/disk"
	"github.com/hugeopt/hugeopt/vecstore/internal/fault"
	"github.com/hugeopt/hugeopt/vecstore/internal/folder"
	"github.com/hugeopt/hugeopt/vecstore/internal/format"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
	"github.com/hugeopt/hugeopt/vecstore/pagecache"
)

// Checkpoint is a manifest that has been read. Its vectors may yet be damaged.
type Checkpoint struct {
	// Generation counts checkpoints from 1. Generation 0 is an empty start.
	Generation int
	// State is the JSON that was given to [Store.Commit].
	State []byte
	// Superseded says that a later checkpoint was taken, whose manifest is lost. The
	// files that this one does not name may hold newer work.
	Superseded bool

	stored folder.Checkpoint
}

// Checkpoints reads the manifests in dir, newest first, without locking it.
// damage says what is wrong with those that are not among them; the list is
// empty only if damage is not. The error matches fs.ErrNotExist if dir holds no run.
func Checkpoints(dir string) (list []*Checkpoint, damage []error, err error) {
	stored, damage, err := folder.Checkpoints(dir)
	for _, c := range stored {
		list = append(list, &Checkpoint{c.Generation, c.State, c.Superseded, *c})
	}
	return list, damage, err
}

// Vector returns the file and the checksum that the checkpoint records for a vector.
func (c *Checkpoint) Vector(name string) (path string, checksum uint64) {
	e := c.stored.Vectors[name]
	checksum, _ = strconv.ParseUint(e.Checksum, 16, 64) // a loose vector has none
	return filepath.Join(c.stored.Dir, e.File), checksum
}

// Read passes the named vectors of a checkpoint to fn, piece by piece in order,
// as float64, and then verifies their checksums. It needs no lock, and a run
// that is going on keeps clear of files that are being read; but that run may
// have moved on before they were opened, and then they fail to verify.
func (c *Checkpoint) Read(ctx context.Context, names []string, fn func(lo int, pieces [][]float64) error) error {
	const piece = 16 * format.BaseChunk
	length := c.stored.Len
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
	buffer := make([]byte, 8*format.RoundUp(min(piece, length), PackedLen))
	for lo := 0; lo < length; lo += piece {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		for i := range readers {
			pieces[i] = pieces[i][:min(piece, length-lo)]
			r := &readers[i]
			stored, err := r.read(pieces[i], lo, buffer)
			if err != nil {
				return err
			}
			r.sum += r.encoding.Checksum(stored, r.encoding.Size(lo))
		}
		if err := fn(lo, pieces); err != nil {
			return err
		}
	}
	for i, r := range readers {
		if folder.FormatSum(r.sum) != c.stored.Vectors[names[i]].Checksum {
			return fault.BadChecksum(r.file.Name())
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
	if lo < 0 || len(dst) > c.stored.Len-lo || lo%r.encoding.Elements != 0 {
		return fmt.Errorf("the checkpoint in %s has no elements %d to %d of %q", c.stored.Dir, lo, lo+len(dst), name)
	}
	_, err = r.read(dst, lo, nil)
	return err
}

func (c *Checkpoint) open(name string) (reader, error) {
	class, id, err := c.stored.Locate(name)
	if err != nil {
		return reader{}, err
	}
	path, _ := c.Vector(name)
	f, err := disk.OpenPath(path, os.O_RDONLY)
	if err != nil {
		return reader{}, err
	}
	pagecache.NoReadAhead(f)
	return reader{file: f, offset: int64(c.stored.Offset(class, id)), encoding: c.stored.Encoding(class)}, nil
}

type reader struct {
	file     *os.File
	offset   int64
	encoding format.Encoding
	sum      uint64
}

// read fills dst from element lo on, and returns those elements as they are stored.
// float64s go straight to dst; other types pass through buffer, or a new one if it is short.
func (r *reader) read(dst []float64, lo int, buffer []byte) (stored []byte, err error) {
	size, off := r.encoding.Size(len(dst)), r.offset+int64(r.encoding.Size(lo))
	if r.encoding == format.Float64 {
		stored = unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(dst))), size)
	} else {
		stored = slices.Grow(buffer[:0], size)[:size]
	}
	if _, err := r.file.ReadAt(stored, off); errors.Is(err, io.EOF) {
		return nil, fault.Damaged("%s is damaged: it was truncated", r.file.Name())
	} else if err != nil || size == 0 {
		return nil, err
	}
	_ = pagecache.Evict(r.file, off, int64(size)) // or the pages would count against a live run's budget
	switch r.encoding {
	case format.Float32:
		kernels.Widen(dst, cast[float32](stored))
	case format.Int16:
		blocks := cast[Packed](stored)
		for i := range dst {
			block := &blocks[i/PackedLen]
			dst[i] = block.Scale * float64(block.Values[i%PackedLen])
		}
	}
	return stored, nil
}
