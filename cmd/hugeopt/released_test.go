//go:build unix

package main

import (
	"archive/zip"
	"os"
	"strings"
	"testing"
)

// This file lists what releases have promised to scripts. Its lists only grow.

const (
	releasedStart   = "-n=4 -x0=a -x0-format=auto -raw=float64 -name=a "
	releasedData    = "-exec=a -exec-timeout=1s -data=a -c=1 -cache=a -blur=none -tv-weight=1 -tv-smoothing=1 "
	releasedMachine = "-time-limit=1s -checkpoint=0s -scratch=a -mem=1G -threads=1 -dry-run -quiet "
	releasedMethod  = "-method=lbfgs -m=3 -pairs=float32 -diag=a -diag-format=auto -stop=max -gtol=1 -max-iter=1 -max-evals=1 "
	releasedInit    = releasedStart + releasedMachine + releasedMethod + "-method-param=p=1 -h0=first -search=backtracking " +
		"-c1=0.1 -c2=0.5 -max-step=1 -dir=a -o=a -o-format=auto -trace=a -json -cpuprofile=a "
	releasedSolve = releasedInit + releasedData + "-problem=wood -problem-param=eps=1 -test=a "
)

// Flags are parsed in order, so -h is reached only if all before it were taken.
func TestReleasedFlagsRemain(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.run("-no-such-flag -h").expect(2)
	w.run("-stop no-such-rule -h").expect(2)
	for _, line := range []string{
		releasedSolve, "solve " + releasedSolve, "check " + releasedSolve, "init " + releasedInit,
		"ask -dir=a -json", "tell -dir=a -id=1 -f=nan -g=a", "status -dir=a -json",
		"export -dir=a -o=a -o-format=text -json", "clean -dir=a -force", "list -json", "version -json",
		"study -out=a -paper=hassan -paper=baali -paper=bayati -paper=moghrabi -part=1/2 -merge -retry -problem=all " +
			releasedStart + releasedData + releasedMachine + releasedMethod,
	} {
		w.run(line, "-h").expect(0, "Usage:")
	}
	var choices []string
	for flag, values := range map[string]string{
		"method": "lbfgs fbfgs extra bayati yuan biggs a1 f1 ea1 cg-fr cg-pr",
		"problem": "rosenbrock rosenbrock-spread powell wood beale freudenstein cubic shallow penalty1 trigonometric vardim " +
			"nondiagonal chained-rosenbrock chained-freudenstein engval1 tridia dixon broyden-tridiagonal bvp minimal-surface " +
			"bratu msqrt1 msqrt2 sparse-msqrt quartic toint-trig qor gor psp logistic deblur",
		"n": "5000 1_000_000 1e6", "m": "1 all", "mem": "1KB 1MB 1GB 1TB 1KiB 1TiB 1K 1T", "gtol": "0",
		"time-limit": "90s 1h30m 1:30:00 2-00:00:00", "pairs": "float64 float32", "h0": "newest first identity",
		"search": "more-thuente backtracking", "stop": "relative absolute max baali",
		"raw": "float64 float32 float64be float32be", "x0-format": "auto npy text float64 float32 float64be float32be",
	} {
		for value := range strings.FieldsSeq(values) {
			choices = append(choices, "--"+flag, value)
		}
	}
	w.run("", append(choices, "-h")...).expect(0, "Usage:")
	w.run("--version").expect(0, "hugeopt ")
}

const releasedResult = `status:text message:text problem:text method:text n m iterations evaluations f gnorm gmax xnorm
	updates nu seconds phase_seconds.setup phase_seconds.objective phase_seconds.sweeps phase_seconds.scalar
	phase_seconds.checkpoints phase_seconds.network disk_wait_seconds bytes_read bytes_written bytes_swept
	kernels:text ranks resumed:bool `

const releasedPlan = `wall_seconds plan.folder:text plan.disk_bytes plan.working_set_bytes plan.mem_bytes plan.resident_bytes plan.threads `

