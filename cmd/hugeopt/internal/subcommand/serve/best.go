package serve

import (
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"unsafe"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore/pagecache"
)

// flushEvery is the most bytes of a bestFile that stay cached under a tight budget.
const flushEvery = 16 << 20

// bestFile is -best-x or -best-g. Unlike -o it is overwritten in place and not
// synced, so it is quick, and the program may keep it mapped or give it no name.
type bestFile struct {
	flag     string
	file     *os.File
	size     int64
	inMemory bool
}

// openBest returns nil if there is no path.
func openBest(j *job.Job, flag, path string, n int, inMemory bool) (*bestFile, error) {
	if path == "" {
		return nil, nil
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return nil, fmt.Errorf("-%s: %w", flag, err)
	}
	j.AtExit(func() { file.Close() })
	return &bestFile{flag, file, 8 * int64(n), inMemory}, nil
}

func (b *bestFile) write(v solver.Vector) error {
	if b == nil {
		return nil
	}
	var written atomic.Int64
	err := v(func(lo int, values []float64) error {
		n, err := b.file.WriteAt(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), 8*len(values)), 8*int64(lo))
		if total := written.Add(int64(n)); err == nil && !b.inMemory && total%flushEvery < int64(n) {
			err = b.file.Sync()
			pagecache.Drop(b.file, 0, 0)
		}
		return err
	})
	size := b.size
	if err != nil {
		size = 0 // so that a part is not taken for the whole
	}
	if cut := b.file.Truncate(size); err == nil {
		err = cut
	}
	if err != nil && !errors.Is(err, solver.ErrNoGradient) {
		return fmt.Errorf("-%s: %w", b.flag, err)
	}
	return nil
}
