// Package sample picks from a vector of two or three dimensions the few entries
// that pictures of it need, as the vector goes by in pieces.
package sample

import (
	"math"
	"slices"
)

const (
	// budget is the most entries of a sample: 2 MiB, or a whole image of 512 by 512.
	budget = 1 << 18
	// thin is the longest axis whose every layer is shown, as for colours or fields.
	thin = 4
)

// Sample is some planes of one vector.
type Sample struct{ Planes []Plane }

// Plane is an even lattice on a section of the vector.
type Plane struct {
	// Down and Across are the axes that the rows and the columns follow.
	Down, Across Axis
	// Fixed is the third axis, on which the plane lies at index At; -1 if there is none.
	Fixed, At int
	// Values has the entries row by row. Those not seen yet are NaN.
	Values []float64 `json:"-"`

	// first is the vector's index of Values[0].
	first int
}

// Axis is a direction of the shape, of whose Length entries every Step-th is taken.
type Axis struct {
	Number, Length, Step int
	// stride is the distance in the vector between neighbours.
	stride int
}

// Count is the number of entries taken.
func (a Axis) Count() int { return (a.Length + a.Step - 1) / a.Step }

// New returns an empty sample, or nil unless two or three axes are longer than 1.
// A volume gives its three middle sections.
func New(shape []int, columnMajor bool) *Sample {
	var axes []Axis
	stride := 1
	for k := range shape {
		number := len(shape) - 1 - k
		if columnMajor {
			number = k
		}
		if shape[number] > 1 {
			axes = append(axes, Axis{number, shape[number], 1, stride})
			stride *= shape[number]
		}
	}
	if !columnMajor {
		slices.Reverse(axes)
	}
	s := &Sample{}
	section := func(fixed, at int) {
		rest := slices.Delete(slices.Clone(axes), fixed, fixed+1)
		s.Planes = append(s.Planes, Plane{Down: rest[0], Across: rest[1], Fixed: axes[fixed].Number, At: at, first: at * axes[fixed].stride})
	}
	switch layered := slices.IndexFunc(axes, func(a Axis) bool { return a.Length <= thin }); {
	case len(axes) == 2:
		s.Planes = []Plane{{Down: axes[0], Across: axes[1], Fixed: -1}}
	case len(axes) != 3:
		return nil
	case layered >= 0:
		for at := range axes[layered].Length {
			section(layered, at)
		}
	default:
		for fixed, a := range axes {
			section(fixed, a.Length/2)
		}
	}
	for i := range s.Planes {
		s.Planes[i].allot(budget / len(s.Planes))
	}
	return s
}

func (p *Plane) allot(most int) {
	const longest = 2048 // pixels
	down, across := &p.Down, &p.Across
	down.Step, across.Step = (down.Length-1)/longest+1, (across.Length-1)/longest+1
	for down.Count()*across.Count() > most {
		if down.Count() > across.Count() {
			down.Step++
		} else {
			across.Step++
		}
	}
	p.Values = slices.Repeat([]float64{math.NaN()}, down.Count()*across.Count())
}

// Take keeps what it needs of x, the entries from index lo on. It may be called
// from several goroutines at once, on disjoint ranges.
func (s *Sample) Take(lo int, x []float64) error {
	for _, p := range s.Planes {
		slow, fast, slowGap, fastGap := p.Down, p.Across, p.Across.Count(), 1
		if slow.stride < fast.stride {
			slow, fast, slowGap, fastGap = fast, slow, fastGap, slowGap
		}
		lines, along := slow.Step*slow.stride, fast.Step*fast.stride
		for i := max(lo-p.first, 0) / lines; i < slow.Count() && p.first+i*lines < lo+len(x); i++ {
			origin := p.first + i*lines - lo
			for k := (max(-origin, 0) + along - 1) / along; k < fast.Count() && origin+k*along < len(x); k++ {
				p.Values[i*slowGap+k*fastGap] = x[origin+k*along]
			}
		}
	}
	return nil
}
