package vecfile

import (
	"fmt"
	"slices"
	"strings"
)

const (
	maxValues = 1 << 56 // keeps every file offset within int64
	maxAxes   = 64      // NumPy's own limit
)

// Layout is an array's shape and the order in which its elements are stored.
type Layout struct {
	// Shape is []int{n} for a flat vector, and empty for a scalar.
	Shape       []int
	ColumnMajor bool
	// Records matters only when a format with Fortran's markers is written.
	Records Records
}

// count returns the number of elements.
func (l Layout) count() (int, error) {
	if len(l.Shape) > maxAxes {
		return 0, fmt.Errorf("an array of %d dimensions is over the limit of %d", len(l.Shape), maxAxes)
	}
	n := 1
	for _, d := range l.Shape {
		switch {
		case d < 1:
			return 0, fmt.Errorf("an array of shape %s holds no values", tuple(l.Shape))
		case d > maxValues/n:
			return 0, fmt.Errorf("an array of shape %s is too large for any file", tuple(l.Shape))
		}
		n *= d
	}
	return n, nil
}

// axes returns the dimensions that affect the order: those longer than 1.
func (l Layout) axes() []int {
	return slices.DeleteFunc(slices.Clone(l.Shape), func(d int) bool { return d == 1 })
}

// position names stored element i as NumPy would index it.
func (l Layout) position(i int) string {
	index := make([]int, max(len(l.Shape), 1))
	for k := range l.Shape {
		if !l.ColumnMajor {
			k = len(l.Shape) - 1 - k
		}
		index[k], i = i%l.Shape[k], i/l.Shape[k]
	}
	return "[" + commas(index) + "]"
}

// tuple writes a shape as Python does.
func tuple(shape []int) string {
	if len(shape) == 1 {
		return "(" + commas(shape) + ",)"
	}
	return "(" + commas(shape) + ")"
}

func commas(v []int) string { return strings.ReplaceAll(strings.Trim(fmt.Sprint(v), "[]"), " ", ", ") }
