// Package method holds the search directions. A method sees only inner products
// and returns only coefficients, so it needs no code for files, threads or ranks.
package method

import "strings"

// Method is one way of choosing a direction.
type Method struct {
	Name, Summary string
	Params        []Param
	// Direction is called with at least one pair. The initial inverse Hessian is
	// gamma times the identity, and params holds those that the user has set.
	Direction func(h *History, gamma float64, params Params) Direction
	// Gamma, if set, takes the place of [History.Gamma].
	Gamma func(h *History) float64
	// NewtonPairs, if set, says that the method samples the Hessian by differences of g,
	// and gives how many pairs it keeps from that beyond m.
	NewtonPairs func(params Params) int

	// Adapts says that the method renews its history and learns a diagonal, and
	// asks a step for sufficient decrease alone.
	Adapts bool
	// OnePair says that the method keeps the newest pair alone.
	OnePair bool
	// Identity makes gamma = 1 the default.
	Identity bool
	// C2 is the default curvature constant, if it is not the usual one.
	C2 float64
	// SkipsSProducts says that Direction never uses the product of an s with a vector of
	// an older pair. Leaving those out saves a third of a sweep's dot products.
	SkipsSProducts bool
}

// Direction is a search direction whose natural step is 1.
type Direction struct {
	Vec Vec
	// Updates counts the BFGS updates applied, and Tests the inner products spent
	// on deciding how many to apply.
	Updates, Tests int
	// Sample asks for a difference of gradients along Vec, and no step.
	Sample bool
}

// Param describes a parameter, whose values run from Min to Max.
type Param struct {
	Name, Summary string
	Min, Max      float64
	Whole         bool
}

// Params are values by name.
type Params map[string]float64

func (p Params) get(name string, usual float64) float64 {
	if v, ok := p[name]; ok {
		return v
	}
	return usual
}

// All lists the methods, the default first.
var All = []*Method{&lbfgs, &adaptive, &fbfgs, &extra, &bayati, &yuan, &biggs, &a1, &f1, &ea1, &cgFR, &cgPR, &broyden, &enriched}

// Find returns the method of that name, in any letter case, or nil.
func Find(name string) *Method {
	for _, m := range All {
		if strings.EqualFold(m.Name, name) {
			return m
		}
	}
	return nil
}

// Capacity returns the most pairs that the method keeps, given m.
func (m *Method) Capacity(pairs int, params Params) int {
	if m.NewtonPairs == nil || pairs < 0 {
		return pairs
	}
	return max(pairs, pairs+m.NewtonPairs(params)) // whatever an absurd m does to the sum
}
