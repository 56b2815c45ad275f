package cutest

import "math"

// These are the collection's small problems, most of them least squares from More,
// Garbow and Hillstrom or from NIST's reference data. Their plateaus and uneven
// scales are what mislead a stop rule.

// SmallTuning returns the half on which the stop rule's constants are chosen.
func SmallTuning() []Problem {
	return []Problem{
		small("BROWNBS", func(v []num) num { return sq(v[0]-1e6) + sq(v[1]-2e-6) + sq(v[0]*v[1]-2) }, 1, 1),
		small("CLIFF", func(v []num) num { return sq(0.01*v[0]-0.03) - v[0] + v[1] + exp(20*(v[0]-v[1])) }, 0, -1),
		small("DENSCHNE", func(v []num) num { return sq(v[0]) + sq(v[1]+sq(v[1])) + sq(exp(v[2])-1) }, 2, 3, -8),
		small("MARATOSB", func(v []num) num { return v[0] + 1e6*sq(sq(v[0])+sq(v[1])-1) }, 1.1, 0.1),
		small("SINEVAL", func(v []num) num { return 1e4*sq(v[1]-sin(v[0])) + sq(v[0])/4 }, 4.712389, -1),
		fit("BARD", bardY, func(v []num, i int) num { return v[0] + c(i+1)/(c(15-i)*v[1]+c(min(i+1, 15-i))*v[2]) }, 1, 1, 1),
		fit("BIGGS6", zeros(13), biggs, 1, 2, 1, 1, 1, 1),
		fit("BOXBODLS", []float64{109, 149, 149, 191, 213, 224}, func(v []num, i int) num {
			return v[0] * (1 - exp(-v[1]*[]num{1, 2, 3, 5, 7, 10}[i]))
		}, 1, 1),
		fit("JENSMP", zeros(10), func(v []num, i int) num { return exp(c(i+1)*v[0]) + exp(c(i+1)*v[1]) - c(2*i+4) }, 0.3, 0.4),
		fit("MEYER3", meyerY, meyer, 0.02, 4000, 250),
		fit("MGH09LS", kowalikY, kowalik, 25, 39, 41.5, 39),
		fit("MISRA1ALS", misraY, func(v []num, i int) num { return v[0] * (1 - exp(-v[1]*misraX[i])) }, 500, 1e-4),
		fit("MISRA1CLS", misraY, func(v []num, i int) num { return v[0] * (1 - 1/sqrt(1+2*v[1]*misraX[i])) }, 500, 1e-4),
		fit("OSBORNEA", osborneY, osborne, 0.5, 1.5, -1, 0.01, 0.02),
		fit("RAT42LS", []float64{8.93, 10.8, 18.59, 22.33, 39.35, 56.11, 61.73, 64.62, 67.08}, func(v []num, i int) num {
			return v[0] / (1 + exp(v[1]-v[2]*[]num{9, 14, 21, 28, 42, 57, 63, 70, 79}[i]))
		}, 100, 1, 0.1),
	}
}

