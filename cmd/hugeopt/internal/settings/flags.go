package settings

import (
	"cmp"
	"errors"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flags"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/program"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/spec"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
)

// declare lists every flag of a run, in the order of the help.
func (s *Settings) declare() {
	s.declareObjective()
	s.declareBounds()
	s.declareMethod()
	s.declareStopping()
	s.declareStorage()
	s.declareOutput()
}

func (s *Settings) declareObjective() {
	fs := s.declared
	readsData := func() bool { return s.Problem == "logistic" || s.Problem == "deblur" }
	builtIn := need("cannot be used with -exec", func() bool { return !s.External })
	external := need("needs -exec", func() bool { return s.External })
	logistic := need("needs -problem logistic", func() bool { return s.Problem == "logistic" })
	deblur := need("needs -problem deblur", func() bool { return s.Problem == "deblur" })

	fs.Heading = "Objective"
	fs.Add("problem NAME", "a name from hugeopt list, logistic or deblur (default rosenbrock)", flags.Choice(&s.Problem, append(spec.ProblemNames, "logistic", "deblur")...)).
		Needs(builtIn, need("needs -data FILE", func() bool { return !readsData() || s.Data != "" }))
	fs.Add("problem-param K=V", "a parameter of the problem; may be repeated", s.ProblemParams.Set).
		Sets("ProblemParams").Needs(builtIn, need("applies only to the test problems", func() bool { return !readsData() }))
	fs.AddPath("data FILE", "LIBSVM text for logistic; a PNG or JPEG for deblur", paths.Input, &s.Data).
		Needs(need("needs -problem logistic or -problem deblur", readsData))
	fs.Add("n N", "variables: 5000, 1_000_000 or 1e6 (default: from -x0, the data or the problem)", flags.Count(&s.N)).Sets("N", "Features")
	fs.AddPath("x0 FILE", "starting point: .npy, text or raw (default: the problem's, or zero)", paths.Start, &s.X0.Path).Sets("Start")
	fs.Add("x0-format F", vecfile.FormatNames+" (default auto)", flags.Format(&s.X0.Format)).Needs(needPath("-x0", &s.X0.Path))

	fs.Heading = "Your program"
	fs.Add("exec 'CMD {x} {g}'", "run CMD for each evaluation: it reads {x}, writes {g} and prints f last", func(text string) (err error) {
		s.External, s.Command = true, strings.TrimSpace(text)
		s.Program, err = program.Parse(text)
		return err
	})
	fs.Add("exec-timeout TIME", "fail if one evaluation takes longer (default: no limit)", flags.Duration(&s.ExecTimeout, false)).Needs(external)
	fs.Add("raw TYPE", "give x and g, not as .npy, but as bare "+vecfile.RawNames, func(text string) error {
		if flags.Format(&s.Raw)(text) != nil || !s.Raw.Raw() {
			return errors.New("must be " + vecfile.RawNames)
		}
		return nil
	}).Needs(external)
	fs.Add("name TEXT", "identifies your objective on resume, in place of the -exec command", flags.Text(&s.Name)).Needs(external)

	fs.Heading = "Logistic regression"
	fs.Add("c C", "weight of the loss against the penalty (default 1)", flags.Positive(&s.C)).Sets("C").Needs(logistic)
	fs.Add("l2 W", "weight of the penalty 0.5 w'w (default 1, or 0 with -l1)", zeroAsNegative(&s.L2, flags.NonNegative(&s.L2))).Sets("L2").Needs(logistic)
	fs.AddSwitch("intercept", "fit an unpenalised intercept, as the last variable", &s.Intercept).Needs(logistic)
	fs.AddSwitch("precondition", "scale each weight by its feature's size in the data", &s.Precondition).
		Needs(need("needs -problem logistic, and takes the place of -diag", func() bool { return logistic.Met() && s.Diag.Path == "" }))
	fs.AddPath("model FILE", "write a model for hugeopt predict and liblinear-predict", paths.Output, &s.Model).Needs(logistic)
	fs.AddPath("test FILE", "held-out examples, to report accuracy on", paths.Input, &s.Test).Needs(logistic)
	fs.AddPath("cache DIR", "keep the converted data here for later runs", paths.CacheFolder, &s.Cache).Sets("Cache").Needs(logistic)

	fs.Heading = "Deblurring"
	fs.Add("blur KIND", "gaussian:SIGMA, motion:LENGTH[:DEGREES] or none (default: a Gaussian measured on the image)", flags.Text(&s.Deblur.Blur)).Sets("Blur").Needs(deblur)
	fs.Add("tv-weight W", "weight of the total variation; more is smoother (default: from the noise)", flags.Positive(&s.Deblur.Weight)).Sets("Weight").Needs(deblur)
	fs.Add("tv-smoothing S", "steps in brightness (0 to 1) below this count as smooth (default 0.01)", flags.Positive(&s.Deblur.Smoothing)).Sets("Smoothing").Needs(deblur)
}

