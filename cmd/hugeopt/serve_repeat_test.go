//go:build unix

package main

import (
	"encoding/json"
	"os/exec"
	"strings"
	"testing"
)

func TestServeRepeatsRunsInOneProcess(t *testing.T) {
	t.Parallel()
	w, want := execReference(t)
	s := w.startServe("-repeat")
	begin := func(flags string) {
		list, err := json.Marshal(strings.Fields("-quiet " + flags))
		w.must(err)
		s.say("a reply that came too late\n" + string(list) + "\n")
	}
	exits := func(code int) {
		t.Helper()
		var line struct{ Code int }
		if s.next() != "exit" || json.Unmarshal(s.lines.Bytes(), &line) != nil || line.Code != code {
			t.Fatalf("want the exit line with code %d, got %s", code, s.lines.Text())
		}
	}
	for range 2 {
		begin(servedJob + "-m 2 -lower -9")
		s.answer("", 3).say("stop\n")
		s.next()
		exits(75)

		begin("-m 0")
		exits(2)

		begin(servedJob + "-o x.npy")
		sameEnd(t, s.answer("", 0).last.solveJSON, want)
		exits(3)
		w.sameFiles("x.npy", "want.npy")
	}
	w.must(s.in.Close())
	w.must(s.cmd.Wait())
}

func TestServeRepeatRefusesWhatIsNoListOfFlags(t *testing.T) {
	t.Parallel()
	for args, phrase := range map[string]string{"-repeat": "JSON list of strings", "-repeat -n 5": "no other flag"} {
		cmd := exec.Command(hugeoptPath(t), strings.Fields("serve "+args)...)
		cmd.Stdin = strings.NewReader("[1, 2]\n")
		if said, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 2 || !strings.Contains(string(said), phrase) {
			t.Errorf("%s: want exit 2 and %q, got %v and %s", args, phrase, cmd.ProcessState, said)
		}
	}
}

func TestServeRequestsNameTheLastIterate(t *testing.T) {
	t.Parallel()
	w, _ := execReference(t)
	s := w.serve(servedJob + "-pause iteration")
	type point struct {
		Iterations int
		F, GMax    float64
	}
	var paused point
	for status := s.next(); status != "limit"; status = s.next() {
		var request struct{ Last point }
		if status == "iteration" {
			w.must(json.Unmarshal(s.lines.Bytes(), &paused))
			s.say("go\n")
			continue
		}
		if w.must(json.Unmarshal(s.lines.Bytes(), &request)); request.Last != paused {
			t.Fatalf("request %d names %+v, after a pause at %+v", s.last.ID, request.Last, paused)
		}
		s.say(s.evaluate(""))
	}
}
