//go:build unix

package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"
)

// served is a running hugeopt serve, for which the test is the program.
type served struct {
	w     workspace
	cmd   *exec.Cmd
	in    io.WriteCloser
	lines *bufio.Scanner
	// last is the line most recently read.
	last struct {
		solveJSON
		ID      int
		X, G    string
		Resumed bool
	}
}

func (w workspace) serve(line string) *served { return w.startServe("-quiet " + line) }

func (w workspace) startServe(line string) *served {
	w.t.Helper()
	s := &served{w: w, cmd: exec.Command(hugeoptPath(w.t), strings.Fields("serve "+line)...)}
	s.cmd.Dir = w.dir
	out, err := s.cmd.StdoutPipe()
	w.must(err)
	s.in, err = s.cmd.StdinPipe()
	w.must(err)
	w.must(s.cmd.Start())
	watchdog := time.AfterFunc(patience, func() { _ = s.cmd.Process.Kill() })
	w.t.Cleanup(func() {
		watchdog.Stop()
		_ = s.cmd.Process.Kill() // usually it has exited
		_ = s.cmd.Wait()
	})
	s.lines = bufio.NewScanner(out)
	return s
}

func (s *served) next() string {
	s.w.t.Helper()
	if !s.lines.Scan() {
		s.w.t.Fatalf("the conversation ended without a result, after %+v", s.last)
	}
	s.w.must(json.Unmarshal(s.lines.Bytes(), &s.last))
	return s.last.Status
}

func (s *served) say(text string) { _, _ = io.WriteString(s.in, text) } // a refusal may have ended it

// evaluate runs the program of the -exec tests on the last request, and returns the reply.
func (s *served) evaluate(flags string) string {
	s.w.t.Helper()
	args := append(strings.Fields(flags), s.last.X, s.last.G)
	f, err := exec.Command(goBuild(s.w.t, "user-objective", "./testdata/objective"), args...).Output()
	s.w.must(err)
	words := strings.Fields(string(f))
	return fmt.Sprintf("%d %s\n", s.last.ID, words[len(words)-1])
}

// answer serves requests until the one with the given id, or a line of another kind.
func (s *served) answer(flags string, until int) *served {
	s.w.t.Helper()
	for s.next() == "evaluate" && s.last.ID != until {
		s.say(s.evaluate(flags))
	}
	return s
}

// end requires the last line to be a result, and the process to exit with code.
func (s *served) end(code int, phrase string) solveJSON {
	s.w.t.Helper()
	more := s.lines.Scan()
	_ = s.cmd.Wait()
	if got := s.cmd.ProcessState.ExitCode(); more || got != code || !strings.Contains(s.last.Message, phrase) {
		s.w.t.Fatalf("want exit %d and %q; got %d, %+v and then %q", code, phrase, got, s.last, s.lines.Text())
	}
	return s.last.solveJSON
}

const servedJob = "-x0 x0.txt -max-iter 8 -scratch scratch "

// execReference solves servedJob with -exec, into want.npy.
func execReference(t *testing.T) (workspace, solveJSON) {
	t.Helper()
	w := newWorkspace(t)
	w.write("x0.txt", rosenbrockStart)
	return w, w.run(servedJob+"-json -o want.npy -trace want.csv -exec", userProgram(t, "")).expect(3).result()
}

func TestServeEndsOnTheBitsOfExec(t *testing.T) {
	t.Parallel()
	w, want := execReference(t)
	for _, c := range []struct{ ours, theirs string }{
		{"", ""}, {"", "-write rewrite"}, {"-dir run", "-write rename"}, {"-raw float64be", "-raw float64be"},
	} {
		sameEnd(t, w.serve(servedJob+"-o x.npy -trace x.csv "+c.ours).answer(c.theirs, 0).end(3, "limit"), want)
		w.sameFiles("x.npy", "want.npy")
		w.sameTraces("x.csv", "want.csv")
	}
	if !w.isEmpty("scratch") {
		t.Errorf("temporary files were left: %v", w.tree("scratch"))
	}
}

