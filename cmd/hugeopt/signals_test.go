//go:build unix

package main

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
)

// endlessJob runs until it is stopped.
const endlessJob = "-problem chained-rosenbrock -n 2e5 -m 3 -gtol 0 -json "

func (w workspace) awaitTraceRows(name string, rows int) {
	w.t.Helper()
	eventually(w.t, "rows in the trace", func() bool {
		data, _ := os.ReadFile(w.path(name))
		return strings.Count(string(data), "\n") > rows
	})
}

// startHung returns once the program hangs in the third evaluation.
func (w workspace) startHung(fault, line string) *process {
	w.t.Helper()
	w.write("fault", fault)
	p := w.start("-n 4 -json "+line+" -exec", userProgram(w.t, ""))
	eventually(w.t, "the program to hang", func() bool { return w.exists("fault.pids") })
	return p
}

// awaitProgramsEnd waits until the hung program and its child have died.
func (w workspace) awaitProgramsEnd() {
	w.t.Helper()
	ps := needProgram(w.t, "ps")
	for pid := range strings.FieldsSeq(string(w.read("fault.pids"))) {
		eventually(w.t, "the end of process "+pid, func() bool {
			state, _ := exec.Command(ps, "-o", "stat=", "-p", pid).Output()
			return len(state) == 0 || state[0] == 'Z'
		})
	}
}

func TestSignalsCheckpointAndExit75(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	const job = endlessJob + "-dir run -trace t.csv -o x.npy "
	iterations := 0
	for _, sig := range []syscall.Signal{syscall.SIGTERM, syscall.SIGINT, syscall.SIGUSR1} {
		p := w.start(job)
		w.awaitTraceRows("t.csv", iterations+5)
		w.must(p.Process.Signal(sig))
		r := p.wait().expect(75, unix.SignalName(sig)).result()
		var saved struct{ Checkpoint solveJSON }
		w.run("status -dir run -json").expect(0).decode(&saved)
		if iterations = r.Iterations; r.Status != "interrupted" || saved.Checkpoint.Iterations != iterations || w.exists("x.npy") {
			t.Fatalf("result %+v, checkpoint %+v", r, saved.Checkpoint)
		}
	}
	limit := fmt.Sprint("-max-iter ", iterations+5)
	sameEnd(t, w.run(job+limit).expect(3).result(), w.run(endlessJob+"-trace whole.csv -o whole.npy "+limit).expect(3).result())
	w.sameFiles("x.npy", "whole.npy")
	w.sameTraces("t.csv", "whole.csv")
}

func TestTimeLimitInterrupts(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.run(endlessJob+"-dir run -time-limit 1s").expect(75, "time limit", `"interrupted"`)
	w.run(endlessJob+"-time-limit 1ns -checkpoint 1m").expect(75, "time limit", "cannot be resumed", "-checkpoint saves nothing")
	w.write("fault", "stubborn")
	w.run("-n 4 -dir hung -time-limit 1s -exec", userProgram(t, "")).expect(75, "again to go on")
}

func TestSignalReachesTheProgramsGroup(t *testing.T) {
	t.Parallel()
	for _, sig := range []syscall.Signal{syscall.SIGTERM, syscall.SIGINT, syscall.SIGUSR1} {
		w := newWorkspace(t)
		p := w.startHung("hang", "-scratch scratch")
		w.must(p.Process.Signal(sig))
		p.wait().expect(75)
		w.awaitProgramsEnd()
		if got := string(w.read("fault.signal")); got != sig.String() {
			t.Errorf("sent %v, and the program got %s", sig, got)
		}
		if len(w.evaluations()) != 3 || !w.isEmpty("scratch") {
			t.Errorf("evaluations %q, files left %v", w.evaluations(), w.tree("scratch"))
		}
	}
}

func TestSecondCtrlCExitsAtOnceAndIsSafe(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	const job = "-max-iter 5 -checkpoint 0s "
	p := w.startHung("stubborn", job+"-dir run")
	w.must(p.Process.Signal(os.Interrupt))
	eventually(t, "the first signal", func() bool { return w.exists("fault.signal") })
	time.Sleep(100 * time.Millisecond) // sooner, it would be taken for a copy of the first
	w.must(p.Process.Signal(os.Interrupt))
	p.wait().expect(75, "stopped at once")
	w.awaitProgramsEnd()

	w.must(os.Remove(w.path("fault")))
	got := w.run(job+"-json -dir run -exec", userProgram(t, "")).expect(3, "after 2 evaluations").result()
	sameEnd(t, got, w.run(job+"-json -n 4 -exec", userProgram(t, "")).expect(3).result())
}

func TestKillLeavesNoProgramAndNoFiles(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	p := w.startHung("stubborn", "-scratch scratch")
	if w.isEmpty("scratch") {
		t.Fatal("the run has no files in -scratch")
	}
	w.must(p.Process.Kill())
	w.awaitProgramsEnd()
	eventually(t, "the files to go", func() bool { return w.isEmpty("scratch") })
}

