package solver_test

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hugeopt/hugeopt/solver"
)

func TestPoleIsUnbounded(t *testing.T) {
	bothMethods(t, func(t *testing.T, o solver.Options) {
		for _, r := range []float64{0.3, 0.5, 2.8, 3, 3.3, 4, 6} {
			if res, _ := solve(t, ionPair(0, r), o); res.Status == solver.Converged {
				wantMinimum(t, res, -5.63716, 1e-5)
			} else {
				wantCause(t, res, solver.CauseUnbounded)
			}
		}
	})
}

// The line can pass through every point, so the likelihood grows as sigma shrinks.
func TestLikelihoodOfAPerfectFitIsUnbounded(t *testing.T) {
	bothMethods(t, func(t *testing.T, o solver.Options) {
		for _, points := range []int{2, 3, 5, 10, 50} {
			for _, slope := range []float64{2, 0.7, -3.1} {
				res, _ := solve(t, from(filled(3, 0), func(x, g []float64) (f float64, _ error) {
					clear(g)
					for i := range points {
						at, weight := float64(i), math.Exp(-2*x[2])
						r := x[0] + x[1]*at - (1 + slope*at)
						f += x[2] + weight*r*r/2
						g[0], g[1], g[2] = g[0]+weight*r, g[1]+weight*r*at, g[2]+1-weight*r*r
					}
					return f, nil
				}), o)
				// If the residuals round to zero, the slope stays gentle and tells of no pole.
				if exact := res.GNorm <= float64(points); !exact || res.Cause != solver.CauseInvalid && res.Cause != solver.CauseSearch {
					wantCause(t, res, solver.CauseUnbounded)
				}
			}
		}
	})
}

// leastSquares differentiates a sum of squared residuals by the complex step.
func leastSquares(x0 []float64, residuals func(v []complex128) []complex128) solver.Problem {
	return from(x0, func(x, g []float64) (f float64, _ error) {
		v := make([]complex128, len(x))
		for i := range x {
			v[i] = complex(x[i], 0)
		}
		for i := range x {
			v[i], f, g[i] = complex(x[i], 1e-100), 0, 0
			for _, r := range residuals(v) {
				f, g[i] = f+real(r)*real(r), g[i]+2e100*real(r)*imag(r)
			}
			v[i] = complex(x[i], 0)
		}
		return f, nil
	})
}

// heart is CUTEst's HEART6LS: two dipoles from six moments (Dennis, Gay and Vu).
func heart() solver.Problem {
	return leastSquares([]float64{0, 0, 1, 1, 1, 1}, func(x []complex128) []complex128 {
		a, c, t, u, v, w := x[0], x[1], x[2], x[3], x[4], x[5]
		b, d := -0.816-a, -0.017-c
		var r []complex128
		for _, moment := range [][2]complex128{{-1.826, -0.754}, {-4.839, -3.259}, {-14.023, 15.467}} {
			a, c, b, d = a*t-c*v, a*v+c*t, b*u-d*w, b*w+d*u
			r = append(r, a+b-moment[0], c+d-moment[1])
		}
		return r
	})
}

// spin is CUTEst's SPINLS: vortices that turn as one (Trefethen).
func spin(n int) solver.Problem {
	x0 := filled(2+2*n+n*(n-1)/2, 1)
	for i := range n {
		x0[3+2*i], x0[2+2*i] = math.Sincos(2 * math.Pi * float64(i+1) / float64(n))
	}
	return leastSquares(x0, func(x []complex128) []complex128 {
		mu, omega, z, v := x[0], x[1], x[2:], x[2+2*n:]
		var r, gaps []complex128
		for i := 0; i < 2*n; i += 2 {
			r = append(r, omega*z[i+1]-mu*z[i], -mu*z[i+1]-omega*z[i])
			for j := 0; j < i; j += 2 {
				dx, dy, square := z[i]-z[j], z[i+1]-z[j+1], v[len(gaps)]*v[len(gaps)]
				r[i], r[j], r[i+1], r[j+1] = r[i]+dy/square, r[j]-dy/square, r[i+1]-dx/square, r[j+1]+dx/square
				gaps = append(gaps, dx*dx+dy*dy-square)
			}
		}
		return append(r, gaps...)
	})
}

