//go:build unix

package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"
)

type requestJSON struct {
	Status, X, G string
	ID, N        int
}

func (w workspace) ask() (req requestJSON, o outcome) {
	w.t.Helper()
	o = w.run("ask -dir run")
	o.decode(&req)
	return req, o
}

// evaluate runs the user's program on a request, and returns the tell for it.
func (w workspace) evaluate(req requestJSON, flags string) string {
	w.t.Helper()
	args := append(strings.Fields(flags), req.X, req.G)
	words := strings.Fields(w.startProgram(goBuild(w.t, "user-objective", "./testdata/objective"), args...).wait().expect(0).stdout)
	return fmt.Sprintf("tell -dir run -id %d -f %s", req.ID, words[len(words)-1])
}

// askAndTell drives a run to its end, asking twice for some points.
func (w workspace) askAndTell(flags string) outcome {
	w.t.Helper()
	for {
		req, o := w.ask()
		if req.Status != "evaluate" {
			return o
		}
		tell := w.evaluate(req, flags)
		if scaled(req.ID == 2, true) {
			if again, _ := w.ask(); again != req {
				w.t.Fatalf("asked %+v, then %+v", req, again)
			}
		}
		w.run(tell).expect(0)
	}
}

func TestAskAndTellGiveTheBitsOfExec(t *testing.T) {
	t.Parallel()
	last := scaled("4", "6")
	for _, c := range []struct{ ours, theirs string }{
		{"", ""}, {"-raw float32be", "-raw float32be"}, {"-method extra -m 2 -gtol 0", "-write rewrite"},
	}[:scaled(2, 3)] {
		w := newWorkspace(t)
		w.write("x0.txt", rosenbrockStart)
		job := "-x0 x0.txt " + c.ours
		want := w.run(job+" -max-iter "+last+" -json -o want.npy -trace want.csv -exec", userProgram(t, c.theirs)).expect(3).result()

		start := "init -dir run -o x.npy -trace t.csv " + job
		w.run(start + " -max-iter 1").expect(0)
		w.run(start + " -max-iter 3").expect(0) // while a request is pending
		if r := w.askAndTell(c.theirs).expect(3).result(); r.Iterations != 3 {
			t.Fatalf("result is %+v", r)
		}
		w.must(os.Remove(w.path("x0.txt")))
		w.run(start + " -max-iter " + last).expect(0) // once the run has ended
		sameEnd(t, w.askAndTell(c.theirs).expect(3).result(), want)
		w.sameFiles("x.npy", "want.npy")
		w.sameTraces("t.csv", "want.csv")
	}
}

func TestTellRefusesWrongAnswers(t *testing.T) {
	slow(t)
	t.Parallel()
	for _, raw := range []string{"", "-raw float64"} {
		w := newWorkspace(t)
		w.write("x0.txt", rosenbrockStart)
		w.write("short", "12345678")
		want := w.run("-x0 x0.txt -max-iter 3 -json "+raw+" -exec", userProgram(t, raw)).expect(3).result()
		w.run("init -dir run -x0 x0.txt -max-iter 3 " + raw).expect(0)

		first, _ := w.ask()
		w.run("tell -dir run -id 1 -f 1").oneError("gradient")
		w.run("tell -dir run -id 1 -f 1 -g short").oneError("short", " 4 ")
		w.run("tell -dir run -id 2 -f 1").oneError("2")
		tellFirst := w.evaluate(first, raw)
		w.run(tellFirst).expect(0)
		w.run(tellFirst).expect(0)
		w.run("tell -dir run -id 1 -f 5").oneError()

		second, _ := w.ask()
		w.run(tellFirst).expect(0)
		w.run("tell -dir run -id 2 -f 1").oneError("gradient") // the first gradient is not taken again
		second.G = w.path("elsewhere")
		w.run(w.evaluate(second, raw+" -write rewrite") + " -g elsewhere").expect(0)
		w.run(tellFirst).oneError()

		third, _ := w.ask()
		tellThird := w.evaluate(third, raw)
		x := contents(t, third.X)
		x[len(x)-1] ^= 1
		w.must(os.WriteFile(third.X, x, 0o666))
		w.run(tellThird).oneError("changed")
		sameEnd(t, w.askAndTell(raw).expect(3).result(), want)
	}
}

func TestTellingNaNBacksOff(t *testing.T) {
	slow(t)
	t.Parallel()
	w := newWorkspace(t)
	w.write("x0.txt", scaled("3", "10"))
	w.run("init -dir run -x0 x0.txt -o x.npy").expect(0)
	w.run("status -dir run").expect(0, "unfinished", "waiting for hugeopt ask")
	want := w.run("-x0 x0.txt -json -exec", userProgram(t, "-fn log")).expect(0).result()
	sameEnd(t, w.askAndTell("-fn log").expect(0).result(), want)
	if !strings.Contains(string(w.read("log")), "NaN") {
		t.Error("no trial gave NaN")
	}
}

func TestAskAndTellSurviveKills(t *testing.T) {
	slow(t)
	t.Parallel()
	random := rand.New(rand.NewPCG(5, 5))
	for _, raw := range []string{"", "-raw float64"} {
		w := newWorkspace(t)
		w.write("x0.txt", rosenbrockStart)
		job := "-x0 x0.txt -max-iter " + scaled("1 ", "3 ") + raw
		want := w.run(job+" -json -trace want.csv -exec", userProgram(t, raw)).expect(3).result()
		// Each call is killed somewhere within the time that the last one took, and repeated.
		took := 20 * time.Millisecond
		killAndRepeat := func(line string) outcome {
			p := w.start(line)
			time.Sleep(time.Duration(random.Int64N(int64(took))))
			_ = p.Process.Kill() // it may have ended
			p.wait()
			began := time.Now()
			defer func() { took = time.Since(began) }()
			return w.run(line)
		}
		killAndRepeat("init -dir run -trace t.csv " + job).expect(0)
		for {
			var req requestJSON
			o := killAndRepeat("ask -dir run")
			if o.decode(&req); req.Status != "evaluate" {
				sameEnd(t, o.expect(3).result(), want)
				break
			}
			killAndRepeat(w.evaluate(req, raw)).expect(0)
		}
		w.sameTraces("t.csv", "want.csv")
	}
}

func TestAskAndTellTakeTurns(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.run("init -dir run -n 4").expect(0)
	req, _ := w.ask()
	tell := w.evaluate(req, "")
	var all []*process
	for range 4 {
		all = append(all, w.start("ask -dir run"), w.start(tell))
	}
	for _, p := range all {
		p.wait().expect(0)
	}
	if req, _ := w.ask(); req.ID != 2 {
		t.Errorf("the next request is %+v", req)
	}
}

func TestAskRefusesASolvesFolder(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.run("-n 4 -dir run -max-iter 1").expect(3)
	w.run("ask -dir run").oneError("not started by hugeopt init", `"status":"failed"`)
}
