package forecast

import (
	"math"
	"os"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/solver"
)

// steady makes up a run whose every iteration takes two evaluations of a minute each.
func steady(iterations int, ratio func(i float64) float64) (r Run) {
	for i := range iterations + 1 {
		r.Steps = append(r.Steps, Step{i, 2*i + 1, 60 * float64(2*i+1), ratio(float64(i))})
	}
	return r
}

func TestKnownTrendsAndLimits(t *testing.T) {
	halving := func(i float64) float64 { return math.Exp2(100.25 - i) }
	noRule := func(float64) float64 { return 0 }
	level := func(float64) float64 { return 50 }
	for name, c := range map[string]struct {
		run               Run
		maxIter, maxEvals int
		want              string
	}{
		"a steady fall":           {steady(40, halving), 0, 0, "about 120 evaluations and 2 h, if the trend holds"},
		"a limit after its end":   {steady(40, halving), 0, 500, "about 120 evaluations and 2 h, if the trend holds"},
		"a limit before its end":  {steady(40, halving), 0, 101, "at most about 20 evaluations and 20 min, to the limit"},
		"no rule, and iterations": {steady(2, noRule), 5000, 0, "at most about 9996 evaluations and 7 days, to the limit"},
		"no rule and no limit":    {steady(40, noRule), 0, 0, ""},
		"too few steps":           {steady(10, func(i float64) float64 { return math.Exp2(15 - i) }), 0, 0, ""},
		"too far to follow":       {steady(22, halving), 0, 0, ""},
		"no fall":                 {steady(400, level), 0, 0, ""},
		"a far limit":             {steady(400, level), 0, 1e9, ""},
		"a limit that has passed": {steady(400, level), 0, 801, ""},
		"a fall that levels off":  {steady(100, func(i float64) float64 { return 30 + math.Exp2(40-i/2) }), 0, 0, ""},
		"an open claim":           {Run{Steps: steady(40, halving).Steps, Confirming: true}, 0, 0, ""},
		"a rule held up":          {steady(120, halving), 0, 0, ""},
	} {
		c.run.MaxIter, c.run.MaxEvals = c.maxIter, c.maxEvals
		if got := c.run.Left().String(); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestAnyStepsGiveAUsableAnswer(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := Run{MaxIter: rapid.IntRange(0, math.MaxInt).Draw(t, "max iter"), MaxEvals: rapid.IntRange(0, 300).Draw(t, "max evals")}
		ratio := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, math.NaN(), math.Inf(1)}))
		var s Step
		for range rapid.IntRange(0, 40).Draw(t, "steps") {
			s = Step{
				s.Iterations + rapid.IntRange(0, 1).Draw(t, "iterations"), s.Evaluations + rapid.IntRange(0, 9).Draw(t, "evaluations"),
				rapid.Float64Range(0, 1e6).Draw(t, "seconds"), ratio.Draw(t, "ratio"),
			}
			r.Steps = append(r.Steps, s)
		}
		if left := r.Left(); left != (Left{}) && !(left.Evaluations >= 1 && left.Seconds >= 0 && !math.IsInf(left.Seconds, 0)) {
			t.Fatalf("got %+v", left)
		}
	})
}

func solve(t *testing.T, p solver.Problem, opts solver.Options) (moments []Run, result solver.Result) {
	t.Helper()
	var steps []Step
	opts.Threads = 1
	opts.OnIteration = func(at solver.Progress) error {
		steps = append(steps, Step{at.Iterations, at.Evaluations, float64(at.Evaluations), at.StopRatio})
		moments = append(moments, Run{Steps: steps, Confirming: at.Confirming})
		return nil
	}
	run, err := solver.Open(t.Context(), p, opts)
	if err != nil {
		t.Fatal(err)
	}
	defer run.Close()
	if result, err = run.Solve(t.Context()); err != nil {
		t.Fatal(err)
	}
	return moments, result
}

func builtIn(t *testing.T, name string, n int) solver.Problem {
	t.Helper()
	for _, info := range problems.List() {
		if p, err := problems.New(name, info.Fit(n), nil); info.Name == name && err == nil {
			return p
		}
	}
	t.Fatalf("there is no problem %s", name)
	return solver.Problem{}
}

// These problems had no part in choosing the constants. -v prints the figures.
func TestEstimatesOnRealRuns(t *testing.T) {
	const unseen = `beale broyden-tridiagonal chained-freudenstein cubic engval1 gor msqrt1 nondiagonal
		powell qor rosenbrock shallow toint-trig trigonometric wood
		wave-inversion assimilation neural-net tomography factorization`
	sizes, ms := []int{200}, []int{10}
	if os.Getenv("HUGEOPT_TEST_FULL") == "1" {
		sizes, ms = []int{200, 900}, []int{5, 10, 20}
	}
	var runs, asked, answered, near, far float64
	for name := range strings.FieldsSeq(unseen) {
		for _, n := range sizes {
			for _, m := range ms {
				moments, result := solve(t, builtIn(t, name, n), solver.Options{M: m, MaxEvals: 5000})
				if result.Status != solver.Converged || len(moments) < 40 {
					continue
				}
				runs++
				for twentieth := 2; twentieth <= 18; twentieth++ {
					run := moments[len(moments)*twentieth/20-1]
					asked++
					if left := run.Left(); left.Until == Converged {
						answered++
						miss := math.Abs(math.Log2(float64(left.Evaluations) / float64(result.Evaluations-run.Steps[len(run.Steps)-1].Evaluations)))
						if miss <= 1 {
							near++
						} else if miss > 2 {
							far++
						}
					}
				}
			}
		}
	}
	t.Logf("%v runs: an estimate at %.0f%% of %v moments; %.0f%% were within a factor of 2, and %.0f%% beyond 4",
		runs, 100*answered/asked, asked, 100*near/answered, 100*far/answered)
	if !(answered/asked > 0.2 && near/answered > 0.65 && far/answered < 0.12) {
		t.Error("the estimates are too few or too poor")
	}
}

func TestSilenceOnRealRunsWithoutATrend(t *testing.T) {
	// The gradient of this one stays level while a front creeps along the chain.
	creeping, _ := solve(t, builtIn(t, "chained-rosenbrock", 1000), solver.Options{MaxEvals: 1500})
	// This one falls fast at first, and then ever more slowly.
	slowing, _ := solve(t, solver.Problem{N: 2000, Func: func(x, g []float64) (f float64, err error) {
		for i, v := range x {
			w := math.Pow(float64(i+1), -3)
			g[i], f = w*(v-1), f+w*(v-1)*(v-1)/2
		}
		return f, nil
	}}, solver.Options{Stop: solver.StopAbsolute, GTol: 1e-30, MaxEvals: 600})
	noRule, _ := solve(t, builtIn(t, "tridia", 300), solver.Options{Stop: solver.StopNever, MaxEvals: 200})
	for name, steps := range map[string][]Run{"creeping": creeping, "slowing": slowing, "no rule": noRule} {
		if len(steps) < 100 {
			t.Errorf("%s: only %d steps", name, len(steps))
		}
		for i := range steps {
			if left := steps[i].Left(); left != (Left{}) {
				t.Errorf("%s: after %d steps, %v", name, i, left)
				break
			}
		}
	}
}