func TestServeResumesHoweverItWasEnded(t *testing.T) {
	slow(t)
	t.Parallel()
	w, want := execReference(t)
	for i, c := range []struct {
		code, next int
		phrase     string
		do         func(*served)
	}{
		{75, 5, "lunch", func(s *served) { s.say("stop lunch\r\n") }},
		{75, 6, "said stop", func(s *served) { s.say("\n" + s.evaluate("") + "stop\n") }},
		{75, 5, "stdin was closed", func(s *served) { s.say(s.evaluate("")[:4]); s.in.Close() }},
		{75, 5, "SIGTERM", func(s *served) { w.must(s.cmd.Process.Signal(syscall.SIGTERM)) }},
		{1, 5, "its id and f", func(s *served) { s.say("4" + s.evaluate("")[1:]) }},
		{1, 5, `not "meshing..."`, func(s *served) { s.say("meshing...\n") }},
		{1, 5, "was not written", func(s *served) { s.say("5 0.5\n") }},
	} {
		job := fmt.Sprintf("%s -o x.npy -dir run%d", servedJob, i)
		s := w.serve(job).answer("", 5)
		c.do(s)
		if s.next() == "evaluate" { // it may have crossed "stop"
			s.next()
		}
		s.end(c.code, c.phrase)

		if s = w.serve(job); s.next() != "evaluate" || s.last.ID != c.next {
			t.Fatalf("after %q, the run goes on with %+v", c.phrase, s.last)
		}
		s.say(s.evaluate(""))
		sameEnd(t, s.answer("", 0).end(3, "limit"), want)
		w.sameFiles("x.npy", "want.npy")
	}
}

// A program may still be at work on a request when its solver has gone and another has begun.
func TestServeIsSafeFromTheProgramOfAnEarlierProcess(t *testing.T) {
	t.Parallel()
	w, want := execReference(t)
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		job := fmt.Sprintf("%s -checkpoint 0s -dir run%d", servedJob, signal)
		s := w.serve(job).answer("", 5)
		g, err := os.OpenFile(s.last.G, os.O_WRONLY, 0)
		w.must(err)
		w.must(s.cmd.Process.Signal(signal))
		_ = s.cmd.Wait()
		for s = w.serve(job); s.next() == "evaluate"; {
			reply := s.evaluate("")
			_, err := g.WriteAt([]byte("too late"), 4096)
			w.must(err)
			s.say(reply)
		}
		g.Close()
		sameEnd(t, s.end(3, "limit"), want)
	}
}

func TestServePausesAndHandsOverTheBestPoint(t *testing.T) {
	t.Parallel()
	w, want := execReference(t)
	s := w.serve("-x0 x0.txt -pause start,iteration -best-x x.bin -best-g g.bin -o x.npy")
	if s.next() != "start" || s.last.N != 4 {
		t.Fatalf("the first line is %+v", s.last)
	}
	for i := range want.Iterations + 1 {
		if s.say("go\n"); s.answer("", 0).last.Status != "iteration" || s.last.Iterations != i {
			t.Fatalf("want iteration %d, got %+v", i, s.last)
		}
	}
	if s.say("write\n"); s.next() != "written" || !strings.HasSuffix(string(w.read("want.npy")), string(w.read("x.bin"))) || len(w.read("x.bin")) != 32 {
		t.Fatalf("after %+v, -best-x holds %v", s.last, w.read("x.bin"))
	}
	s.say("finish good enough\n")
	if got := s.answer("", 0).end(75, "good enough"); got.F != want.F || len(w.read("g.bin")) != 32 {
		t.Errorf("got %+v and -best-g %v; want f = %v", got, w.read("g.bin"), want.F)
	}
	w.sameFiles("x.npy", "want.npy")
}

func TestServeRefusesBadFlags(t *testing.T) {
	w := newWorkspace(t)
	w.write("x0.txt", rosenbrockStart)
	w.run("serve -n 2 -pause often").expect(2, "must be start, iteration")
	w.run("serve -n 2 -best-x absent/x").expect(1, "-best-x", "absent/x")
	w.run("serve -x0 x0.txt -best-g ./x0.txt").expect(2, "must not be the same as -x0")
	w.run("serve").expect(2, "needs -x0 FILE")
}

func TestServeNoticesAChangeToX(t *testing.T) {
	w := newWorkspace(t)
	s := w.serve("-n 4").answer("", 3)
	reply := s.evaluate("")
	x, err := os.OpenFile(s.last.X, os.O_WRONLY, 0)
	w.must(err)
	defer x.Close()
	_, err = x.WriteAt(make([]byte, 8), 4096)
	w.must(err)
	s.say(reply)
	s.answer("", 0).end(1, "changed")
}
