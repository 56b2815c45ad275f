package cutest

import "math"

// In these problems every variable meets every other.

func brownal(t *sum, n int) {
	total, shared := 0.0, 0.0
	for _, x := range t.x {
		total += x
	}
	for i, x := range t.x[:n-1] {
		slope := t.outer(sq, x+total-float64(n+1))
		t.g[i] += slope
		shared += slope
	}
	for i := range t.g {
		t.g[i] += shared
	}
	// CUTEst's product has ten factors, whatever n is.
	t.add(func(v []num) num {
		product := c(1)
		for _, a := range v {
			product *= a
		}
		return sq(product - 1)
	}, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10)
}

func diagonalMatrix(i, j int) float64 {
	if i == j {
		return float64(i + 1)
	}
	return 0
}

func secondDifferences(i, j int) float64 {
	switch j - i {
	case 0:
		return 2
	case 1:
		return -1
	}
	return 0
}

// eigenStart has every eigenvalue at 1, and then the identity.
func eigenStart(k, n int) float64 {
	if p := side(n); k <= p || (k-1-p)%(p+1) == 0 {
		return 1
	}
	return 0
}

// eigen seeks D and Q with Q'DQ = A and Q'Q = I, given A's upper triangle.
func eigen(a func(i, j int) float64) func(*sum, int) {
	return func(t *sum, n int) {
		p := side(n)
		d, q, gd, gq := t.x[:p], t.x[p:], t.g[:p], t.g[p:]
		for j := range p {
			for i := range j + 1 {
				e, o := -a(i, j), 0.0
				if i == j {
					o = -1
				}
				for k := range p {
					e += q[k*p+i] * d[k] * q[k*p+j]
					o += q[k*p+i] * q[k*p+j]
				}
				t.f += e*e + o*o
				for k := range p {
					gd[k] += 2 * e * q[k*p+i] * q[k*p+j]
					gq[k*p+i] += 2 * (e*d[k] + o) * q[k*p+j]
					gq[k*p+j] += 2 * (e*d[k] + o) * q[k*p+i]
				}
			}
		}
	}
}

func hilbertb(t *sum, _ int) {
	for i, x := range t.x {
		t.g[i] = 10 * x
		for j, other := range t.x {
			t.g[i] += other / float64(i+j+1)
		}
		t.f += x * t.g[i] / 2
	}
}

func penalty2(t *sum, n int) {
	t.add(func(v []num) num { return sq(v[0] - 0.2) }, 1)
	for i := 2; i <= n; i++ {
		want := c(math.Exp(float64(i)/10) + math.Exp(float64(i-1)/10))
		t.add(func(v []num) num {
			e := exp(0.1 * v[1])
			return 1e-5 * (sq(e+exp(0.1*v[0])-want) + sq(e-exp(-0.1)))
		}, i-1, i)
	}
	t.weightedSquares(func(i int) float64 { return float64(n - i + 1) }, func(u num) num { return sq(u - 1) })
}

func power(t *sum, _ int) { t.weightedSquares(func(i int) float64 { return float64(i) }, sq) }

// weightedSquares adds fn of the sum of weight(i) x[i]^2.
func (t *sum) weightedSquares(weight func(i int) float64, fn func(num) num) {
	total := 0.0
	for i, x := range t.x {
		total += weight(i+1) * x * x
	}
	slope := t.outer(fn, total)
	for i, x := range t.x {
		t.g[i] += 2 * slope * weight(i+1) * x
	}
}

func sensors(t *sum, n int) {
	for i := 2; i <= n; i++ {
		for j := 1; j < i; j++ {
			t.add(func(v []num) num { return -2 * sq(sin(v[0])*sin(v[1])*sin(v[0]-v[1])) }, i, j)
		}
	}
}

func vareigvlStart(i, n int) float64 { return float64(min(n-i, 1)) }

// vareigvl is Auchmuty's eigenvalue problem. The last variable is the eigenvalue.
func vareigvl(t *sum, n int) {
	const band = 6
	n--
	var row [2*band + 1]float64
	for i := 1; i <= n; i++ {
		lo, hi, r := max(i-band, 1), min(i+band, n), -t.x[n]*t.x[i-1]
		for j := lo; j <= hi; j++ {
			row[j-lo] = math.Sin(float64(i*j)) * math.Exp(-float64((j-i)*(j-i))/float64(n*n))
			r += row[j-lo] * t.x[j-1]
		}
		t.f += r * r / 2
		for j := lo; j <= hi; j++ {
			t.g[j-1] += r * row[j-lo]
		}
		t.g[i-1] -= r * t.x[n]
		t.g[n] -= r * t.x[i-1]
	}
	t.weightedSquares(func(i int) float64 { return vareigvlStart(i, n+1) }, func(u num) num { return u * sqrt(u) / 1.5 })
}

func watson(t *sum, n int) {
	t.add(func(v []num) num { return sq(v[0]) + sq(v[1]-sq(v[0])-1) }, 1, 2)
	for i := 1; i <= 29; i++ {
		at := float64(i) / 29
		var value, slope float64 // of the polynomial whose coefficients are x
		for j := n - 1; j >= 0; j-- {
			value, slope = value*at+t.x[j], slope*at+value
		}
		twice := t.outer(sq, slope-value*value-1)
		for j, p := 0, 1.0; j < n; j, p = j+1, p*at {
			t.g[j] += twice * p * (float64(j)/at - 2*value)
		}
	}
}
