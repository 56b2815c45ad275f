package method

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func normals(r *rand.Rand, rows, columns int) matrix {
	a := newMatrix(rows, columns)
	for _, row := range a {
		for j := range row {
			row[j] = r.NormFloat64()
		}
	}
	return a
}

func gramOf(vectors matrix) (gram matrix) {
	for _, v := range vectors {
		gram = append(gram, vectors.apply(v))
	}
	return gram
}

func (a matrix) combine(coefficients []float64) []float64 {
	sum := make([]float64, len(a[0]))
	for i, c := range coefficients {
		axpy(sum, c, a[i])
	}
	return sum
}

func wantClose(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	off := slices.Clone(got)
	if axpy(off, -1, want); !(dot(off, off) <= tolerance*tolerance*dot(want, want)) {
		t.Fatalf("%s is %v, want %v", what, got, want)
	}
}

// historyOf returns that of g, s, y, s, y, ..., as from consecutive steps.
func historyOf(vectors matrix) *History {
	k := len(vectors) / 2
	pairs := slices.Repeat([]Pair{{Follows: true, Weight: 1}}, k)
	return &History{N: len(vectors[0]), M: k, Count: k, Pairs: pairs, Gram: Gram(gramOf(vectors))}
}

// onQuadratic returns a gradient and k random pairs of one Hessian.
func onQuadratic(r *rand.Rand, hessian matrix, k int) matrix {
	vectors := normals(r, 2*k+1, len(hessian))
	for i := range k {
		vectors[y(i)] = hessian.apply(vectors[s(i)])
	}
	return vectors
}

func TestEigenpairsSolveTheirEquation(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for n := 1; n < 30; n += 4 {
		a, b := gramOf(normals(r, n, n+2)), gramOf(normals(r, n, 2*n))
		basis, ok := orthonormal(b, 1e-8)
		if !ok {
			t.Fatal("a positive definite matrix was refused")
		}
		pairs := eigenpairs(a, basis)
		for i, e := range pairs {
			bc := b.apply(e.vector)
			wantClose(t, "Ac", a.apply(e.vector), matrix{bc}.combine([]float64{e.value}), 1e-9)
			wantClose(t, "c'Bc", []float64{dot(bc, e.vector)}, []float64{1}, 1e-10)
			if i > 0 && !(e.value > pairs[i-1].value) {
				t.Fatalf("n = %d: %v follows %v", n, e.value, pairs[i-1].value)
			}
		}
	}
	for _, b := range []matrix{{{1, 2}, {2, 1}}, {{1, 1}, {1, 1}}, {{math.NaN()}}} {
		if _, ok := orthonormal(b, 1e-8); ok {
			t.Errorf("%v passed as positive definite", b)
		}
	}
}

// BFGS keeps the newest secant equation alone, unless its searches are exact.
func TestConjugatePairsKeepTheSecantEquationBefore(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	vectors := onQuadratic(r, gramOf(normals(r, 12, 20)), 2)
	for i := range 2 {
		vectors[g] = vectors[y(i)]
		d := adaptive.Direction(historyOf(vectors), 0.3, nil)
		wantClose(t, "Hy", vectors.combine(d.Vec), matrix{vectors[s(i)]}.combine([]float64{-1}), 1e-12)
	}
}

func TestPairsOfDifferentHessiansStayAsTheyAre(t *testing.T) {
	h := historyOf(matrix{{1, 2, 3}, {1, 0, 0}, {2, 1, 0}, {0, 1, 0}, {0.1, 1, 1}, {0, 0, 1}, {1, -1, 3}})
	wantClose(t, "the direction", adaptive.Direction(h, 0.5, nil).Vec, lbfgs.Direction(h, 0.5, nil).Vec, 0)
	r := h.Renew(false)
	for i, v := range r.Vectors {
		wantClose(t, "a kept vector", v, h.unit(s(1)+i, 1), 0)
	}
}

// Eight pairs span all eight dimensions, so the Ritz vectors are exact.
func TestRenewalKeepsTheStiffestEigenvectors(t *testing.T) {
	hessian := newMatrix(8, 8)
	for i := range hessian {
		hessian[i][i] = float64(i + 1)
	}
	vectors := onQuadratic(rand.New(rand.NewPCG(5, 6)), hessian, 9)
	r := historyOf(vectors).Renew(false)
	if len(r.Weights) != 6 {
		t.Fatalf("%d pairs are left of 9", len(r.Weights))
	}
	for i := range r.Weights {
		u, v := vectors.combine(r.Vectors[2*i]), vectors.combine(r.Vectors[2*i+1])
		wantClose(t, "y", v, hessian.apply(u), 1e-9)
		if i < 5 {
			wantClose(t, "y", v, matrix{u}.combine([]float64{float64(i + 4)}), 1e-8)
		}
	}
}

func TestWeightsMatchACubicAndFade(t *testing.T) {
	// f = x^3 from 2 to 1: the secant's curvature is 9, and that at the end 6.
	h := historyOf(matrix{{3}, {-1}, {-15}, {-1}, {-9}})
	h.Pairs = []Pair{{Weight: 2.25}, {Fall: 7, NewGS: -3}}
	h.Weigh(h.bend(1))
	wantClose(t, "weights", []float64{h.Pairs[0].Weight, h.Pairs[1].Weight}, []float64{1.5, 1.5}, 1e-15)
}

func TestMakeOldestKeepsTheProducts(t *testing.T) {
	v := normals(rand.New(rand.NewPCG(7, 8)), 7, 5)
	h := historyOf(v)
	h.MakeOldest(1)
	for i, row := range gramOf(matrix{v[0], v[3], v[4], v[1], v[2], v[5], v[6]}) {
		wantClose(t, "a row", h.Gram[i], row, 0)
	}
}

// Conjugate gradients end after as many iterations as there are variables.
func TestInnerIterationsLeadToTheNewtonStep(t *testing.T) {
	hessian, params := matrix{{1, 0, 0}, {0, 30, 5}, {0, 5, 900}}, Params{"p": 3, "cycle": 1}
	vectors := matrix{{1, 1, 1}, {1, 1, 1}, {1, 1, 1}}
	for inner := 0; ; inner++ {
		h := historyOf(vectors)
		h.M, h.Newton = 10, Newton{Steps: 1, Inner: inner}
		for i := range inner {
			h.Pairs[1+i].Inner = true
		}
		d := enriched.Direction(h, enriched.Gamma(h), params)
		v := vectors.combine(d.Vec)
		if !d.Sample {
			wantClose(t, "the Hessian times the step", hessian.apply(v), []float64{-1, -1, -1}, 1e-6)
			return
		}
		vectors = append(vectors, v, hessian.apply(v))
	}
}
