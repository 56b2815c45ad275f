package cutest

import "math"

// In these problems a few variables meet all others, or each meets a few far ones.

func arwhead(t *sum, n int) {
	for i := 1; i < n; i++ {
		t.add(func(v []num) num { return sq(sq(v[0])+sq(v[1])) - 4*v[0] + 3 }, i, n)
	}
}

func bdqrtic(t *sum, n int) {
	for i := 1; i <= n-4; i++ {
		t.add(func(v []num) num {
			return sq(3-4*v[0]) + sq(sq(v[0])+2*sq(v[1])+3*sq(v[2])+4*sq(v[3])+5*sq(v[4]))
		}, i, i+1, i+2, i+3, n)
	}
}

func box(t *sum, n int) {
	for i := 1; i <= n; i++ {
		t.add(func(v []num) num {
			return sq(v[0]+v[1]) + sq(v[0]+v[2]) + sq(v[0]+v[3]) - 0.5*v[0] + sq(sq(v[0]))
		}, i, 1, n/2, n)
	}
}

// dixmaan is Dixon and Maany's family. The terms' weights grow as (i/n)^outer at
// the ends of the formula, and as (i/n)^inner in its middle.
func dixmaan(beta, gamma float64, outer, inner int) func(*sum, int) {
	return func(t *sum, n int) {
		t.f = 1
		for i, m := 1, n/3; i <= n; i++ {
			r := float64(i) / float64(n)
			powers := [...]float64{1, r, r * r}
			t.add(func(v []num) num { return c(powers[outer]) * sq(v[0]) }, i)
			if i < n {
				t.add(func(v []num) num { return c(beta*powers[inner]) * sq(v[0]*(v[1]+sq(v[1]))) }, i, i+1)
			}
			if i <= 2*m {
				t.add(func(v []num) num { return c(gamma*powers[inner]) * sq(v[0]*sq(v[1])) }, i, i+m)
			}
			if i <= m {
				t.add(func(v []num) num { return c(gamma*powers[outer]) * v[0] * v[1] }, i, i+2*m)
			}
		}
	}
}

func eg2(t *sum, n int) {
	for i := 1; i < n; i++ {
		t.add(func(v []num) num { return sin(v[0] + sq(v[1]) - 1) }, 1, i)
	}
	t.add(func(v []num) num { return 0.5 * sin(sq(v[0])) }, n)
}

func liarwhd(t *sum, n int) {
	for i := 1; i <= n; i++ {
		t.add(func(v []num) num { return 4*sq(sq(v[0])-v[1]) + sq(v[0]-1) }, i, 1)
	}
}

// noncvx ties variable i to those at a*i-b and p*i-q, modulo n.
func noncvx(a, b, p, q int) func(*sum, int) {
	return func(t *sum, n int) {
		for i := 1; i <= n; i++ {
			j, k := (a*i-b)%n, (p*i-q)%n
			slope := t.outer(func(u num) num { return u*u + 4*cos(u) }, t.x[i-1]+t.x[j]+t.x[k])
			t.g[i-1] += slope
			t.g[j] += slope
			t.g[k] += slope
		}
	}
}

func nondquar(t *sum, n int) {
	t.add(func(v []num) num { return sq(v[0]-v[1]) + sq(v[2]-v[3]) }, 1, 2, n-1, n)
	for i := 1; i <= n-2; i++ {
		t.add(func(v []num) num { return sq(sq(v[0] + v[1] + v[2])) }, i, i+1, n)
	}
}

func sinquad2(t *sum, n int) {
	t.add(func(v []num) num { return sq(sq(v[0]-1)) + sq(sq(v[1])-sq(v[0])) }, 1, n)
	for i := 2; i < n; i++ {
		t.add(func(v []num) num { return sq(sin(v[1]-v[2]) - sq(v[0]) + sq(v[1])) }, 1, i, n)
	}
}

// sparse is SPARSINE or SPARSQUR, by the function applied to each variable.
func sparse(element func(num) num) func(*sum, int) {
	return func(t *sum, n int) {
		values := make([]num, n)
		for i, x := range t.x {
			values[i] = element(complex(x, tiny))
		}
		primes := [...]int{1, 2, 3, 5, 7, 11}
		for i := 1; i <= n; i++ {
			total := 0.0
			for _, p := range primes {
				total += real(values[(p*i-1)%n])
			}
			slope := t.outer(func(u num) num { return c(0.5*float64(i)) * u * u }, total)
			for _, p := range primes {
				j := (p*i - 1) % n
				t.g[j] += slope * (imag(values[j]) / tiny)
			}
		}
	}
}

func tquartic(t *sum, n int) {
	t.add(func(v []num) num { return sq(v[0] - 1) }, 1)
	for i := 2; i <= n; i++ {
		t.add(func(v []num) num { return sq(sq(v[0]) - sq(v[1])) }, 1, i)
	}
}

func side(n int) int { return int(math.Sqrt(float64(n))) }

// surfaceStart is zero inside a square grid, and a plane on its edge.
func surfaceStart(k, n int) float64 {
	p := side(n)
	i, j := (k-1)/p, (k-1)%p
	if i%(p-1) != 0 && j%(p-1) != 0 {
		return 0
	}
	return 1 + float64(8*i+4*j)/float64(p-1)
}

func surfaceArea(t *sum, p int) {
	cells := float64((p - 1) * (p - 1))
	for i := range p - 1 {
		for k := i*p + 1; k < (i+1)*p; k++ {
			t.add(func(v []num) num {
				return c(1/cells) * sqrt(1+c(cells/2)*(sq(v[0]-v[1])+sq(v[2]-v[3])))
			}, k, k+p+1, k+1, k+p)
		}
	}
}

func fminsrf2(t *sum, n int) {
	p := side(n)
	surfaceArea(t, p)
	t.add(func(v []num) num { return sq(v[0]) / c(n) }, (p/2-1)*p+p/2)
}

func fminsurf(t *sum, n int) {
	surfaceArea(t, side(n))
	total := 0.0
	for _, x := range t.x {
		total += x
	}
	slope := t.outer(func(u num) num { return sq(u / c(n)) }, total)
	for i := range t.g {
		t.g[i] += slope
	}
}
