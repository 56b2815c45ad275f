package study

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flags"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/settings"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/study/paper"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
)

const Help = `hugeopt study -out DIR [flags]

Runs every method and m on every problem and size, and writes results.csv and
report.html. The same command resumes a study; a larger grid runs only what is
new. A LIST has commas between its items, and settings follow a name after colons.

Examples:
  hugeopt study -out s -problem all -method lbfgs,extra,a1 -m 3,10,30
  hugeopt study -out s -problem quartic:eps=0.09 -method lbfgs:h0=first,extra:p=5
  hugeopt study -out s -exec 'python3 model.py {x} {g}' -x0 start.npy -m 3,10,30
  hugeopt study -out s -problem applications -gtol 0 -max-evals 50 -starts 5
  hugeopt study -out s -paper hassan
  sbatch --array=1-8 --wrap 'hugeopt study -out s -n 1e7 -part slurm'
  hugeopt study -out all -merge node1 node2

Exit codes: 0 every run has a result, converged or not, 1 failed, 2 bad flags,
3 a merge lacks some runs, 75 interrupted (run the same command again to go on).
`

const (
	defaultProblems = "penalty1,trigonometric,rosenbrock,powell,wood,beale"
	defaultMethods  = "fbfgs,lbfgs"
	// defaultMaxEvals keeps one hopeless run from holding up the rest.
	defaultMaxEvals = 20000
)

// The flags that describe a user's objective, and all that describe a grid.
const (
	ownObjectiveFlags = "exec exec-timeout raw name x0 x0-format diag diag-format lower-format upper-format l1-format " +
		"data c l2 cache blur tv-weight tv-smoothing"
	gridFlags = "problem n method m pairs stop gtol ftol max-iter max-evals lower upper l1 " + ownObjectiveFlags
)

// options holds the flags that only a study has.
type options struct {
	dir, paper        string
	problems, methods string
	sizes, ms         []int
	pairTypes         []solver.PairType
	starts            int
	perturb           float64
	part              study.Part
	retry, merge      bool
	// sources are the folders named after -merge.
	sources []string
}

func (f *options) define(s *settings.Settings) {
	f.methods, f.ms, f.pairTypes = defaultMethods, []int{3, 5, 10, 20, 40}, []solver.PairType{solver.PairsFloat64}
	fs := s.Flags
	fs.Heading = "Study"
	fs.AddPath("out DIR", "the study's folder", paths.StudyFolder, &f.dir)
	fs.Add("paper NAME", "rerun the experiment of "+words.Or(paper.Names()), flags.Choice(&f.paper, paper.Names()...))
	fs.Add("part I/K", "run share I of K, counting from 1; slurm takes both from the job array", func(text string) (err error) {
		f.part, err = study.ParsePart(text, os.Getenv)
		return err
	})
	fs.AddSwitch("merge", "run nothing: gather the folders named after this flag into -out, and report", &f.merge)
	fs.AddSwitch("retry", "run again the runs whose status is failed", &f.retry)
	s.Take("dry-run").Usage = "list the runs, and stop"
	s.Take("quiet").Usage = "print no progress; warnings and errors remain"

	fs.Heading = "Grid"
	fs.Add("problem LIST", "built-in problems, or the sets "+words.Or(study.ProblemSets())+"; or logistic, or deblur (default: Hassan's six)", flags.Text(&f.problems))
	fs.Add("n LIST", "sizes, rounded down to ones that a problem takes (default: its usual size)", setList(&f.sizes, flags.Count))
	fs.Add("method LIST", "methods or all; settings are their parameters, h0, search, c1, c2 (default "+defaultMethods+")", flags.Text(&f.methods))
	fs.Add("m LIST", "pairs kept, auto or all (default 3,5,10,20,40)", setList(&f.ms, flags.Pairs))
	fs.Add("pairs LIST", "float64, float32, int16 (default float64)", setList(&f.pairTypes, flags.PairType))
	s.Take("stop max-iter")
	s.Take("gtol").Usage = "tolerance of the stop rule; 0 compares the f reached at -max-evals (default 1e-5)"
	fs.Add("ftol TOL", "also converge once five iterations lower f by under TOL of its whole fall", flags.Positive(&s.Opts.FTol))
	s.Take("max-evals").Usage = "most evaluations of each run (default 20000)"
	fs.Add("starts K", "run from K starts, all but one perturbed, and show the spread (default 1; more with -paper)", func(text string) error {
		if err := flags.Count(&f.starts)(text); err != nil || f.starts <= study.MaxStarts {
			return err
		}
		return fmt.Errorf("must be at most %d", study.MaxStarts)
	})
	fs.Add("perturb SIZE", "the most that an entry of a start moves, as a part of itself (default 1e-14; 1e-6 with -raw float32)",
		flags.Number(&f.perturb, "from 1e-15 to 1", func(v float64) bool { return v >= 1e-15 && v <= 1 }))

	fs.Heading = "Bounds and L1 (a file needs your own objective)"
	s.Take("lower upper l1")

	fs.Heading = "Your own objective"
	s.Take(ownObjectiveFlags + " intercept precondition")
	fs.Heading = "Machine"
	s.Take("time-limit checkpoint scratch mem threads")
}

func setList[T any](dst *[]T, setItem func(*T) func(string) error) func(string) error {
	return func(text string) error {
		items := listItems(text)
		*dst = make([]T, len(items))
		for i, item := range items {
			if err := setItem(&(*dst)[i])(item); err != nil {
				return err
			}
		}
		return nil
	}
}

func listItems(text string) []string {
	items := strings.Split(text, ",")
	for i := range items {
		items[i] = strings.TrimSpace(items[i])
	}
	return items
}

// cutSources takes the folders after -merge out of args, since a shell's
// "-merge part-*" gives any number of them.
func (f *options) cutSources(args []string) []string {
	from := 1 + slices.IndexFunc(args, func(arg string) bool { return arg == "-merge" || arg == "--merge" })
	to := from
	for from > 0 && to < len(args) && !strings.HasPrefix(args[to], "-") {
		to++
	}
	f.sources = args[from:to]
	return slices.Concat(args[:from], args[to:])
}

func (f *options) variants(fs *flags.Set) (variants []study.Variant, err error) {
	for _, spec := range listItems(f.methods) {
		each, err := study.Variants(spec, f.ms...)
		if err != nil {
			return nil, fs.Terms.Bad("method", spec, err.Error())
		}
		for _, pairs := range f.pairTypes {
			for _, v := range each {
				v.Pairs = pairs
				variants = append(variants, v)
			}
		}
	}
	return study.Distinct(variants), nil
}

func (f *options) builtInTasks(fs *flags.Set) (tasks []study.Task, err error) {
	var box study.Box
	for _, name := range study.BoxNames {
		if text, ok := fs.Given[name]; ok {
			if err := box.Set(name, text); err != nil {
				return nil, fs.Terms.Bad(name, text, err.Error())
			}
		}
	}
	for _, spec := range listItems(cmp.Or(f.problems, defaultProblems)) {
		if readsData(spec) {
			return nil, fs.Terms.Bad("problem", f.problems, spec+" must be a study's only problem")
		}
		each, err := study.Tasks(spec, f.sizes...)
		for i := 0; i < len(each) && err == nil; i++ {
			each[i].Box, err = each[i].Box.Or(box)
		}
		if err != nil {
			return nil, fs.Terms.Bad("problem", spec, err.Error())
		}
		tasks = append(tasks, each...)
	}
	return study.Distinct(tasks), nil
}

func readsData(problem string) bool {
	return strings.EqualFold(problem, "logistic") || strings.EqualFold(problem, "deblur")
}
