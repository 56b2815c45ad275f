package journal

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/sample"
	"github.com/hugeopt/hugeopt/solver"
)

// keepStart stores this rank's share of a sample of x, if x can be pictured.
func keepStart(ctx context.Context, folder string, run *solver.Run, p solver.Problem) error {
	s := sample.New(p.Shape, p.ColumnMajor)
	if s == nil {
		return nil
	}
	defer debug.FreeOSMemory() // before the history fills the budget
	if err := run.Solution(ctx, s.Take); err != nil {
		return err
	}
	// It has a checksum, so a file that is cut short is known for that.
	file, err := os.Create(filepath.Join(folder, paths.StartSample))
	if err != nil {
		return err
	}
	return errors.Join(s.Write(file), file.Close())
}

// Start returns the sample of the start of the run in dir, or nil if none was kept.
func Start(dir string, past *solver.Snapshot) (*sample.Sample, error) {
	s, found := sample.New(past.Shape, past.ColumnMajor), false
	for rank := -1; s != nil && rank < past.Ranks; rank++ {
		path := filepath.Join(dir, paths.StartSample)
		if rank >= 0 {
			path = filepath.Join(paths.RankFolder(dir, rank), paths.StartSample)
		}
		file, err := os.Open(path)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return nil, err
		}
		if err := errors.Join(s.Merge(file), file.Close()); err != nil {
			return nil, fmt.Errorf("%s is damaged: %w", path, err)
		}
		found = true
	}
	if !found {
		return nil, nil
	}
	return s, nil
}
