//go:build unix

package main

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
)

// userProgram returns an -exec command for testdata/objective.
func userProgram(t *testing.T, flags string) string {
	t.Helper()
	return fmt.Sprintf("'%s' -log log -fault fault %s {x} {g}", goBuild(t, "user-objective", "./testdata/objective"), flags)
}

// evaluations returns the lines that the program has logged: id, f and x.
func (w workspace) evaluations() []string {
	w.t.Helper()
	return strings.Split(strings.TrimSpace(string(w.read("log"))), "\n")
}

const rosenbrockStart = "-1.2\n1\n-1\n2\n"

func TestEveryWayToPassTheGradientGivesTheSameBits(t *testing.T) {
	slow(t)
	t.Parallel()
	w := newWorkspace(t)
	w.write("x0.txt", rosenbrockStart)
	const job = "-x0 x0.txt -max-iter 12 -json -scratch scratch "
	want := w.run(job+"-o want.npy -exec", userProgram(t, "")).expect(3).result()
	if builtIn := w.run(job).expect(3).result(); math.Abs(want.F/builtIn.F-1) > 1e-6 {
		t.Fatalf("the program gives %+v, the built-in problem %+v", want, builtIn)
	}
	for _, c := range []struct{ ours, theirs string }{
		{"", "-write rewrite"}, {"", "-write rename"}, {"-mem 32MiB", ""},
		{"-raw float64", "-raw float64"}, {"-raw float64be", "-raw float64be -write rewrite"},
	} {
		sameEnd(t, w.run(job+c.ours+" -o x.npy -exec", userProgram(t, c.theirs)).expect(3).result(), want)
		w.sameFiles("x.npy", "want.npy")
	}
	for _, raw := range []string{"-raw float32", "-raw float32be"} {
		if r := w.run(job+raw+" -exec", userProgram(t, raw)).expect(3).result(); math.Abs(r.F/want.F-1) > 0.05 {
			t.Errorf("%s gives %+v, float64 %+v", raw, r, want)
		}
	}
	if !w.isEmpty("scratch") {
		t.Errorf("temporary files were left: %v", w.tree("scratch"))
	}
}

func TestNoShellSeesThePaths(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	const dir = `-a b; touch $HOME 'c' "d" {g} *`
	w.run("-n 2 -max-evals 2 -exec", userProgram(t, ""), "-dir", dir).expect(3)
	inShell := strings.ReplaceAll(userProgram(t, ""), "'", "")
	w.run("-n 2 -max-evals 2 -exec", "sh -c '"+inShell+"'", "-dir", dir+"2").expect(1, "$HUGEOPT_X")
	inShell = strings.Replace(inShell, "{x} {g}", `"$HUGEOPT_X" "$HUGEOPT_G"`, 1)
	w.run("-n 2 -max-evals 2 -exec", "sh -c '"+inShell+"'", "-dir", dir+"3").expect(3)
}