func TestBuiltInRunLeavesNoFiles(t *testing.T) {
	t.Parallel()
	for _, sig := range []syscall.Signal{syscall.SIGINT, syscall.SIGQUIT, syscall.SIGKILL} {
		w := newWorkspace(t)
		p := w.start(endlessJob + "-scratch scratch -trace t.csv")
		w.awaitTraceRows("t.csv", 2)
		w.must(p.Process.Signal(sig))
		if p.wait(); !w.isEmpty("scratch") {
			t.Errorf("%v left %v", sig, w.tree("scratch"))
		}
	}
}

func TestLiveRunCanBeWatchedButNotShared(t *testing.T) {
	slow(t)
	t.Parallel()
	w := newWorkspace(t)
	p := w.startHung("hang", "-dir run -checkpoint 0s -trace t.csv")
	rows := w.read("t.csv")
	w.run("status -dir run -json").expect(0, `"status":"running"`, `"live":true`, `"evaluations":2`)
	var exported solveJSON
	w.run("export -dir run -o best.npy -json").expect(0).decode(&exported)
	if line := fmt.Sprint(exported.F, " ", w.vector("best.npy")); !strings.Contains(string(w.read("log")), line) {
		t.Errorf("exported %s, which is not among %q", line, w.evaluations())
	}
	w.run("clean -dir run -force").oneError("in use")
	w.run("-n 4 -quiet -dir run -trace t.csv -exec", userProgram(t, "")).oneError("in use")
	if string(rows) != string(w.read("t.csv")) {
		t.Error("the second process touched the trace")
	}
	w.must(p.Process.Kill())
	p.wait()
	w.run("status -dir run -json").expect(0, `"status":"unfinished"`, `"live":false`)
}

func TestLogGetsPlainLinesOfProgress(t *testing.T) {
	slow(t)
	t.Parallel()
	w := newWorkspace(t)
	p := w.startHung("hang", "")
	eventually(t, "a line of progress", func() bool { return strings.Contains(p.stderr.String(), "\niteration ") })
	if log := p.stderr.String(); strings.Contains(log, "\r") || !strings.Contains(log, "x from stop") {
		t.Errorf("the log has %q", p.stderr.String())
	}
}

func TestTerminalGetsOneLiveLine(t *testing.T) {
	t.Setenv("TERM", "xterm")
	cmd := exec.Command(hugeoptPath(t), strings.Fields(endlessJob)...)
	terminal, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 24, Cols: 40})
	if err != nil {
		t.Fatal(err)
	}
	defer terminal.Close()
	defer func() { _ = cmd.Process.Kill() }()
	var screen lockedBuffer
	go func() { _, _ = io.Copy(&screen, terminal) }()
	eventually(t, "two live lines", func() bool { return strings.Count(screen.String(), "\riter ") >= 2 })
	if _, err := terminal.WriteString("\x03"); err != nil { // Ctrl-C
		t.Fatal(err)
	}
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 75 {
		t.Errorf("ended with %v after %q", cmd.ProcessState, screen.String())
	}
	if line := strings.Split(screen.String(), "\riter ")[1]; len("iter "+line) >= 40 || strings.Contains(line, "\n") {
		t.Errorf("the live line is %q", line)
	}
}

func TestTemporaryRunThatIsCutShortKeepsItsBestPoint(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		code int
		cut  func(w workspace) *process
	}{
		"Ctrl-C": {75, func(w workspace) *process {
			p := w.startHung("hang", "-o best.txt")
			w.must(p.Process.Signal(os.Interrupt))
			return p
		}},
		"crash": {1, func(w workspace) *process {
			w.write("fault", "crash")
			return w.start("-n 4 -json -o best.txt -exec", userProgram(w.t, ""))
		}},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorkspace(t)
			r := c.cut(w).wait().expect(c.code, `"unfinished_output":"best.txt.unfinished"`, "give it as -x0").result()
			if taken, _ := filepath.Glob(w.path("*.txt")); len(taken) > 0 {
				t.Errorf("a script would take %v for a result", taken)
			}
			again := w.run("-json -max-evals 1 -x0 best.txt.unfinished -x0-format text -exec", userProgram(t, "")).expect(3).result()
			if again.F != r.F {
				t.Errorf("f is %v there, not %v", again.F, r.F)
			}
		})
	}
}

func TestTimeLimitKeepsTheBestPoint(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	var r solveJSON
	for limit := 300; r.Iterations == 0; limit *= 2 { // a busy machine needs longer
		r = w.run(fmt.Sprintf("%s-o x.npy -time-limit %dms", endlessJob, limit)).expect(75).result()
	}
	if again := w.run(endlessJob + "-max-evals 1 -x0 x.npy.unfinished").expect(3).result(); again.F != r.F || w.exists("x.npy") {
		t.Errorf("f is %v there, not %v", again.F, r.F)
	}
}
