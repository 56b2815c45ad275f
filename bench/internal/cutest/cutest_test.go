package cutest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestGradientsMatchDifferences(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, p := range slices.Concat(Tuning(), Reporting()) {
		x, d := p.Start(), make([]float64, p.N)
		g, unused := make([]float64, p.N), make([]float64, p.N)
		for i := range x {
			x[i], d[i] = x[i]+0.1*random.Float64(), random.NormFloat64()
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
