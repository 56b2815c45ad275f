package vecfile

import (
	"context"
	"slices"

	"github.com/hugeopt/hugeopt/solver"
)

// boxValues is the most values in a box, the sub-array that is transposed in memory at
// one time. 4 MiB lets each read and write cover about a page or more.
const boxValues = 1 << 19

// transposed copies the array into a spool, with its axes reversed.
func (r *Reader) transposed(ctx context.Context) (solver.Source, error) {
	dims := r.layout.axes()
	if !r.layout.ColumnMajor {
		slices.Reverse(dims)
	}
	out := &Reader{path: r.path, opts: r.opts, n: r.n}
	out.elem = native
	out.opts.NonFinite = true // r checks them, and knows their positions
	copied := out.newSpool()
	r.opened = append(r.opened, copied)
	var raw []byte
	err := transpose(dims, boxValues, func(lo int, dst []float64) error {
		if err := context.Cause(ctx); err != nil {
			return err
		}
		return r.ReadAt(lo, dst)
	}, func(lo int, values []float64) error {
		raw = native.encode(raw[:0], values)
		_, err := copied.WriteAt(raw, 8*int64(lo))
		return inFile(r.path, err)
	})
	if err != nil {
		return nil, err
	}
	return out.ReadAt, nil
}

// transpose reads an array whose first axis varies fastest and writes it with
// the last varying fastest, a box of at most limit values at a time.
func transpose(dims []int, limit int, read, write func(lo int, v []float64) error) error {
	box := chooseBox(dims, limit)
	in, out := make([]float64, volume(box)), make([]float64, volume(box))
	corner, size := make([]int, len(dims)), make([]int, len(dims))
	for more := true; more; more = advance(corner, box, dims) {
		for k := range size {
			size[k] = min(box[k], dims[k]-corner[k])
		}
		if err := eachRun(dims, corner, size, in, read); err != nil {
			return err
		}
		reverseAxes(out, in, size)
		if err := eachRun(reversed(dims), reversed(corner), reversed(size), out, write); err != nil {
			return err
		}
	}
	return nil
}

// chooseBox grows a box from both ends of the axes in turn, so that its rows
// are long in both orders.
func chooseBox(dims []int, limit int) []int {
	box := slices.Repeat([]int{1}, len(dims))
	for first, last, turn := 0, len(dims)-1, 0; 2*volume(box) <= limit && !slices.Equal(box, dims); turn++ {
		for box[first] == dims[first] {
			first++
		}
		for box[last] == dims[last] {
			last--
		}
		k := [2]int{last, first}[turn%2]
		box[k] = min(2*box[k], dims[k])
	}
	return box
}

// eachRun passes to visit each part of a box that is contiguous in the array,
// with its place in values. The first axis varies fastest in both.
func eachRun(dims, corner, size []int, values []float64, visit func(lo int, v []float64) error) error {
	step := slices.Repeat([]int{1}, len(dims))
	for k := range dims {
		if step[k] = size[k]; size[k] < dims[k] {
			break
		}
	}
	length, at := volume(step), make([]int, len(dims))
	for more := true; more; more = advance(at, step, size) {
		lo := 0
		for k := len(dims) - 1; k >= 0; k-- {
			lo = lo*dims[k] + corner[k] + at[k]
		}
		if err := visit(lo, values[:length]); err != nil {
			return err
		}
		values = values[length:]
	}
	return nil
}

// reverseAxes transposes a box in memory.
func reverseAxes(dst, src []float64, size []int) {
	step, at := slices.Repeat([]int{1}, len(size)), make([]int, len(size))
	step[0] = size[0]
	stride := volume(size[1:])
	for more := true; more; more = advance(at, step, size) {
		to := 0
		for k := range size {
			to = to*size[k] + at[k]
		}
		for i, v := range src[:size[0]] {
			dst[to+i*stride] = v
		}
		src = src[size[0]:]
	}
}

// advance steps an index like an odometer, and reports whether it is still in range.
func advance(at, step, end []int) bool {
	for k := range at {
		if at[k] += step[k]; at[k] < end[k] {
			return true
		}
		at[k] = 0
	}
	return false
}

func volume(size []int) int {
	n := 1
	for _, d := range size {
		n *= d
	}
	return n
}

func reversed(v []int) []int {
	v = slices.Clone(v)
	slices.Reverse(v)
	return v
}
