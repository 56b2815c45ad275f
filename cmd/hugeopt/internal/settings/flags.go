package settings

import (
	"errors"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flags"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flagval"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/program"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/solver"
)

// ForSolve defines all the flags.
func (s *Settings) ForSolve() {
	s.objectiveFlags()
	s.boundFlags()
	s.methodFlags()
	s.stopFlags()
	s.storageFlags()
	s.outputFlags()
}

// ForInit defines those of a run whose objective hugeopt does not call.
func (s *Settings) ForInit() {
	s.Flags.Heading = "Variables"
	s.startFlags()
	s.exchangeFlags()
	s.boundFlags()
	s.methodFlags()
	s.stopFlags()
	s.storageFlags()
	s.outputFlags()
}

func (s *Settings) startFlags() {
	fs := s.Flags
	fs.Add("n N", "variables: 5000, 1_000_000 or 1e6 (default: from -x0, the data or the problem)", flags.Count(&s.N))
	fs.AddPath("x0 FILE", "starting point: .npy, text or raw (default: the problem's, or zero)", paths.Start, &s.X0.Path)
	fs.Add("x0-format F", vecfile.FormatNames+" (default auto)", flags.Format(&s.X0.Format))
}

func (s *Settings) exchangeFlags() {
	s.Flags.Add("raw TYPE", "give x and g, not as .npy, but as bare "+vecfile.RawNames, func(text string) error {
		if flags.Format(&s.Raw)(text) != nil || !s.Raw.Raw() {
			return errors.New("must be " + vecfile.RawNames)
		}
		return nil
	})
	s.Flags.Add("name TEXT", "identifies your objective on resume, in place of the -exec command", flags.Text(&s.Name))
}

func (s *Settings) objectiveFlags() {
	fs := s.Flags
	fs.Heading = "Objective"
	fs.Add("problem NAME", "a name from hugeopt list, logistic or deblur (default rosenbrock)", flags.Choice(&s.Problem, problemNames()...))
	fs.Add("problem-param K=V", "a parameter of the problem; may be repeated", s.ProblemParams.Set)
	fs.AddPath("data FILE", "LIBSVM text for logistic; a PNG or JPEG for deblur", paths.Input, &s.Data)
	s.startFlags()

	fs.Heading = "Your program"
	fs.Add("exec 'CMD {x} {g}'", "run CMD for each evaluation: it reads {x}, writes {g} and prints f last", func(text string) (err error) {
		s.Command = strings.TrimSpace(text)
		s.Program, err = program.Parse(text)
		return err
	})
	fs.Add("exec-timeout TIME", "fail if one evaluation takes longer (default: no limit)", flags.Duration(&s.ExecTimeout, false))
	s.exchangeFlags()

	fs.Heading = "Logistic regression"
	fs.Add("c C", "weight of the loss against the penalty (default 1)", flags.Positive(&s.C))
	fs.Add("l2 W", "weight of the penalty 0.5 w'w (default 1, or 0 with -l1)", flags.NonNegative(&s.L2))
	fs.AddSwitch("intercept", "fit an unpenalised intercept, as the last variable", &s.Intercept)
	fs.AddSwitch("precondition", "scale each weight by its feature's size in the data", &s.Precondition)
	fs.AddPath("model FILE", "write a model for hugeopt predict and liblinear-predict", paths.Output, &s.Model)
	fs.AddPath("test FILE", "held-out examples, to report accuracy on", paths.Input, &s.Test)
	fs.AddPath("cache DIR", "keep the converted data here for later runs", paths.CacheFolder, &s.Cache)

	fs.Heading = "Deblurring"
	fs.Add("blur KIND", "gaussian:SIGMA, motion:LENGTH[:DEGREES] or none (default: a Gaussian measured on the image)", flags.Text(&s.Deblur.Blur))
	fs.Add("tv-weight W", "weight of the total variation; more is smoother (default: from the noise)", flags.Positive(&s.Deblur.Weight))
	fs.Add("tv-smoothing S", "steps in brightness (0 to 1) below this count as smooth (default 0.01)", flags.Positive(&s.Deblur.Smoothing))
}

