package vecstore

import (
	"fmt"
	"os"
	"path/filepath"
	"unsafe"

	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// ReadAt fills dst from element lo on of a checkpoint's iterate. It does not verify
// the checksum, so it is for constants, whose files a live run never writes again.
// Any number of goroutines may call it.
func (c *Checkpoint) ReadAt(name string, lo int, dst []float64) error {
	file := c.manifest.Vectors[name].File
	class, id, ok := parseName(file)
	if !ok || class != Iterate || lo < 0 || lo+len(dst) > c.manifest.Length {
		return fmt.Errorf("the checkpoint in %s has no elements %d to %d of an iterate %q", c.dir, lo, lo+len(dst), name)
	}
	f, err := os.Open(filepath.Join(c.dir, file))
	if err != nil {
		return err
	}
	defer f.Close()
	sys.NoReadAhead(f)
	bytes, off := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(dst))), 8*len(dst)), Config{}.offset(class, id)+int64(8*lo)
	if _, err := f.ReadAt(bytes, off); err != nil {
		return fmt.Errorf("reading %s, which may be truncated: %w", f.Name(), err)
	}
	_ = sys.Uncache(f, off, int64(len(bytes))) // a courtesy to the run's budget
	return nil
}
