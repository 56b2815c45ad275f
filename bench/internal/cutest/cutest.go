// Package cutest holds unconstrained problems of the CUTEst collection (Gould,
// Orban and Toint) that hugeopt does not have built in, for counting evaluations.
//
// They are in two halves, fixed before any method ran on them. A method's
// constants may be chosen on [Tuning]; its figures come from [Reporting].
package cutest

// Problem is a function and its start.
type Problem struct {
	Name  string
	N     int
	start func(i, n int) float64
	terms func(t *sum, n int)
}

// Start returns the starting point.
func (p Problem) Start() []float64 {
	x := make([]float64, p.N)
	for i := range x {
		x[i] = p.start(i+1, p.N)
	}
	return x
}

// Eval returns f at x, and sets the gradient g.
func (p Problem) Eval(x, g []float64) float64 {
	clear(g)
	t := sum{x: x, g: g}
	p.terms(&t, len(x))
	return t.f
}

// Tuning returns the half on which constants are chosen.
func Tuning() []Problem {
	return []Problem{
		{"ARWHEAD", 500, all(1), arwhead},
		{"BROYDN7D", 500, all(1), broydn7d},
		{"CHAINWOO", 100, chainwooStart, chainwoo},
		{"CRAGGLVY", 500, first(1, 2), cragglvy},
		{"CURLY10", 100, ramp(1e-4), curly(10)},
		{"DIXMAANE", 300, all(2), dixmaan(0, 0.125, 1, 0)},
		{"DIXMAANJ", 300, all(2), dixmaan(0.0625, 0.0625, 2, 0)},
		{"DIXMAANO", 300, all(2), dixmaan(0.125, 0.125, 2, 1)},
		{"DIXON3DQ", 100, all(-1), dixon3dq},
		{"EDENSCH", 500, all(8), edensch},
		{"EIGENALS", 110, eigenStart, eigen(diagonalMatrix)},
		{"EXTROSNB", 100, all(-1), extrosnb},
		{"FLETCHCR", 100, all(0), fletchcr},
		{"FMINSRF2", 256, surfaceStart, fminsrf2},
		{"GENHUMPS", 100, first(-506, -506.2), genhumps},
		{"LIARWHD", 500, all(4), liarwhd},
		{"NCB20B", 100, all(0), ncb20b},
		{"NONCVXUN", 200, index, noncvx(2, 1, 3, 1)},
		{"PENALTY2", 100, all(0.5), penalty2},
		{"POWER", 500, all(1), power},
		{"SCHMVETT", 100, all(0.5), schmvett},
		{"SPARSINE", 200, all(0.5), sparse(sin)},
		{"TQUARTIC", 500, all(0.1), tquartic},
		{"WATSON", 12, all(0), watson},
	}
}

// Reporting returns the half on which methods are compared.
func Reporting() []Problem {
	return []Problem{
		{"BDQRTIC", 1000, all(1), bdqrtic},
		{"BOX", 1000, all(0), box},
		{"BROWNAL", 200, all(0.5), brownal},
		{"COSINE", 1000, all(1), cosine},
		{"CURLY20", 100, ramp(1e-4), curly(20)},
		{"DIXMAANB", 900, all(2), dixmaan(0.0625, 0.0625, 0, 0)},
		{"DIXMAANH", 900, all(2), dixmaan(0.26, 0.26, 1, 0)},
		{"DIXMAANK", 900, all(2), dixmaan(0.125, 0.125, 2, 0)},
		{"DQRTIC", 1000, all(2), dqrtic},
		{"EG2", 1000, all(0), eg2},
		{"EIGENBLS", 110, eigenStart, eigen(secondDifferences)},
		{"FLETCBV2", 100, ramp(1), fletcbv2},
		{"FMINSURF", 961, surfaceStart, fminsurf},
		{"GENROSE", 500, ramp(1), genrose},
		{"HILBERTB", 50, all(-3), hilbertb},
		{"MODBEALE", 200, all(1), modbeale},
		{"NONCVXU2", 1000, index, noncvx(3, 2, 7, 3)},
		{"NONDQUAR", 1000, alternating, nondquar},
		{"QING", 1000, all(1), qing},
		{"SENSORS", 100, func(i, n int) float64 { return float64(i) / float64(n) }, sensors},
		{"SINQUAD2", 1000, all(0.1), sinquad2},
		{"SPARSQUR", 1000, all(0.5), sparse(func(a num) num { return a * a / 2 })},
		{"TOINTGSS", 1000, all(3), tointgss},
		{"VAREIGVL", 500, vareigvlStart, vareigvl},
	}
}

func all(v float64) func(i, n int) float64 { return first(v, v) }

func first(v, rest float64) func(i, n int) float64 {
	return func(i, _ int) float64 {
		if i == 1 {
			return v
		}
		return rest
	}
}

func ramp(top float64) func(i, n int) float64 {
	return func(i, n int) float64 { return top * float64(i) / float64(n+1) }
}

func index(i, _ int) float64       { return float64(i) }
func alternating(i, _ int) float64 { return float64(2*(i%2) - 1) }
