package cutest

import "math"

// In these problems a variable meets only its near neighbours.

func broydn7d(t *sum, n int) {
	power := func(a num) num { // abs(a)^(7/3)
		r := real(a)
		root := math.Cbrt(math.Abs(r))
		return complex(r*r*root, 7.0/3*r*root*imag(a))
	}
	term := func(before, x, after num) num { return power((3-2*x)*x - before - 2*after + 1) }
	t.add(func(v []num) num { return term(0, v[0], v[1]) }, 1, 2)
	t.chain(3, 1, func(v []num) num { return term(v[0], v[1], v[2]) })
	t.add(func(v []num) num { return term(v[0], v[1], 0) }, n-1, n)
	for i := 1; i <= n/2; i++ {
		t.add(func(v []num) num { return power(v[0] + v[1]) }, i, i+n/2)
	}
}

func chainwooStart(i, _ int) float64 {
	if i > 4 {
		return -2
	}
	return float64(-1 - 2*(i%2))
}

func chainwoo(t *sum, _ int) {
	t.f = 1
	t.chain(4, 2, func(v []num) num {
		return 100*sq(v[1]-sq(v[0])) + sq(1-v[0]) + 90*sq(v[3]-sq(v[2])) + sq(1-v[2]) +
			10*sq(v[1]+v[3]-2) + 0.1*sq(v[1]-v[3])
	})
}

func cosine(t *sum, _ int) {
	t.chain(2, 1, func(v []num) num { return cos(sq(v[0]) - 0.5*v[1]) })
}

func cragglvy(t *sum, _ int) {
	t.chain(4, 2, func(v []num) num {
		a, b := v[1]-v[2], v[2]-v[3]
		return sq(sq(exp(v[0])-v[1])) + 100*sq(a*a*a) + sq(sq(sin(b)/cos(b)+b)) + sq(sq(sq(v[0]))) + sq(v[3]-1)
	})
}

func curly(band int) func(*sum, int) {
	return func(t *sum, n int) {
		for i := range n {
			q, end := 0.0, min(i+band+1, n)
			for _, x := range t.x[i:end] {
				q += x
			}
			slope := t.outer(func(q num) num { return q * (q*(q*q-20) - 0.1) }, q)
			for j := i; j < end; j++ {
				t.g[j] += slope
			}
		}
	}
}

func dixon3dq(t *sum, n int) {
	t.add(func(v []num) num { return sq(v[0]-1) + sq(v[1]-1) }, 1, n)
	for i := 2; i < n; i++ {
		t.add(func(v []num) num { return sq(v[0] - v[1]) }, i, i+1)
	}
}

func dqrtic(t *sum, n int) {
	for i := 1; i <= n; i++ {
		t.add(func(v []num) num { return sq(sq(v[0] - c(i))) }, i)
	}
}

func edensch(t *sum, _ int) {
	t.f = 16
	t.chain(2, 1, func(v []num) num { return sq(sq(v[0]-2)) + sq(v[0]*v[1]-2*v[1]) + sq(v[1]+1) })
}

func extrosnb(t *sum, _ int) {
	t.add(func(v []num) num { return sq(v[0] - 1) }, 1)
	t.chain(2, 1, func(v []num) num { return 100 * sq(v[1]-sq(v[0])) })
}

func fletcbv2(t *sum, n int) {
	hh := c(1 / float64((n+1)*(n+1)))
	t.add(func(v []num) num { return 0.5*(sq(v[0])+sq(v[1])) - v[1] }, 1, n)
	t.chain(2, 1, func(v []num) num { return 0.5 * sq(v[0]-v[1]) })
	t.chain(1, 1, func(v []num) num { return -hh * (2*v[0] + cos(v[0])) })
}

func fletchcr(t *sum, _ int) {
	t.chain(2, 1, func(v []num) num { return 100*sq(v[1]-sq(v[0])) + sq(v[0]-1) })
}

func genhumps(t *sum, _ int) {
	t.chain(2, 1, func(v []num) num { return sq(sin(20*v[0])*sin(20*v[1])) + 0.05*(sq(v[0])+sq(v[1])) })
}

func genrose(t *sum, _ int) {
	t.f = 1
	t.chain(2, 1, func(v []num) num { return 100*sq(v[1]-sq(v[0])) + sq(v[1]-1) })
}

func modbeale(t *sum, n int) {
	t.chain(2, 2, func(v []num) num {
		a, b := v[0], v[1]
		return sq(a*(1-b)-1.5) + sq(a*(1-b*b)-2.25) + sq(a*(1-b*b*b)-2.625)
	})
	for i := 2; i < n; i += 2 {
		t.add(func(v []num) num { return 50 * sq(6*v[0]-v[1]) }, i, i+1)
	}
}

func ncb20b(t *sum, n int) {
	const band = 20
	t.chain(1, 1, func(v []num) num { return 2 + 100*sq(sq(v[0])) })
	for i := 0; i+band <= n; i++ {
		total := 0.0
		for _, x := range t.x[i : i+band] {
			total += x / (1 + x*x)
			t.f -= 4 * x / band
		}
		slope := t.outer(func(a num) num { return c(10/float64(i+1)) * a * a }, total)
		for k, x := range t.x[i : i+band] {
			t.g[i+k] += slope*(1-x*x)/((1+x*x)*(1+x*x)) - 4.0/band
		}
	}
}

func qing(t *sum, n int) {
	for i := 1; i <= n; i++ {
		t.add(func(v []num) num { return sq(sq(v[0]) - c(i)) }, i)
	}
}

func schmvett(t *sum, _ int) {
	t.chain(3, 1, func(v []num) num {
		return -1/(1+sq(v[0]-v[1])) - sin(0.5*(math.Pi*v[1]+v[2])) - exp(-sq((v[0]+v[2])/v[1]-2))
	})
}

func tointgss(t *sum, n int) {
	t.chain(3, 1, func(v []num) num {
		return (c(10/float64(n-2)) + sq(v[2])) * (2 - exp(-sq(v[0]-v[1])/(0.1+sq(v[2]))))
	})
}
