package method

import (
	"math"
	"slices"
)

// Vec is a linear combination of the stored vectors: element 0 is the coefficient
// of g, and then come those of s and y for each pair, oldest first.
type Vec []float64

// The positions in a Vec.
const g = 0

func s(i int) int { return 1 + 2*i }
func y(i int) int { return 2 + 2*i }

// Pair is what is known of one step beyond its inner products.
type Pair struct {
	// Step is the multiple of the direction that was taken, and Lead the
	// coefficient of the old gradient in s.
	Step float64 `json:"step"`
	Lead float64 `json:"lead"`
	// Fall is the old f less the new one.
	Fall float64 `json:"fall"`
	// OldGG is g.g before the step. OldGS and NewGS are g.s before and after it.
	OldGG float64 `json:"old_gg"`
	OldGS float64 `json:"old_gs"`
	NewGS float64 `json:"new_gs"`
	// Follows says that the pair before this one is of the step just before.
	Follows bool `json:"follows"`
	// Weight is that of ss' in adaptive's update.
	Weight float64 `json:"weight,omitempty"`
	// For enriched, Inner marks a difference of gradients that was not a step, and
	// Spent a pair from before the last Newton step.
	Inner bool `json:"inner,omitempty"`
	Spent bool `json:"spent,omitempty"`
}

// History is all that a method may know: the pairs and the Gram matrix.
type History struct {
	// N is the number of variables, and M the most pairs kept, or -1 for all.
	N     int    `json:"n"`
	M     int    `json:"m"`
	Pairs []Pair `json:"pairs"`
	// Count is the number of pairs added since the last reset, and FirstGamma is
	// s.y / y.y of the first of them.
	Count      int     `json:"count"`
	FirstGamma float64 `json:"first_gamma"`
	Gram       Gram    `json:"gram"`
	// Renewed and Surveyed are what Count was at adaptive's last renewal and survey.
	Renewed  int    `json:"renewed,omitempty"`
	Surveyed int    `json:"surveyed,omitempty"`
	Newton   Newton `json:"newton,omitzero"`

	spare [][]float64 // rows to use again
}

// Reset forgets every pair.
func (h *History) Reset(gg float64) {
	*h = History{N: h.N, M: h.M, Gram: Gram{{gg}}}
}

// GG returns g.g.
func (h *History) GG() float64 { return h.Gram[g][g] }

// DropOldest forgets the oldest pair.
func (h *History) DropOldest() {
	h.Pairs = slices.Delete(h.Pairs, 0, 1)
	h.spare = append(h.spare, h.Gram[s(0)], h.Gram[y(0)])
	h.Gram = slices.Delete(h.Gram, s(0), s(1))
	for i, row := range h.Gram {
		h.Gram[i] = slices.Delete(row, s(0), s(1))
	}
}

// MakeOldest moves pair i before all others.
func (h *History) MakeOldest(i int) {
	ToFront(h.Pairs, i, 1)
	ToFront(h.Gram[1:], 2*i, 2)
	for _, row := range h.Gram {
		ToFront(row[1:], 2*i, 2)
	}
}

// ToFront moves count elements from index i on to the start of a list.
func ToFront[T any](list []T, i, count int) {
	moved := slices.Clone(list[i : i+count])
	copy(list[count:], list[:i])
	copy(list, moved)
}

// Add appends a pair. Its inner products are zero until they are Set.
func (h *History) Add(p Pair, ss, sy, yy float64) {
	if h.Count++; h.Count == 1 {
		h.FirstGamma = sy / yy
	}
	k := len(h.Pairs)
	h.Pairs = append(h.Pairs, p)
	for i := range h.Gram {
		h.Gram[i] = append(h.Gram[i], 0, 0)
	}
	for range 2 {
		var row []float64
		if last := len(h.spare) - 1; last >= 0 {
			row, h.spare = h.spare[last][:0], h.spare[:last]
		}
		h.Gram = append(h.Gram, append(row, make([]float64, y(k)+1)...))
	}
	h.Set(s(k), s(k), ss)
	h.Set(s(k), y(k), sy)
	h.Set(y(k), y(k), yy)
}

// Set records the inner product of the vectors at two positions of a Vec.
func (h *History) Set(i, j int, product float64) {
	h.Gram[i][j], h.Gram[j][i] = product, product
}

// unit returns c times the stored vector at position i.
func (h *History) unit(i int, c float64) Vec {
	v := make(Vec, len(h.Gram))
	v[i] = c
	return v
}

// with returns the inner product of the stored vector at position i with v.
func (h *History) with(i int, v Vec) float64 {
	row := h.Gram[i][:len(v)]
	a, b := row[0]*v[0], 0.0
	for j := 2; j < len(v); j += 2 {
		a += row[j-1] * v[j-1]
		b += row[j] * v[j]
	}
	return a + b
}

// Slope returns g.v.
func (h *History) Slope(v Vec) float64 { return h.with(g, v) }

// Norm returns the length of v, or NaN if rounding leaves its square negative.
func (h *History) Norm(v Vec) float64 {
	sum := 0.0
	for i, c := range v {
		sum += c * h.with(i, v)
	}
	return math.Sqrt(sum)
}

// NormBound returns a bound on the length of v from the diagonal alone.
func (h *History) NormBound(v Vec) (bound float64) {
	for i, c := range v {
		bound += math.Abs(c) * math.Sqrt(h.Gram[i][i])
	}
	return bound
}