func (s *Settings) methodFlags() {
	fs, o := s.Flags, &s.Opts
	var names []string
	for _, m := range solver.Methods() {
		names = append(names, m.Name)
	}
	fs.Heading = "Method"
	fs.Add("method NAME", "a name from hugeopt list (default lbfgs)", flags.Choice(&o.Method, names...))
	fs.Add("method-param K=V", "a parameter of the method; may be repeated", s.MethodParams.Set)
	fs.Add("m M", "pairs kept; all; or auto, for as many as pay within -mem (default 10)", (*flagval.Pairs)(&o.M).Set)
	fs.Add("pairs TYPE", "store the pairs as float64, float32 or int16 (default float64)", flags.Choice(&o.Pairs, "float64", "float32", "int16"))
	fs.Add("h0 SCALING", "scale H0 by the newest pair, the first, or identity (default: the method's)",
		flags.Choice(&o.H0, solver.H0Newest, solver.H0First, solver.H0Identity))
	fs.AddPath("diag FILE", "diagonal of H0: about the square of each variable's typical size", paths.Input, &s.Diag.Path)
	fs.Add("diag-format F", "as -x0-format", flags.Format(&s.Diag.Format))
	fs.Add("search NAME", "more-thuente or backtracking (default more-thuente; backtracking for adaptive)", flags.Choice(&o.Search, solver.MoreThuente, solver.Backtracking))
	fs.Add("c1 C", "sufficient-decrease constant (default 1e-4)", flags.Positive(&o.C1))
	fs.Add("c2 C", "curvature constant (default 0.9; 0.1 for conjugate gradients)", flags.Positive(&o.C2))
	fs.Add("max-step LEN", "longest step, in Euclidean length (default: no limit)", flags.Positive(&o.MaxStep))
}

func (s *Settings) stopFlags() {
	fs, o := s.Flags, &s.Opts
	fs.Heading = "Stopping"
	fs.Add("stop RULE", "auto, reduction, relative, absolute, max or baali (default auto)",
		flags.Choice(&o.Stop, solver.StopAuto, solver.StopReduction, solver.StopRelative, solver.StopAbsolute, solver.StopMax, solver.StopBaali))
	fs.Add("gtol TOL", "tolerance of that rule; 0 turns it off (default 1e-5; 1.49e-7 for baali)",
		flags.NonNegative(&o.GTol))
	fs.Add("ftol TOL", "also converge once several iterations lower f by under TOL of its whole fall (default: off)",
		flags.NonNegative(&o.FTol))
	fs.Add("max-iter N", "most iterations, resumes included (default: no limit)", flags.Count(&o.MaxIter))
	fs.Add("max-evals N", "most evaluations, resumes included (default: no limit)", flags.Count(&o.MaxEvals))
	fs.Add("time-limit TIME", "checkpoint and exit 75 before this has passed: 90m or 1:30:00", flags.Duration(&s.TimeLimit, false))
}

func (s *Settings) storageFlags() {
	fs, o := s.Flags, &s.Opts
	fs.Heading = "Storage"
	fs.AddPath("dir DIR", "keep the run here; the same command resumes it (default: temporary)", paths.RunFolder, &o.Dir)
	fs.AddSwitch("restart", "begin anew from the best x in -dir, after a stall or with a changed objective", &o.Restart)
	fs.Add("checkpoint TIME", "longest time between checkpoints; 0s is every evaluation (default 2m)", flags.Duration(&o.Checkpoint, true))
	fs.AddPath("scratch DIR", "folder for temporary files (default: one on disk)", paths.ScratchFolder, &o.Scratch)
	fs.Add("mem SIZE", "RAM budget, page cache included: 2GiB, 500MB (default: most of what is allowed)", (*flagval.Size)(&o.Mem).Set)
	fs.Add("threads N", "workers (default: the CPUs that the job may use)", flags.Count(&o.Threads))
	fs.AddSwitch("dry-run", "state the disk and memory needed, and stop", &s.DryRun)
}

func (s *Settings) outputFlags() {
	fs := s.Flags
	fs.Heading = "Output"
	s.SolutionFlags()
	fs.AddPath("save FILE", "write x as the run goes; {iteration} in the name becomes its number", paths.Series, &s.Save.Path)
	fs.Add("save-every N", "iterations between those saves (default 1)", flags.Count(&s.SaveEvery))
	fs.Add("save-format F", "as -o-format", flags.Format(&s.Save.Format))
	fs.AddPath("trace FILE", "write a CSV row per iteration", paths.InPlace, &s.TracePath)
	s.JSONFlag()
	fs.AddSwitch("quiet", "print no plan or progress; warnings and errors remain", &s.Quiet)
	fs.AddPath("cpuprofile FILE", "write a CPU profile, for go tool pprof", paths.InPlace, &s.Profile)
}

func (s *Settings) SolutionFlags() {
	s.Flags.AddPath("o FILE", "write the solution: .npy, .txt or .csv (add .gz to compress), or for deblur .png", paths.Solution, &s.Out.Path)
	s.Flags.Add("o-format F", vecfile.FormatNames+" (default auto)", flags.Format(&s.Out.Format))
}

func (s *Settings) JSONFlag() {
	s.Flags.AddSwitch("json", "print one JSON object, and nothing else, on stdout", &s.JSON)
}

func (s *Settings) DirFlag() {
	s.Flags.AddPath("dir DIR", "the run's folder", paths.RunFolder, &s.Opts.Dir)
}

func problemNames() []string {
	var names []string
	for _, p := range problems.List() {
		names = append(names, p.Name)
	}
	return append(names, "logistic", "deblur")
}
