package vecfile

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

var rawTypes = []Format{"float64", "float32", "float64be", "float32be"}

func field(n int, value func(i float64) float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = value(float64(i))
	}
	return x
}

func doubtOf(t *testing.T, path string, format Format) string {
	t.Helper()
	r, err := Open(t.Context(), path, Options{Format: format})
	if err != nil {
		return err.Error()
	}
	defer r.Close()
	return r.Doubt()
}

func TestWrongRawTypeIsNamed(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for name, x := range map[string][]float64{
		"velocities":     field(5000, func(i float64) float64 { return 1500 + 0.7*i + 30*math.Sin(i) }),
		"under water":    field(50_000, func(i float64) float64 { return 1500 + max(0, i-20_000)/7 }),
		"weights":        field(400, func(float64) float64 { return random.NormFloat64() }),
		"slowness":       field(400, func(i float64) float64 { return 1 / (1500 + i) / (1500 + i) }),
		"permeabilities": field(400, func(float64) float64 { return 1e-14 * math.Exp(random.NormFloat64()) }),
	} {
		for _, truth := range rawTypes {
			path := save(t, string(truth.element().encode(nil, x)))
			if hint := doubtOf(t, path, Auto); !strings.HasSuffix(hint, "seems to be "+string(truth)) {
				t.Errorf("%s in %s, without a format: %q", name, truth, hint)
			}
			for _, given := range rawTypes {
				doubt := doubtOf(t, path, given)
				if named := strings.Contains(strings.ReplaceAll(doubt, ",", ":"), "hold "+string(truth)+":"); named == (given == truth) {
					t.Errorf("%s in %s, read as %s: %q", name, truth, given, doubt)
				}
			}
		}
	}
	for _, v := range []float64{1, 1500} {
		path := save(t, string(Format("float32").element().encode(nil, slices.Repeat([]float64{v}, 100))))
		for _, given := range []Format{"float64", "float32be"} {
			if doubt := doubtOf(t, path, given); !strings.Contains(doubt, "hold float32:") {
				t.Errorf("a constant %v, read as %s: %q", v, given, doubt)
			}
		}
	}
}

func TestOrdinaryValuesRaiseNoDoubt(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	kinds := map[string]func(i, scale float64) float64{
		"normal":    func(_, s float64) float64 { return s * random.NormFloat64() },
		"constant":  func(_, s float64) float64 { return s },
		"ramp":      func(i, s float64) float64 { return s * (1 + i/10) },
		"widened":   func(i, s float64) float64 { return float64(float32(s * (2 + math.Sin(i)))) },
		"pulse":     func(i, s float64) float64 { return s * math.Exp(-i*i/9) },
		"mask":      func(i, s float64) float64 { return s * math.Mod(i, 2) },
		"sparse":    func(_, s float64) float64 { return s * max(0, random.NormFloat64()-1.5) },
		"any scale": func(_, s float64) float64 { return s * math.Pow(10, 20*random.Float64()-10) },
		"no bound": func(_, s float64) float64 {
			return []float64{s, 1e20, 1e30, -1e30, math.Inf(1), math.MaxFloat32}[random.IntN(6)]
		},
		"typed": func(_, s float64) float64 { return []float64{1e30, 1e25, 1e-30, 1e38}[math.Float64bits(s)%4] },
	}
	for name, value := range kinds {
		for range 150 {
			scale, n := math.Pow(10, 18*random.Float64()-9), 1+random.IntN(1<<random.IntN(11))
			format := rawTypes[random.IntN(4)]
			x := field(n, func(i float64) float64 { return value(i, scale) })
			r := &Reader{opts: Options{Format: format}, n: n, data: strings.NewReader(string(format.element().encode(nil, x)))}
			if r.elem = format.element(); r.Doubt() != "" {
				t.Errorf("%s, n = %d, scale %g: %s", name, n, scale, r.Doubt())
			}
		}
	}
}

func TestSeismicHeadersAreNoticed(t *testing.T) {
	var traces []byte
	for i := range 6 {
		header := make([]byte, 240)
		binary.BigEndian.PutUint32(header, uint32(i+1))
		binary.BigEndian.PutUint16(header[114:], 50)
		traces = append(append(traces, header...), Format("float32be").element().encode(nil, counting(50))...)
	}
	header := make([]byte, 400)
	header[21], header[25] = 50, 5
	for _, c := range []struct{ before, kind string }{
		{strings.Repeat("\xc3\x40\xf1\x40", 800) + string(header), "SEG-Y"},
		{strings.Repeat("C 1 LINE", 400) + string(header), "SEG-Y"},
		{"", "Seismic Unix"},
	} {
		for _, format := range []Format{Auto, "float32", "float32be"} {
			if doubt := doubtOf(t, save(t, c.before+string(traces)), format); !strings.Contains(doubt, c.kind) {
				t.Errorf("%s as %q: %q", c.kind, format, doubt)
			}
		}
	}
}
