package saved

import (
	"fmt"
	"strconv"

	"github.com/hugeopt/hugeopt/solver/internal/sweep"
)

// Box is a sweep.Box as text, since JSON has no infinity. A part is a number,
// "vector", or empty if it changes nothing.
type Box [3]string

const vector = "vector"

// NewBox returns the text of b.
func NewBox(b sweep.Box) (text Box) {
	for part, limit := range b {
		if limit.Vector {
			text[part] = vector
		} else if limit != sweep.Free[part] {
			text[part] = strconv.FormatFloat(limit.All, 'g', -1, 64)
		}
	}
	return text
}

// Parse is the inverse of NewBox.
func (text Box) Parse() (b sweep.Box, err error) {
	b = sweep.Free
	for part, s := range text {
		if s == vector {
			b[part] = sweep.Limit{Vector: true}
		} else if s != "" && err == nil {
			b[part].All, err = strconv.ParseFloat(s, 64)
		}
	}
	return b, err
}

// BoxVector reads a part of the box, which must be a vector, from the folder.
func (f Folder) BoxVector(part int) sweep.Source {
	return func(lo int, dst []float64) error {
		for rank, checkpoint := range f.parts[:min(len(f.parts), f.Identity.Ranks)] {
			from, to := f.Identity.Owners.Range(rank)
			if lo < from || lo >= to {
				continue
			}
			n := min(len(dst), to-lo)
			c, err := checkpoint()
			if err == nil {
				err = c.ReadAt(sweep.BoxRoles[part], lo-from, dst[:n])
			}
			if err != nil {
				return err
			}
			lo, dst = lo+n, dst[n:]
		}
		if len(dst) > 0 {
			return fmt.Errorf("the run's folder has no variable %d", lo)
		}
		return nil
	}
}