func (s *Settings) declareBounds() {
	s.declared.Heading = "Bounds and L1"
	s.declareValues("lower V", "least value of each variable: a number or a vector file (default -inf)", &s.Lower,
		"a number below inf", func(v float64) bool { return v < math.Inf(1) }).Sets("Lower")
	s.declareValues("upper V", "greatest value; equal bounds fix a variable (default inf)", &s.Upper,
		"a number above -inf", func(v float64) bool { return v > math.Inf(-1) }).Sets("Upper")
	s.declareValues("l1 W", "add the sum of W |x[i]| to f: a number or a vector file (default 0)", &s.L1,
		"a finite number of 0 or more", func(v float64) bool { return v >= 0 && v < math.Inf(1) }).Sets("L1")
}

// declareValues returns a flag for a number or a file, and declares another for the file's
// format. A file whose name is a number can be given as ./1.
func (s *Settings) declareValues(syntax, usage string, dst *spec.Values, rule string, ok func(float64) bool) *flags.Flag {
	f := s.declared.Add(syntax, usage, func(text string) error {
		v, err := strconv.ParseFloat(text, 64)
		dst.Number, dst.Path = nil, ""
		switch {
		case errors.Is(err, strconv.ErrSyntax):
			return flags.Text(&dst.Path)(text)
		case err != nil || !ok(v):
			return errors.New("must be a file, or " + rule)
		}
		dst.Number = &v
		return nil
	})
	s.declared.Add(f.Name+"-format F", "as -x0-format", flags.Format(&dst.Format)).Needs(needPath("a file as -"+f.Name, &dst.Path))
	return f.Path(paths.Input, &dst.Path)
}

func (s *Settings) declareMethod() {
	fs, o := s.declared, &s.Opts
	fs.Heading = "Method"
	fs.Add("method NAME", "a name from hugeopt list (default lbfgs)", flags.Choice(&o.Method, spec.MethodNames...)).Sets("Method")
	fs.Add("method-param K=V", "a parameter of the method; may be repeated", (*words.Params)(&o.Params).Set).Sets("Params")
	fs.Add("m M", "pairs kept; all; or auto, for as many as pay within -mem (default 10)", flags.Pairs(&o.M)).Sets("M")
	fs.Add("pairs TYPE", "store the pairs as float64, float32 or int16 (default float64)", flags.PairType(&o.Pairs)).Sets("Pairs")
	fs.Add("h0 SCALING", "scale H0 by the newest pair, the first, or identity (default: the method's)",
		flags.Choice(&o.H0, solver.H0Newest, solver.H0First, solver.H0Identity)).Sets("H0")
	fs.AddPath("diag FILE", "diagonal of H0: about the square of each variable's typical size", paths.Input, &s.Diag.Path).Sets("Diagonal")
	fs.Add("diag-format F", "as -x0-format", flags.Format(&s.Diag.Format)).Needs(needPath("-diag", &s.Diag.Path))
	fs.Add("search NAME", "more-thuente or backtracking (default more-thuente; backtracking for adaptive)",
		flags.Choice(&o.Search, solver.MoreThuente, solver.Backtracking)).Sets("Search")
	fs.Add("c1 C", "sufficient-decrease constant (default 1e-4)", flags.Positive(&o.C1)).Sets("C1")
	fs.Add("c2 C", "curvature constant (default 0.9; 0.1 for conjugate gradients)", flags.Positive(&o.C2)).Sets("C2")
	fs.Add("max-step LEN", "longest step, in Euclidean length (default: no limit)", flags.Positive(&o.MaxStep)).Sets("MaxStep")
}

