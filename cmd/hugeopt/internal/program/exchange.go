package program

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Exchange passes x and g between the solver and a program, whoever starts it.
type Exchange struct {
	// Raw, if set, gives the program bare binary files in place of .npy.
	Raw vecfile.Format
	// Layout is that of the run's .npy files. A nil Shape means a flat vector.
	Layout vecfile.Layout
	// Bounds are kept when x is rounded for a float32 file.
	Bounds vecfile.Bounds

	folder   string // of the raw files
	gradient *vecfile.Reader
}

// Offered is a request as the user's side gets it: from ask and serve as JSON, and from -exec as placeholders.
type Offered struct {
	Status string `json:"status"`
	ID     int    `json:"id"`
	X      string `json:"x"`
	G      string `json:"g"`
	N      int    `json:"n"`
}

// Offer readies the files of x and g for a request. With durable set, they
// survive a crash, and asking again leaves a gradient that has been written.
func (e *Exchange) Offer(ctx context.Context, req *solver.Request, durable bool) (_ Offered, err error) {
	x, g := e.files(req)
	if e.Raw.Raw() {
		e.folder = filepath.Dir(x)
		paths.RemoveRaw(e.folder, req.ID)
		err = e.rawFiles(req).offer(ctx, req.X, x, g, durable)
		if err == nil && !durable && vecstore.Shared(e.folder) { // the program may be on another machine
			err = errors.Join(syncFile(x), syncFile(g))
		}
	}
	return Offered{"evaluate", req.ID, x, g, len(req.X)}, err
}

func syncFile(path string) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}

func (e *Exchange) files(req *solver.Request) (x, g string) {
	x, g = req.XFile, req.GFile
	if e.Raw.Raw() {
		x, g = paths.Raw(filepath.Dir(x), req.ID)
	}
	return absolute(x), absolute(g)
}

// absolute keeps a path right for a program that changes its folder, and stops
// it from looking like an option.
func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

// Usable turns +Inf into NaN: both mean "back off", and neither needs a gradient.
func Usable(f float64) float64 {
	if math.IsInf(f, 1) {
		return math.NaN()
	}
	return f
}

// Collect returns the answer, with the gradient in the file that was offered or,
// if it is not empty, in other. The answer is valid until the next Collect or Close.
func (e *Exchange) Collect(ctx context.Context, req *solver.Request, f float64, other string) (solver.Answer, error) {
	e.closeGradient()
	answer := solver.Answer{F: Usable(f)}
	if math.IsNaN(answer.F) {
		return answer, nil
	}
	x, g := e.files(req)
	if other != "" && !sameFile(other, g) {
		g = other
	} else if !e.Raw.Raw() && req.InPlace() {
		return answer, nil
	}
	vecstore.Refresh(g)
	if _, err := os.Stat(g); errors.Is(err, fs.ErrNotExist) {
		return answer, fmt.Errorf("there is no gradient: %s does not exist", g)
	}
	if e.Raw.Raw() {
		vecstore.Refresh(x)
		if err := e.rawFiles(req).verify(ctx, req.X, x, g); err != nil {
			return answer, err
		}
	}
	var err error
	if answer.G, err = e.read(ctx, g, len(req.X)); err != nil {
		return answer, fmt.Errorf("the gradient is unusable: %w", err)
	}
	return answer, nil
}

func (e *Exchange) read(ctx context.Context, path string, n int) (solver.Source, error) {
	r, err := vecfile.Open(ctx, path, vecfile.Options{Format: e.Raw, NonFinite: true, Recent: true})
	if err != nil {
		return nil, err
	}
	e.gradient = r
	if e.Layout.Shape == nil || e.Raw.Raw() {
		return r.As(ctx, vecfile.Layout{Shape: []int{n}})
	}
	return r.As(ctx, e.Layout)
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// Close releases the last gradient, and removes the raw files that were offered.
func (e *Exchange) Close() {
	if e.closeGradient(); e.folder != "" {
		paths.RemoveRaw(e.folder, 0)
	}
}

func (e *Exchange) closeGradient() {
	if e.gradient != nil {
		e.gradient.Close()
		e.gradient = nil
	}
}
