package main

import (
	"cmp"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
)

func TestBadFlagsNameTheFlagTheValueAndTheRule(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("odd.txt", "1\n2\n3\n")
	for _, c := range []struct{ line, want string }{
		{"-m 0", "-m 0: must be a whole number of at least 1"},
		{"-n -1", "-n -1: must be at least 1"},
		{"-n 1.5", "-n 1.5: must be a whole number"},
		{"-n 1e30", "-n 1e30: must be at most"},
		{"-n 7", "-n 7: "},
		{"-x0 odd.txt", "-x0 odd.txt: gives n = 3: "},
		{"-x0 odd.txt -n 4", "-n 4: must agree with -x0: odd.txt holds 3 values"},
		{"-gtol nan", "-gtol nan: must be a finite number of 0 or more"},
		{"-gtol -1", "-gtol -1: must be a finite number of 0 or more"},
		{"-max-iter -1", "-max-iter -1: must be at least 1"},
		{"-max-evals 0", "-max-evals 0: must be at least 1"},
		{"-threads 0", "-threads 0: must be at least 1"},
		{"-c1 0", "-c1 0: must be a finite number above 0"},
		{"-c1 0.7", "-c1 0.7: "},
		{"-c2 1.5", "-c2 1.5: "},
		{"-mem lots", "-mem lots: must be a size"},
		{"-time-limit 60", "-time-limit 60: must be a time"},
		{"-time-limit 0s", "-time-limit 0s: must be more than 0"},
		{"-dir=", `-dir "": must not be empty`},
		{"-method lbgfs", "did you mean lbfgs"},
		{"-method cg", "did you mean cg-fr or cg-pr?"},
		{"-problem rosenbrok", "did you mean rosenbrock"},
		{"-stop whenever", "must be auto, reduction, relative, absolute, max or baali"},
		{"-maxiter 3", "unknown flag -maxiter; did you mean -max-iter?"},
		{"-n", "needs an argument: -n"},
		{"statsu", "did you mean status"},
		{"-n 4 status", `unexpected argument "status"`},
		{"-method-param p=3", "lbfgs has no parameters"},
		{"-method extra -method-param q=3", "-method-param q=3: a parameter of extra must be"},
		{"-method extra -method-param p=-3", "-method-param p=-3: "},
		{"-problem quartic -problem-param eps=-1", "-problem-param eps=-1: "},
		{"-problem logistic", "needs -data FILE"},
		{"-data odd.txt", "needs -problem logistic or -problem deblur"},
		{"-c 2", "-c 2: needs -problem logistic"},
		{"-exec true -problem wood", "cannot be used with -exec"},
		{"-exec true", "needs -x0 FILE, or -n"},
		{"-exec a|b", "put pipes, redirections and lists in a script"},
		{"-raw float32", "needs -exec"},
		{"-o x.png", "only -problem deblur writes an image"},
		{"-x0 odd.txt -trace ./odd.txt", "must not be the same as -x0"},
		{"-restart", "-restart needs -dir"},
		{"-ftol -1", "-ftol -1: must be a finite number of 0 or more"},
		{"-save-every 3", "needs -save"},
		{"-save x.npy -o x.npy", "must not be the same as -save"},
		{"status", "-dir is required"},
		{"tell -dir run -id 1", "-f is required"},
		{"tell -dir run -id 1 -f soon", "-f soon: must be a number"},
	} {
		if o := w.run(c.line).expect(2, c.want); o.stdout != "" || strings.Count(o.stderr, "\n") != 1 {
			t.Errorf("want one line, on stderr, from %v", o)
		}
	}
}

func TestEverySubcommandHasHelp(t *testing.T) {
	t.Parallel()
	overview := hugeopt(t, "-h").expect(0, "Examples:", "-max-evals N").stdout
	if got := hugeopt(t, "help").expect(0).stdout; got != overview {
		t.Errorf("help and -h differ:\n%s", got)
	}
	for _, sub := range subcommands[1:] {
		hugeopt(t, "help", sub.Name).expect(0, "hugeopt "+sub.Name)
		if !strings.Contains(overview, "\n  "+sub.Name+" ") {
			t.Errorf("the overview omits %s", sub.Name)
		}
	}
}

func TestReferenceNamesEveryFlag(t *testing.T) {
	t.Parallel()
	own := map[string]string{"study": "study", "serve": "protocol", "report": "watching", "tell": "objectives"}
	for _, sub := range subcommands {
		var text []byte
		for _, page := range []string{"command", "data", cmp.Or(own[sub.Name], "command")} {
			text = append(text, contents(t, "../../docs/"+page+".md")...)
		}
		j := job.New()
		sub.Setup(j)
		for _, f := range j.Flags.All {
			if name := "-" + f.Name; f.Heading != "" && !regexp.MustCompile("[` ]"+name+"[` ]").Match(text) {
				t.Errorf("the docs omit %s of %s", name, sub.Name)
			}
		}
	}
}

func TestEverythingListedCanBeUsed(t *testing.T) {
	slow(t)
	t.Parallel()
	var list struct{ Methods, Problems []struct{ Name string } }
	hugeopt(t, "list", "-json").expect(0).decode(&list)
	hugeopt(t, "list").expect(0, "fbfgs", "rosenbrock-spread", "logistic", "-method-param p=V")
	if len(list.Methods) < 11 || len(list.Problems) < 30 {
		t.Fatalf("too short a list: %v", list)
	}
	for _, m := range list.Methods {
		if r := hugeopt(t, "-n", "8", "-method", strings.ToUpper(m.Name), "-json").expect(0).result(); r.Method != m.Name {
			t.Errorf("-method %s ran %s", m.Name, r.Method)
		}
	}
	for _, p := range list.Problems[:len(list.Problems)-2] {
		hugeopt(t, "-problem", p.Name, "-max-evals", "1").expect(3)
	}
}

func TestVersionNamesTheKernelsInUse(t *testing.T) {
	t.Setenv("HUGEOPT_KERNELS", "portable")
	var v struct {
		Kernels, Version string
		Format           int
		MPI              bool
	}
	hugeopt(t, "version", "-json").expect(0).decode(&v)
	if v.Kernels != "portable" || v.Format < 1 || v.Version == "" || v.MPI {
		t.Errorf("version is %+v", v)
	}
	t.Setenv("HUGEOPT_KERNELS", "abacus")
	hugeopt(t, "version").oneError("abacus")
	hugeopt(t, "-n", "4").oneError("abacus")
}

func TestDefaultBuildImportsNoCgo(t *testing.T) {
	t.Setenv("CGO_ENABLED", "1")
	if deps := launch(t, exec.Command("go", "list", "-deps", ".")).wait().expect(0, "/solver\n").stdout; strings.Contains(deps, "runtime/cgo\n") {
		t.Error("a dependency, such as net or os/user, links the C library")
	}
}
