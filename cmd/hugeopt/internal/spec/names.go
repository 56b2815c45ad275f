package spec

import (
	"slices"

	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/solver"
)

// Methods and Problems are the libraries' lists, by name. MethodNames and ProblemNames keep their order.
var (
	Methods, MethodNames   = index(solver.Methods(), func(m solver.Method) string { return m.Name })
	Problems, ProblemNames = index(problems.List(), func(p problems.Info) string { return p.Name })
)

func index[T any](list []T, name func(T) string) (byName map[string]T, names []string) {
	byName = map[string]T{}
	for _, item := range list {
		byName[name(item)], names = item, append(names, name(item))
	}
	return byName, slices.Clip(names)
}