// nelson is CUTEst's NELSONLS, on NIST's copy of the data of W. Nelson (1981): the
// strength of insulation, four samples for each age and temperature.
func nelson() solver.Problem {
	strength := []float64{
		15, 17, 15.5, 16.5, 15.5, 15, 16, 14.5, 15, 14.5, 12.5, 11, 14, 13, 14, 11.5,
		14, 16, 13, 13.5, 13, 13.5, 12.5, 12.5, 12.5, 12, 11.5, 12, 13, 11.5, 13, 12.5,
		13.5, 17.5, 17.5, 13.5, 12.5, 12.5, 15, 13, 12, 13, 12, 13.5, 10, 11.5, 11, 9.5,
		15, 15, 15.5, 16, 13, 10.5, 13.5, 14, 12.5, 12, 11.5, 11.5, 6.5, 5.5, 6, 6,
		18.5, 17, 15.3, 16, 13, 14, 12.5, 11, 12, 12, 11.5, 12, 6, 6, 5, 5.5,
		12.5, 13, 16, 12, 11, 9.5, 11, 11, 11, 10, 10.5, 10.5, 2.7, 2.7, 2.5, 2.4,
		13, 13.5, 16.5, 13.6, 11.5, 10.5, 13.5, 12, 7, 6.9, 8.8, 7.9, 1.2, 1.5, 1, 1.5,
		13, 12.5, 16.5, 16, 11, 11.5, 10.5, 10, 7.27, 7.5, 6.7, 7.6, 1.5, 1, 1.2, 1.2,
	}
	return from([]float64{2, 1e-4, -0.01}, func(b, g []float64) (f float64, _ error) {
		clear(g)
		for i, y := range strength {
			weeks, heat := []float64{1, 2, 4, 8, 16, 32, 48, 64}[i/16], []float64{180, 225, 250, 275}[i/4%4]
			wear := weeks * math.Exp(-b[2]*heat)
			r := b[0] - b[1]*wear - math.Log(y)
			f, g[0], g[1], g[2] = f+r*r, g[0]+2*r, g[1]-2*r*wear, g[2]+2*r*b[1]*wear*heat
		}
		return f, nil
	})
}

func TestSmoothSquaresGetNoFalseCause(t *testing.T) {
	for name, p := range map[string]solver.Problem{"HEART6LS": heart(), "SPINLS": spin(5), "NELSONLS": nelson()} {
		t.Run(name, func(t *testing.T) {
			bothMethods(t, func(t *testing.T, o solver.Options) {
				x0 := start(t, p)
				for _, factor := range []float64{1, 1.01, 0.9, 10} {
					p.Start, o.MaxEvals = solver.Slice(vector(x0).times(factor)), 5000
					warned := warnings(&o)
					res, _ := solve(t, p, o)
					if strings.Contains(res.Message, "precision") && res.F > 100 {
						t.Errorf("from %g times the start: f = %g: %s", factor, res.F, res.Message)
					}
					if slices.Contains([]solver.Cause{solver.CauseKink, solver.CauseUnbounded, solver.CauseNoise, solver.CauseGradient}, res.Cause) || strings.Contains(*warned, "gradient seems") {
						t.Errorf("from %g times the start: %s: %s; warned %q", factor, res.Cause, res.Message, *warned)
					}
				}
			})
		})
	}
}

func TestFirstTrialInABoxIsBearable(t *testing.T) {
	lengths := map[string]float64{}
	for _, method := range []string{"lbfgs", "adaptive"} {
		x0, calls := vector(filled(1e4, 3000)), 0
		p := altered(squares(x0, constant(1), func(i int) float64 { return 3000 + 100*target(i) }), func(x, _ []float64, f float64) float64 {
			if calls++; calls == 2 {
				lengths[method] = x0.plus(-1, x).norm()
			}
			if slices.Min(x) == 1500 || slices.Max(x) == 5500 {
				t.Errorf("%s: trial %d is on a bound", method, calls)
			}
			return f
		})
		p.Lower, p.Upper = solver.Constant(1500), solver.Constant(5500)
		res, _ := solve(t, p, solver.Options{Method: method})
		wantMinimum(t, res, 0, 1e-3)
	}
	if math.Abs(lengths["lbfgs"]-1) > 1e-9 || lengths["adaptive"] < 1 {
		t.Errorf("the first trials have lengths %v", lengths)
	}
}

func TestFirstTrialInANarrowBoxStaysInside(t *testing.T) {
	bothMethods(t, func(t *testing.T, o solver.Options) {
		p := scalar(5e-7, func(x float64) (float64, float64) {
			if x > 1e-6 {
				t.Errorf("a trial at %v", x)
			}
			return (x/6e-7 - 1) * (x/6e-7 - 1), 2 * (x/6e-7 - 1) / 6e-7
		})
		p.Lower, p.Upper = solver.Constant(1e-7), solver.Constant(2e-6)
		res, _ := solve(t, p, o)
		wantMinimum(t, res, 0, 1e-9)
	})
}

func TestGradientOffByAFactorIsWarnedOf(t *testing.T) {
	named := regexp.MustCompile(`gradient seems to be (\S+) times`)
	bothMethods(t, func(t *testing.T, o solver.Options) {
		for _, name := range []string{"wave-inversion", "tomography", "assimilation", "tridia", "obstacle", "nnls"} {
			for _, factor := range []float64{1, 2, 0.5, 100} {
				p := altered(builtin(t, name, 0), func(_, g []float64, f float64) float64 {
					copy(g, vector(g).times(factor))
					return f
				})
				o.MaxEvals = 30
				warned := warnings(&o)
				solve(t, p, o)
				found, seen := named.FindAllStringSubmatch(*warned, -1), 1.0
				if len(found) == 1 {
					seen, _ = strconv.ParseFloat(found[0][1], 64)
				}
				if math.Abs(seen/factor-1) > 0.1 || factor == 1 && len(found) > 0 {
					t.Errorf("%s, off by %v: warned %q", name, factor, *warned)
				}
			}
		}
	})
}
