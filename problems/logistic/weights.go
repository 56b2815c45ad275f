package logistic

import (
	"context"
	"errors"
	"io"
	"sync"

	"github.com/hugeopt/hugeopt/vecstore/pagecache"
)

// vectorFile holds a vector that may exceed RAM, in a file without a name.
type vectorFile struct {
	*diskFile
	mu sync.Mutex
}

func newVectorFile(scratch string) (*vectorFile, error) {
	file, err := newTemporary(scratch, flushEvery)
	if err != nil {
		return nil, err
	}
	pagecache.NoReadAhead(file.File)
	return &vectorFile{diskFile: file}, nil
}

func (f *vectorFile) write(lo int, v []float64) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	_, err := f.WriteAt(asBytes(v), 8*int64(lo))
	return err
}

func (f *vectorFile) read(lo int, v []float64) error {
	_, err := f.ReadAt(asBytes(v), 8*int64(lo))
	if err == io.EOF {
		return errors.New("too few weights were given")
	}
	return err
}

// solution is the weights of a run, which arrive in any order.
type solution struct {
	*vectorFile
	intercept float64
}

func (d *Data) collect(ctx context.Context, weights func(context.Context, func(lo int, w []float64) error) error) (solution, error) {
	file, err := newVectorFile(d.opts.Scratch)
	if err != nil {
		return solution{}, err
	}
	var intercept [1]float64
	if err = weights(ctx, file.write); err == nil && d.opts.Intercept {
		err = file.read(d.cols.n, intercept[:])
	}
	if err != nil {
		file.Close()
	}
	return solution{file, intercept[0]}, err
}
