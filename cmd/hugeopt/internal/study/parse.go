package study

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/spec"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/solver"
)

// problemSets are fixed, so that a new built-in problem changes no one's study.
var problemSets = map[string]string{
	"all": `rosenbrock rosenbrock-spread powell wood beale freudenstein cubic shallow penalty1 trigonometric vardim
		nondiagonal chained-rosenbrock chained-freudenstein engval1 tridia dixon broyden-tridiagonal bvp minimal-surface
		bratu msqrt1 msqrt2 sparse-msqrt quartic toint-trig qor gor psp`,
	"applications": "wave-inversion assimilation neural-net tomography factorization",
	"bounded":      "torsion bearing obstacle nnls",
}

// ProblemSets names the sets that [Tasks] takes.
func ProblemSets() []string { return slices.Sorted(maps.Keys(problemSets)) }

// Tasks reads a built-in problem with its settings, such as quartic:eps=0.09:lower=0,
// or the name of a set. Each size is rounded to one that the problem takes; no sizes means
// its usual one.
func Tasks(item string, sizes ...int) ([]Task, error) {
	if set, ok := problemSets[strings.ToLower(item)]; ok {
		return each(strings.Fields(set), func(name string) ([]Task, error) { return Tasks(name, sizes...) })
	}
	parts := strings.Split(item, ":")
	name, err := words.Choose(parts[0], spec.ProblemNames)
	if err != nil {
		return nil, err
	}
	var params words.Params
	var box Box
	for _, setting := range parts[1:] {
		if key, text, _ := strings.Cut(setting, "="); slices.Contains(BoxNames[:], strings.ToLower(key)) {
			err = box.Set(strings.ToLower(key), text)
		} else {
			err = params.Set(setting)
		}
		if err != nil {
			return nil, fmt.Errorf("%q %w", setting, err)
		}
	}
	if _, err := problems.New(name, 0, params); err != nil {
		return nil, brokenRule(err)
	}
	info := spec.Problems[name]
	if len(sizes) == 0 {
		sizes = []int{info.N}
	}
	var tasks []Task
	for _, n := range sizes {
		tasks = append(tasks, Task{Problem: name, Params: params, Box: box, N: info.Fit(n)})
	}
	return Distinct(tasks), nil
}

// Variants reads a method with its settings, such as extra:p=5:h0=first, or
// "all", and gives it each m. A method that ignores m comes once.
func Variants(item string, ms ...int) ([]Variant, error) {
	if strings.EqualFold(item, "all") {
		return each(spec.MethodNames, func(name string) ([]Variant, error) { return Variants(name, ms...) })
	}
	parts := strings.Split(item, ":")
	name, err := words.Choose(parts[0], spec.MethodNames)
	if err != nil {
		return nil, err
	}
	v := Variant{Method: name, M: 1}
	for _, setting := range parts[1:] {
		if err := v.set(setting); err != nil {
			return nil, fmt.Errorf("%q %w", setting, err)
		}
	}
	// Only the options are judged here. A cell that does not fit fails by itself.
	_, err = solver.Estimate(solver.Problem{N: 8}, Cell{Variant: v}.Options())
	if _, bad := errors.AsType[*solver.OptionError](err); bad {
		return nil, brokenRule(err)
	}
	if v.FixedMemory() {
		return []Variant{v}, nil
	}
	var variants []Variant
	for _, v.M = range ms {
		variants = append(variants, v)
	}
	return Distinct(variants), nil
}

func (v *Variant) set(setting string) (err error) {
	name, text, _ := strings.Cut(strings.ToLower(setting), "=")
	switch name {
	case "h0":
		v.H0, err = words.Choose(text, []solver.Scaling{solver.H0Newest, solver.H0First, solver.H0Identity})
		return err
	case "search":
		v.Search, err = words.Choose(text, []solver.Search{solver.MoreThuente, solver.Backtracking})
		return err
	case "c1":
		return setPositive(&v.C1, text)
	case "c2":
		return setPositive(&v.C2, text)
	}
	return v.Params.Set(strings.ToLower(setting))
}

func setPositive(dst *float64, text string) (err error) {
	if *dst, err = strconv.ParseFloat(strings.TrimSpace(text), 64); err != nil || *dst <= 0 || !words.Finite(*dst) {
		return errors.New("must be a positive number")
	}
	return nil
}

// brokenRule words an option's error without the name of a Go field.
func brokenRule(err error) error {
	bad, ok := errors.AsType[*solver.OptionError](err)
	switch {
	case !ok:
		return err
	case bad.Field == "Params":
		return fmt.Errorf("%v: %s", bad.Value, bad.Rule)
	}
	return fmt.Errorf("%s=%v: %s", strings.ToLower(bad.Field), bad.Value, bad.Rule)
}

func each[T any](names []string, expand func(string) ([]T, error)) (all []T, err error) {
	for _, name := range names {
		items, err := expand(name)
		if err != nil {
			return nil, err
		}
		all = append(all, items...)
	}
	return all, nil
}