func (s *Settings) declareStopping() {
	fs, o := s.declared, &s.Opts
	fs.Heading = "Stopping"
	fs.Add("stop RULE", "auto, reduction, relative, absolute, max or baali (default auto)",
		flags.Choice(&o.Stop, solver.StopAuto, solver.StopReduction, solver.StopRelative, solver.StopAbsolute, solver.StopMax, solver.StopBaali)).Sets("Stop")
	fs.Add("gtol TOL", "tolerance of that rule; 0 turns it off (default 1e-5; 1.49e-7 for baali)", flags.NonNegative(&o.GTol)).Sets("GTol")
	fs.Add("ftol TOL", "also converge once several iterations lower f by under TOL of its whole fall (default: off)", flags.NonNegative(&o.FTol)).Sets("FTol")
	fs.Add("max-iter N", "most iterations, resumes included (default: no limit)", flags.Count(&o.MaxIter)).Sets("MaxIter")
	fs.Add("max-evals N", "most evaluations, resumes included (default: no limit)", flags.Count(&o.MaxEvals)).Sets("MaxEvals")
	fs.Add("time-limit TIME", "checkpoint and exit 75 before this has passed: 90m or 1:30:00", flags.Duration(&s.TimeLimit, false))

	fs.Heading = "" // only serve takes it
	fs.Add("step-ftol TOL", "also converge once one iteration lowers f by at most TOL max(1, |f|), as SciPy's ftol", flags.Positive(&o.StepFTol)).Sets("StepFTol")
}

func (s *Settings) declareStorage() {
	fs, o := s.declared, &s.Opts
	fs.Heading = "Storage"
	fs.AddPath("dir DIR", "keep the run here; the same command resumes it (default: temporary)", paths.RunFolder, &o.Dir).Sets("Dir")
	fs.AddSwitch("restart", "begin anew from the best x in -dir, after a stall or with a changed objective", &o.Restart).Sets("Restart").Needs(needPath("-dir", &o.Dir))
	fs.Add("checkpoint TIME", "longest time between checkpoints; 0s is every evaluation (default 2m)",
		zeroAsNegative(&o.Checkpoint, flags.Duration(&o.Checkpoint, true))).Sets("Checkpoint")
	fs.AddPath("scratch DIR", "folder for temporary files (default: one on disk)", paths.ScratchFolder, &o.Scratch).Sets("Scratch")
	fs.Add("mem SIZE", "RAM budget, page cache included: 2GiB, 500MB (default: most of what is allowed)", flags.Size(&o.Mem)).Sets("Mem")
	fs.Add("threads N", "workers (default: the CPUs that the job may use)", flags.Count(&o.Threads)).Sets("Threads")
	fs.AddSwitch("dry-run", "state the disk and memory needed, and stop", &s.DryRun)
}

func (s *Settings) declareOutput() {
	fs, saves := s.declared, needPath("-save", &s.Save.Path)
	fs.Heading = "Output"
	fs.AddPath("o FILE", "write the solution: .npy, .txt or .csv (add .gz to compress), or for deblur .png", paths.Solution, &s.Out.Path)
	fs.Add("o-format F", vecfile.FormatNames+" (default auto)", flags.Format(&s.Out.Format)).Needs(needPath("-o", &s.Out.Path))
	fs.AddPath("save FILE", "write x as the run goes; {iteration} in the name becomes its number", paths.Series, &s.Save.Path)
	fs.Add("save-every N", "iterations between those saves (default 1)", flags.Count(&s.SaveEvery)).Needs(saves)
	fs.Add("save-format F", "as -o-format", flags.Format(&s.Save.Format)).Needs(saves)
	fs.AddPath("trace FILE", "write a CSV row per iteration", paths.InPlace, &s.TracePath)
	fs.AddSwitch("json", "print one JSON object, and nothing else, on stdout", &s.JSON)
	fs.AddSwitch("quiet", "print no plan or progress; warnings and errors remain", &s.Quiet)
	fs.AddPath("cpuprofile FILE", "write a CPU profile, for go tool pprof", paths.InPlace, &s.Profile)
}

func need(rule string, met func() bool) flags.Need { return flags.Need{Rule: rule, Met: met} }

func needPath(what string, path *string) flags.Need {
	return need("needs "+what, func() bool { return *path != "" })
}

// zeroAsNegative is for an option that takes a negative value for "none", since its zero is the default.
func zeroAsNegative[T float64 | time.Duration](dst *T, set func(string) error) func(string) error {
	return func(text string) error {
		err := set(text)
		*dst = cmp.Or(*dst, -1)
		return err
	}
}