func TestFaultsAreNamedAndLeaveTheRunResumable(t *testing.T) {
	t.Parallel()
	for _, mode := range []struct{ name, ours, theirs string }{
		{"in place", "", ""}, {"rewritten", "", "-write rewrite"}, {"raw", "-raw float64", "-raw float64"},
	} {
		job, command := "-x0 x0.txt -max-iter 4 -json -o x.npy "+mode.ours, userProgram(t, mode.theirs)
		whole := newWorkspace(t)
		whole.write("x0.txt", rosenbrockStart)
		want := whole.run(job+" -exec", command).expect(3).result()
		for fault, phrases := range map[string][]string{
			"crash":         {"exit status 7", "the mesh is inverted"},
			"signal":        {"signal: killed"},
			"garbage":       {`"all done" is not a number`},
			"silent":        {"printed nothing"},
			"hang":          {"timed out after 1s"},
			"no-gradient":   {"gradient"},
			"half-gradient": {"gradient"},
			"delete-g":      {"gradient"},
			"change-x":      nil,
			"truncate-x":    nil,
			"delete-x":      nil,
		} {
			if mode.name != "in place" && (fault == "signal" || fault == "hang") {
				continue // slow, and the same in every mode
			}
			if mode.name != "in place" && scaled(fault != "half-gradient" && fault != "change-x", false) {
				continue
			}
			t.Run(mode.name+" "+fault, func(t *testing.T) {
				t.Parallel()
				w := newWorkspace(t)
				w.write("x0.txt", rosenbrockStart)
				w.write("fault", fault)
				limit := map[bool]string{true: " -exec-timeout 1s"}[fault == "hang"]
				// Meddling with x may be harmless, or detected.
				if o := w.run(job+limit+" -dir run -exec", command); phrases != nil || o.code != 3 {
					if r := o.expect(1, phrases...).result(); r.Status != "failed" || w.exists("x.npy") {
						t.Fatalf("want a failure and no solution from %v", o)
					}
				}
				w.must(os.Remove(w.path("fault")))
				sameEnd(t, w.run(job+" -dir run -exec", command).expect(3).result(), want)
				if string(w.read("x.npy")) != string(whole.read("x.npy")) {
					t.Error("the solutions differ")
				}
			})
		}
	}
}

func TestNameLetsTheCommandChange(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.run("-n 2 -dir a -max-evals 2 -exec", userProgram(t, "")).expect(3)
	w.run("-n 2 -dir a -max-evals 3 -exec", userProgram(t, "-write rename")).expect(1, "-write rename")
	w.run("-n 2 -dir b -name model -max-evals 2 -exec", userProgram(t, "")).expect(3)
	w.run("-n 2 -dir b -name model -max-evals 3 -exec", userProgram(t, "-write rename")).expect(3, "resuming")
	before := len(w.evaluations())
	w.run("-n 2 -dir b -name model -max-evals 3 -exec ./gone").expect(3)
	if before != 5 || len(w.evaluations()) != 5 {
		t.Errorf("the evaluations were %q", w.evaluations())
	}
}

func TestHardObjectives(t *testing.T) {
	slow(t)
	t.Parallel()
	solve := func(t *testing.T, start, ours, theirs string) (workspace, outcome) {
		w := newWorkspace(t)
		w.write("x0.txt", start)
		return w, w.run("-x0 x0.txt -json -o x.npy "+ours+" -exec", userProgram(t, theirs))
	}
	t.Run("NaN at the start", func(t *testing.T) {
		if w, o := solve(t, "-1", "", "-fn log"); o.expect(1, "start", `"f":null`).result().Status != "failed" || w.exists("x.npy") {
			t.Error(o)
		}
	})
	for _, fn := range []string{"log", "inf-gradient"} {
		t.Run("backs off from "+fn, func(t *testing.T) {
			w, o := solve(t, "10", "", "-fn "+fn)
			if o.expect(0); math.Abs(w.vector("x.npy")[0]-1) > 1e-4 || !strings.Contains(string(w.read("log")), "[-") {
				t.Errorf("x = %v after %q", w.vector("x.npy"), w.evaluations())
			}
		})
	}
	t.Run("starts at the minimum", func(t *testing.T) {
		if _, o := solve(t, "0", "", "-fn square"); o.expect(0).result().Iterations != 0 || o.result().Evaluations != 1 {
			t.Error(o)
		}
	})
	t.Run("wrong gradient", func(t *testing.T) {
		_, o := solve(t, "3", "", "-fn wrong-sign")
		o.expect(3, `"stalled"`, "hugeopt check")
	})
	t.Run("unbounded", func(t *testing.T) {
		if _, o := solve(t, "0", "", "-fn unbounded"); o.expect(3, "unbounded").result().Evaluations > 200 {
			t.Error(o)
		}
	})
	t.Run("single precision", func(t *testing.T) {
		w, o := solve(t, "-1.2\n1", "-gtol 1e-12", "-fn rosenbrock32")
		least := math.Inf(1)
		for _, line := range w.evaluations() {
			f, err := strconv.ParseFloat(strings.Fields(line)[1], 64)
			w.must(err)
			least = min(least, f)
		}
		if r := o.result(); r.Status != "stalled" && r.Status != "converged" || r.F != least || r.F > 1e-12 {
			t.Errorf("the least f was %v: %v", least, o)
		}
	})
	t.Run("extreme scales", func(t *testing.T) {
		_, o := solve(t, "3\n-2\n1", "-stop relative", "-fn square")
		want := o.expect(0).result()
		for scale, gtol := range map[string]string{"1e-100": "1e-105", "1e100": "1e95"} {
			if _, o := solve(t, "3\n-2\n1", "-stop relative -gtol "+gtol, "-fn square -scale "+scale); o.expect(0).result().Evaluations != want.Evaluations {
				t.Errorf("unscaled %+v, scaled %v", want, o)
			}
		}
	})
	t.Run("step cap", func(t *testing.T) {
		w, o := solve(t, "1", "-max-step 0.1 -max-iter 25", "-fn far")
		seen := map[string]bool{}
		for _, line := range w.evaluations() {
			seen[strings.Fields(line)[2]] = true
		}
		if x := w.vector("x.npy")[0]; math.Abs(x-3.5) > 1e-9 || len(seen) != o.expect(3).result().Evaluations {
			t.Errorf("x = %v after %q", x, w.evaluations())
		}
	})
}

