package cutest

import "math"

// A num carries a derivative in its imaginary part, scaled so far down that its
// square vanishes (the complex step of Squire and Trapp). Formulas can then be
// written with Go's operators, and need no gradient of their own.
type num = complex128

const tiny = 0x1p-200

// A sum gathers f and its gradient, term by term. Indices start at 1.
type sum struct {
	x, g []float64
	f    float64
	args [16]num
}

// add adds a term in the variables of these indices.
func (t *sum) add(term func(v []num) num, at ...int) {
	v := t.args[:len(at)]
	for k, i := range at {
		v[k] = c(t.x[i-1])
	}
	var z num
	for k, i := range at {
		v[k] = complex(t.x[i-1], tiny)
		z = term(v)
		v[k] = c(t.x[i-1])
		t.g[i-1] += imag(z) / tiny
	}
	if !(math.Abs(real(z)) < tiny) { // or the term is zero, but for the square of the step
		t.f += real(z)
	}
}

// chain adds a term for every group of width neighbours, stride apart.
func (t *sum) chain(width, stride int, term func(v []num) num) {
	at := make([]int, width)
	for i := 1; i+width-1 <= len(t.x); i += stride {
		for k := range at {
			at[k] = i + k
		}
		t.add(term, at...)
	}
}

// outer adds fn(inner), and returns its derivative.
func (t *sum) outer(fn func(num) num, inner float64) float64 {
	z := fn(complex(inner, tiny))
	t.f += real(z)
	return imag(z) / tiny
}

func c[T int | float64](v T) num { return complex(float64(v), 0) }

func sq(a num) num { return a * a }

func sin(a num) num {
	s, c := math.Sincos(real(a))
	return complex(s, c*imag(a))
}

func cos(a num) num {
	s, c := math.Sincos(real(a))
	return complex(c, -s*imag(a))
}

func exp(a num) num {
	e := math.Exp(real(a))
	return complex(e, e*imag(a))
}

func sqrt(a num) num {
	r := math.Sqrt(real(a))
	return complex(r, imag(a)/(2*r))
}