func TestReleasedKeysAndExitCodesRemain(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("train.svm", "+1 1:1\n-1 1:-1\n+1 1:0.5\n")
	w.write("x0.txt", "1 2\n")
	w.write("g.txt", "0 0\n")
	for _, c := range []struct {
		line         string
		code         int
		status, keys string
	}{
		{"-n 4 -dir run -dry-run -json", 0, "dry-run", releasedPlan},
		{"-n 4 -dir run -max-iter 2 -json", 3, "limit", releasedResult + releasedPlan},
		{"-n 4 -dir run -o x.npy -trace t.csv -json", 0, "converged", releasedResult + releasedPlan + "output:text"},
		{"-n 4 -m all -json", 0, "converged", "m:text"},
		{"-n 6 -dir run -json", 1, "failed", "message:text f:null"},
		{"-n 1e6 -gtol 0 -time-limit 1ms -json", 75, "interrupted", "message:text"},
		{"-problem logistic -data train.svm -test train.svm -json", 0, "converged", "accuracy test_accuracy"},
		{"status -dir run -json", 0, "converged", releasedResult +
			"live:bool disk_bytes checkpoint.iterations checkpoint.evaluations checkpoint.f checkpoint.gnorm"},
		{"export -dir run -o x.npy -json", 0, "exported", "output:text iterations evaluations f gnorm"},
		{"check -n 4 -json", 0, "ok", "message:text n f differences.direction:text differences.step " +
			"differences.analytic differences.numeric differences.error"},
		{"init -dir asked -x0 x0.txt -json", 0, "unfinished", "message:text n"},
		{"ask -dir asked", 0, "evaluate", "id x:text g:text n"},
		{"tell -dir asked -id 2 -f 1 -g g.txt", 1, "", ""},
		{"tell -dir asked -id 1 -f 1 -g g.txt", 0, "", ""},
		{"ask -dir asked", 0, "converged", releasedResult},
		{"list -json", 0, "", "methods.name:text methods.summary:text problems.name:text problems.summary:text problems.n"},
		{"version -json", 0, "", "version:text go:text platform:text mpi:bool format kernels:text"},
		{"clean -dir run", 0, "", ""},
		{"study -out s -problem wood -n 4 -m 3", 0, "", ""},
		{"study -out part -problem wood -n 4 -m 3 -part 1/2", 0, "", ""},
		{"study -out part -merge", 3, "", ""},
		{"-m 0 -json", 2, "", ""},
	} {
		if o := w.run(c.line).expect(c.code); c.keys != "" {
			o.hasKeys(c.status, c.keys)
		}
	}
	if !strings.HasPrefix(string(w.read("t.csv")), "iteration,evaluations,f,gnorm,gmax,xnorm,step,seconds") {
		t.Errorf("the trace's columns have changed:\n%s", w.read("t.csv"))
	}
	wrong := userProgram(t, "-fn wrong-sign")
	w.run("-x0 x0.txt -json -exec", wrong).expect(3).hasKeys("stalled", releasedResult)
	w.run("check -x0 x0.txt -json -exec", wrong).expect(1).hasKeys("mismatch", "f")
}

// hasKeys requires each key, a path with dots, to hold a number or the type after
// its colon. A path goes through the first element of a list.
func (o outcome) hasKeys(status, keys string) {
	o.t.Helper()
	var root map[string]any
	o.decode(&root)
	if status != "" && root["status"] != status {
		o.t.Errorf("want status %s from %v", status, o)
	}
	for key := range strings.FieldsSeq(keys) {
		path, want, _ := strings.Cut(key, ":")
		value, found := any(root), false
		for name := range strings.SplitSeq(path, ".") {
			if list, ok := value.([]any); ok && len(list) > 0 {
				value = list[0]
			}
			object, _ := value.(map[string]any)
			value, found = object[name]
		}
		got := "other"
		switch value.(type) {
		case float64:
			got = ""
		case string:
			got = "text"
		case bool:
			got = "bool"
		case nil:
			got = "null"
		}
		if !found || got != want {
			o.t.Errorf("want %s from %v", key, o)
		}
	}
}

// The folder holds init's flags too, and the request is as a copy without links leaves it.
func TestReleasedAskAndTellGoesOn(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	archive, err := zip.OpenReader("../../solver/testdata/format1-asked.zip")
	w.must(err)
	defer archive.Close()
	w.must(os.CopyFS(w.dir, archive))
	asked := w.vector("run/eval-4-x.npy")
	req, _ := w.ask()
	if req.ID != 4 || w.vector("run/eval-4-x.npy")[3] != asked[3] {
		t.Fatalf("asked %+v", req)
	}
	w.run(w.evaluate(req, "-fn square")).expect(0)
	if r := w.run("status -dir run -json").expect(0).result(); r.Iterations != 3 || r.F >= 0.63 {
		t.Errorf("the answer led to %+v", r)
	}
}