func TestDiagonalUndoesBadScaling(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("x0.txt", strings.Repeat("1\n", 7))
	w.write("diag.txt", "1 1e-1 1e-2 1e-3 1e-4 1e-5 1e-6")
	command := userProgram(t, "-fn badly-scaled")
	w.run("-x0 x0.txt -max-evals 12 -exec", command).expect(3)
	w.run("-x0 x0.txt -max-evals 12 -diag diag.txt -exec", command).expect(0)
}

func TestCheckTellsRightFromWrong(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("x0.txt", rosenbrockStart)
	w.run("check -x0 x0.txt -scratch scratch -dir run -o x.npy -m 3 -exec", userProgram(t, "")).expect(0, "ok: ", "slope from g")
	w.run("check -x0 x0.txt -scratch scratch -raw float64be -exec", userProgram(t, "-raw float64be")).expect(0)
	var found struct {
		Status string
		Rows   []struct{ Analytic, Numeric float64 } `json:"differences"`
	}
	w.run("check -x0 x0.txt -json -exec", userProgram(t, "-fn wrong-sign")).expect(1).decode(&found)
	if found.Status != "mismatch" || len(found.Rows) == 0 || math.Abs(found.Rows[0].Analytic/found.Rows[0].Numeric+1) > 1e-3 {
		t.Errorf("found %+v", found)
	}
	if w.exists("run") || w.exists("x.npy") || !w.isEmpty("scratch") {
		t.Error("check left files")
	}
	w.run("check -problem rosenbrock-spread -n 1e6 -mem 32MiB").expect(0, "ok: ")
}

func TestRawTypeIsGivenOnce(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("x0.txt", rosenbrockStart)
	w.run("-x0 x0.txt -max-evals 1 -o start -o-format float32be").expect(3)
	job, command := "-raw float32be -x0 start -dir run -json ", userProgram(t, "-raw float32be")
	w.run(job+"-max-iter 2 -o want -o-format float32be -exec", command).expect(3, "reading start as bare float32be")
	w.must(os.Remove(w.path("start")))
	w.run(job+"-max-iter 2 -o best -exec", command).expect(3)
	w.run("export -dir run -o exported").expect(0)
	w.sameFiles("best", "want")
	w.sameFiles("exported", "want")

	// What was a .npy file in a release stays one.
	w.run("-x0 x0.txt -max-evals 1 -o b.f32").expect(3, "b.f32 will be a .npy file", "-o-format float32")
	if x := w.vector("b.f32"); x[0] != -1.2 {
		t.Errorf("b.f32 holds %v", x)
	}
}
