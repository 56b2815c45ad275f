package logistic

import (
	"context"
	"errors"
	"io"

	"github.com/hugeopt/hugeopt/vecstore/pagecache"
)

// newVectorFile returns a temporary file for a vector that may exceed RAM.
func newVectorFile(scratch string) (*diskFile, error) {
	file, err := newTemporary(scratch, flushEvery)
	if err == nil {
		pagecache.NoReadAhead(file.File)
	}
	return file, err
}

func (f *diskFile) write(lo int, v []float64) error {
	_, err := f.WriteAt(asBytes(v), 8*int64(lo))
	return err
}

func (f *diskFile) read(lo int, v []float64) error {
	_, err := f.ReadAt(asBytes(v), 8*int64(lo))
	if err == io.EOF {
		return errors.New("too few weights were given")
	}
	return err
}

// solution is the weights of a run, which arrive in any order.
type solution struct {
	*diskFile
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
