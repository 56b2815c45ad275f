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
