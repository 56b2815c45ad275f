package cutest

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hugeopt/hugeopt/solver"
)

func TestGradientsMatchDifferences(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, p := range slices.Concat(Tuning(), Reporting(), SmallTuning(), SmallReporting()) {
		x, d := p.Start(), make([]float64, p.N)
		g, unused := make([]float64, p.N), make([]float64, p.N)
		for i := range x {
			size := min(cmp.Or(math.Abs(x[i]), 1), 1)
			x[i], d[i] = x[i]+0.1*size*random.Float64(), size*random.NormFloat64()
		}
		f := p.Eval(x, g)
		const h = 1e-6
		slope, size := 0.0, 0.0
		ahead, behind := slices.Clone(x), slices.Clone(x)
		for i := range x {
			slope, size = slope+g[i]*d[i], math.Hypot(size, g[i])
			ahead[i], behind[i] = x[i]+h*d[i], x[i]-h*d[i]
		}
		want := (p.Eval(ahead, unused) - p.Eval(behind, unused)) / (2 * h)
		if !(math.Abs(slope-want) <= 1e-6*size+1e-14*math.Abs(f)/h) {
			t.Errorf("%s: slope %v, by differences %v", p.Name, slope, want)
		}
	}
}

func TestValuesAtTheStart(t *testing.T) {
	want := map[string]struct {
		n int
		f float64
	}{
		// From the table of S2MPJ, Gratton and Toint's translation of CUTEst.
		"DIXMAANB": {300, 4717}, "DIXMAANE": {300, 2211.4166666666665}, "DIXMAANH": {300, 15143.066666666666},
		"DIXMAANJ": {300, 3894.9420833333334}, "DIXMAANK": {300, 7386.881944444444}, "DIXMAANO": {300, 3631.8819444444453},
		"DIXON3DQ": {100, 8}, "DQRTIC": {500, 6156790168650}, "EDENSCH": {36, 128851},
		// Worked by hand.
		"ARWHEAD": {500, 3 * 499}, "BDQRTIC": {1000, 226 * 996}, "BOX": {1000, 0}, "LIARWHD": {500, 585 * 500},
		"NONDQUAR": {1000, 1006}, "POWER": {100, 5050 * 5050}, "TQUARTIC": {500, 0.81}, "WATSON": {12, 30},
	}
	for _, p := range slices.Concat(Tuning(), Reporting()) {
		if known, ok := want[p.Name]; ok {
			p.N = known.n
			if f := p.Eval(p.Start(), make([]float64, p.N)); !(math.Abs(f-known.f) <= 1e-12*known.f) {
				t.Errorf("%s: f = %v, want %v", p.Name, f, known.f)
			}
		}
	}
}

// The minima are those published by More, Garbow and Hillstrom, and those certified by NIST.
func TestSmallProblemsHaveTheirKnownMinima(t *testing.T) {
	want := map[string]float64{
		"BARD": 8.21487e-3, "BIGGS6": 5.65565e-3, "BROWNDEN": 85822.2, "JENSMP": 124.362, "KOWOSB": 3.07505e-4, "MEYER3": 87.9458,
		"OSBORNEA": 5.46489e-5, "BOXBODLS": 1168.01, "DANWOODLS": 4.31731e-3, "MISRA1ALS": 0.124551, "MISRA1BLS": 7.54647e-2,
		"MISRA1CLS": 4.09668e-2, "MISRA1DLS": 5.64193e-2, "RAT42LS": 8.05652,
	}
	for _, p := range slices.Concat(SmallTuning(), SmallReporting()) {
		if minimum, ok := want[p.Name]; ok {
			res, err := solver.Minimize(t.Context(), func(x, g []float64) (float64, error) { return p.Eval(x, g), nil }, p.Start(), solver.Options{})
			if err != nil || res.Status != solver.Converged || !(math.Abs(res.F/minimum-1) < 1e-5) {
				t.Errorf("%s: %s at f = %v, want %v (%v)", p.Name, res.Status, res.F, minimum, err)
			}
		}
	}
}