// SmallReporting returns the half on which the stop rule is judged.
func SmallReporting() []Problem {
	return []Problem{
		small("CUBE", func(v []num) num { return sq(v[0]-1) + 100*sq(v[1]-v[0]*sq(v[0])) }, -1.2, 1),
		small("DENSCHNC", func(v []num) num { return sq(sq(v[0])+sq(v[1])-2) + sq(exp(v[0]-1)+v[1]*sq(v[1])-2) }, 2, 3),
		small("HIMMELBB", func(v []num) num { return sq(v[0] * v[1] * (1 - v[0]) * (1 - v[1] - v[0]*sq(sq(1-v[0]))*(1-v[0]))) }, -1.2, 1),
		small("POWELLBSLS", func(v []num) num { return sq(1e4*v[0]*v[1]-1) + sq(exp(-v[0])+exp(-v[1])-1.0001) }, 0, 1),
		fit("BOX3", zeros(10), func(v []num, i int) num {
			t := c(i+1) / 10
			return exp(-t*v[0]) - exp(-t*v[1]) - v[2]*(exp(-t)-exp(-10*t))
		}, 0, 10, 1),
		fit("BROWNDEN", zeros(20), func(v []num, i int) num {
			t := c(i+1) / 5
			return sq(v[0]+t*v[1]-exp(t)) + sq(v[2]+v[3]*sin(t)-cos(t))
		}, 25, 5, -5, -1),
		fit("DANWOODLS", []float64{2.138, 3.421, 3.597, 4.340, 4.882, 5.660}, func(v []num, i int) num {
			return v[0] * exp(v[1]*log([]num{1.309, 1.471, 1.490, 1.565, 1.611, 1.680}[i]))
		}, 1, 5),
		fit("EXPFIT", zeros(10), func(v []num, i int) num { return v[0]*exp(c(i+1)/4*v[1]) - c(i+1)/4 }, 0, 0),
		fit("GULF", zeros(99), func(v []num, i int) num {
			t := c(i+1) / 100
			return exp(-exp(v[2]/2*log(sq(25+exp(log(-50*log(t))*2/3)-v[1])))/v[0]) - t
		}, 5, 2.5, 0.15),
		fit("KOWOSB", kowalikY, kowalik, 0.25, 0.39, 0.415, 0.39),
		fit("MGH10LS", meyerY, meyer, 2, 4e5, 2.5e4),
		fit("MGH17LS", osborneY, osborne, 50, 150, -100, 1, 2),
		fit("MISRA1BLS", misraY, func(v []num, i int) num { return v[0] * (1 - 1/sq(1+v[1]*misraX[i]/2)) }, 500, 1e-4),
		fit("MISRA1DLS", misraY, func(v []num, i int) num { return v[0] * v[1] * misraX[i] / (1 + v[1]*misraX[i]) }, 500, 1e-4),
		fit("RAT43LS", rat43Y, func(v []num, i int) num { return v[0] * exp(-log(1+exp(v[1]-v[2]*c(i+1)))/v[3]) }, 100, 10, 1, 1),
	}
}

// small is a problem that is one term in all its variables.
func small(name string, f func(v []num) num, start ...float64) Problem {
	return Problem{name, len(start), func(i, _ int) float64 { return start[i-1] }, func(t *sum, n int) { t.chain(n, 1, f) }}
}

// fit is the sum of the squares of model(v, i) - y[i].
func fit(name string, y []float64, model func(v []num, i int) num, start ...float64) Problem {
	return small(name, func(v []num) (total num) {
		for i, want := range y {
			total += sq(model(v, i) - c(want))
		}
		return total
	}, start...)
}

func zeros(n int) []float64 { return make([]float64, n) }

func log(a num) num { return complex(math.Log(real(a)), imag(a)/real(a)) }

func biggs(v []num, i int) num {
	t := c(i+1) / 10
	return v[2]*exp(-t*v[0]) - v[3]*exp(-t*v[1]) + v[5]*exp(-t*v[4]) - (exp(-t) - 5*exp(-10*t) + 3*exp(-4*t))
}

func kowalik(v []num, i int) num {
	u := []num{4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625}[i]
	return v[0] * u * (u + v[1]) / (u*(u+v[2]) + v[3])
}

func meyer(v []num, i int) num { return v[0] * exp(v[1]/(c(50+5*i)+v[2])) }

func osborne(v []num, i int) num { return v[0] + v[1]*exp(-c(10*i)*v[3]) + v[2]*exp(-c(10*i)*v[4]) }

var (
	bardY    = []float64{0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39, 0.37, 0.58, 0.73, 0.96, 1.34, 2.10, 4.39}
	kowalikY = []float64{0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246}
	meyerY   = []float64{34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872}
	misraX   = []num{77.6, 114.9, 141.1, 190.8, 239.9, 289, 332.8, 378.4, 434.8, 477.3, 536.8, 593.1, 689.1, 760}
	misraY   = []float64{10.07, 14.73, 17.94, 23.93, 29.61, 35.18, 40.02, 44.82, 50.76, 55.05, 61.01, 66.4, 75.47, 81.78}
	osborneY = []float64{
		0.844, 0.908, 0.932, 0.936, 0.925, 0.908, 0.881, 0.850, 0.818, 0.784, 0.751, 0.718, 0.685, 0.658, 0.628, 0.603, 0.580,
		0.558, 0.538, 0.522, 0.506, 0.490, 0.478, 0.467, 0.457, 0.448, 0.438, 0.431, 0.424, 0.420, 0.414, 0.411, 0.406,
	}
	rat43Y = []float64{16.08, 33.83, 65.8, 97.2, 191.55, 326.2, 386.87, 520.53, 590.03, 651.92, 724.93, 699.56, 689.96, 637.56, 717.41}
)
