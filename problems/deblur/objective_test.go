package deblur

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/solver"
)

// evaluate gives each block a copy of just what the solver promises it.
func evaluate(p solver.Problem, x []float64, size int) (f float64, g []float64) {
	g = slices.Repeat([]float64{math.NaN()}, len(x))
	for lo := 0; lo < len(x); lo += size {
		hi, wideLo := min(lo+size, len(x)), max(lo-p.Blocks.Halo, 0)
		wide := slices.Clip(slices.Clone(x[wideLo:min(hi+p.Blocks.Halo, len(x))]))
		share, _ := p.Blocks.Eval(&solver.Block{Lo: lo, X: wide[lo-wideLo : hi-wideLo], G: g[lo:hi], Wide: wide, WideLo: wideLo})
		f += share
	}
	return f, g
}

// kernel multiplies out a chain of filters.
func kernel(filters []filter) map[image.Point]float64 {
	k := map[image.Point]float64{{}: 1}
	for _, f := range filters {
		next := map[image.Point]float64{}
		for at, v := range k {
			for i, w := range f.weights {
				next[at.Add(image.Pt(f.dx[i], f.dy[i]))] += v * w
			}
		}
		k = next
	}
	return k
}

// textbook is the formula in the package's comment, pixel by pixel.
func textbook(p *Photo, x []float64) (f float64) {
	b, frame, k := start(p), image.Rect(0, 0, p.Width, p.Height), kernel(p.objective.filters)
	for i := range p.Width * p.Height {
		here, squares := image.Pt(i%p.Width, i/p.Width), 0.0
		for c := range p.Channels {
			at := func(q image.Point) float64 { return x[(q.Y*p.Width+q.X)*p.Channels+c] }
			var sum, mass float64
			for shift, w := range k {
				if q := here.Add(shift); q.In(frame) {
					sum, mass = sum+w*at(q), mass+w
				}
			}
			r := sum/mass - b[i*p.Channels+c]
			if p.objective.photo.hides(i) {
				r *= math.Sqrt(hiddenTrust)
			}
			f += math.Pow(mass, trustPower) * r * r / 2
			for _, q := range []image.Point{{here.X + 1, here.Y}, {here.X, here.Y + 1}} {
				if q.In(frame) {
					squares += math.Pow(at(q)-at(here), 2)
				}
			}
		}
		f += p.Options.Weight * (math.Hypot(math.Sqrt(squares), p.Options.Smoothing) - p.Options.Smoothing)
	}
	return f
}

func TestBlocksGiveTheFormulaAndItsGradient(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		m := randomImage(rng, rapid.IntRange(0, 3).Draw(t, "kind"), 1+rng.IntN(24), 1+rng.IntN(30))
		blur := rapid.SampledFrom([]string{"none", "gaussian:0.1", "gaussian:0.9", "motion:1", "motion:4", "motion:5.5:30", "motion:7:90", "motion:6:-50"}).Draw(t, "blur")
		photo, err := Open(savePNG(t, dir, m), Options{Blur: blur, Weight: 0.03, Smoothing: 0.1})
		check(t, err)
		p := photo.Problem()
		x, ahead, behind := make([]float64, p.N), make([]float64, p.N), make([]float64, p.N)
		for i := range x {
			step := 1e-6 * rng.NormFloat64()
			x[i] = rng.Float64()
			ahead[i], behind[i] = x[i]+step, x[i]-step
		}
		f, g := evaluate(p, x, 8*rapid.IntRange(1, 100).Draw(t, "size"))
		if want := textbook(photo, x); !(math.Abs(f-want) <= 1e-11*want) {
			t.Fatalf("f = %v, want %v", f, want)
		}
		if _, whole := evaluate(p, x, p.N); !slices.Equal(g, whole) {
			t.Fatalf("the gradient depends on the blocks")
		}
		change := 0.0
		for i := range g {
			change += g[i] * (ahead[i] - behind[i])
		}
		if want := textbook(photo, ahead) - textbook(photo, behind); !(math.Abs(change-want) <= 1e-11*(1+f)) {
			t.Fatalf("the gradient predicts a change of %v, and it is %v", change, want)
		}
	})
}

func TestBlursHaveTheirSizeAndDirection(t *testing.T) {
	// The second moments xx, yy and xy, with y downwards. A line's is length^2/12.
	for blur, want := range map[string][3]float64{
		"Gaussian:3": {9, 9, 0}, "motion:24": {48, 0, 0}, "motion:24:90": {0, 48, 0}, "motion:24:45": {24, 24, -24}, "motion:24:330": {36, 12, 20.8},
	} {
		filters, _, err := parseBlur(blur)
		check(t, err)
		var got [3]float64
		for at, w := range kernel(filters) {
			got[0], got[1], got[2] = got[0]+w*float64(at.X*at.X), got[1]+w*float64(at.Y*at.Y), got[2]+w*float64(at.X*at.Y)
		}
		for i := range got {
			if math.Abs(got[i]-want[i]) > 0.5 {
				t.Errorf("%s: moments %v, want %v", blur, got, want)
			}
		}
	}
}

func BenchmarkEvaluate(b *testing.B) {
	path := savePNG(b, b.TempDir(), randomImage(rand.New(rand.NewPCG(1, 1)), 2, 2000, 400))
	for _, blur := range []string{"none", "gaussian:1.5", "motion:15:30"} {
		b.Run(blur, func(b *testing.B) {
			photo, err := Open(path, Options{Blur: blur})
			check(b, err)
			p, x := photo.Problem(), start(photo)
			block := &solver.Block{X: x, G: make([]float64, p.N), Wide: x}
			for b.Loop() {
				_, _ = p.Blocks.Eval(block)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*p.N), "ns/variable")
		})
	}
}
