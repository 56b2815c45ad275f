//go:build unix

package main

import (
	"bytes"
	"encoding/base64"
	"html"
	"image"
	"image/png"
	"maps"
	"os"
	"regexp"
	"strings"
	"testing"
)

// page reads a report, which must have the phrases and need nothing from outside.
func (w workspace) page(name string, phrases ...string) string {
	w.t.Helper()
	text := string(w.read(name))
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			w.t.Errorf("%s lacks %q", name, phrase)
		}
	}
	words := regexp.MustCompile(`src="data:[^"]*"`).ReplaceAllString(text, "")
	if bad := regexp.MustCompile(`<script|<link|src=|href="[^#]|url\(|@import|NaN|%!|ZgotmplZ`).FindString(words); bad != "" {
		w.t.Errorf("%s has %s", name, bad)
	}
	return text
}

// pictures decodes those of a page that have the caption.
func (w workspace) pictures(page, caption string) (list []*image.Paletted) {
	w.t.Helper()
	for _, found := range regexp.MustCompile(`<img alt="`+caption+`"[^>]*base64,([^"]*)"`).FindAllStringSubmatch(page, -1) {
		data, err := base64.StdEncoding.DecodeString(html.UnescapeString(found[1]))
		w.must(err)
		picture, err := png.Decode(bytes.NewReader(data))
		w.must(err)
		list = append(list, picture.(*image.Paletted))
	}
	return list
}

func TestReportShowsXAndItsChangeTheRightWayUp(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	// Rosenbrock's minimum is all ones, so only the entry that starts elsewhere changes.
	w.python(`x = np.ones((6, 8)); x[1, 4] = 0.5; np.save("c.npy", x); np.save("f.npy", np.asfortranarray(x))
x = np.ones((6, 8, 10)); x[3, 4, 2] = 0.5; np.save("v.npy", x)`)
	for name, want := range map[string][]image.Point{"c": {{4, 1}}, "f": {{4, 1}}, "v": {{2, 4}, {2, 3}}} {
		w.run("-dir " + name + " -x0 " + name + ".npy").expect(0)
		w.run("report -dir "+name).expect(0, name+".html")
		page := w.page(name+".html", "converged", "stop threshold", "Line searches", "Time went to", "written to disk", "checkpoint")
		changes := w.pictures(page, "x less the start")
		if len(changes) != 2*len(want)-1 || len(w.pictures(page, "x")) != len(changes) {
			t.Fatalf("%s: %d pictures of the change", name, len(changes))
		}
		for i, at := range want {
			if p := changes[i]; p.ColorIndexAt(at.X, at.Y) != 254 || bytes.Count(p.Pix, []byte{127}) != len(p.Pix)-1 {
				t.Errorf("%s: picture %d should have only %v raised, but has %v", name, i, at, p.Pix)
			}
		}
		w.run("clean -dir " + name).expect(0)
		if w.exists(name) {
			t.Errorf("clean leaves %v", w.tree(name))
		}
	}
}

func TestReportOfBareFilesTakesAShape(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.python(`x = np.ones(48, "f4"); x[10] = 0.5; x.tofile("x0.f32")`)
	w.run("-dir run -x0 x0.f32 -lower -5").expect(0)
	for flags, at := range map[string]image.Point{"6,8": {2, 1}, "6x8 -fortran": {1, 4}} {
		w.run("report -dir run -shape " + flags).expect(0)
		if p := w.pictures(w.page("run.html"), "x less the start")[0]; p.Rect.Dx() != 8 || p.ColorIndexAt(at.X, at.Y) != 254 {
			t.Errorf("%s: %v should be raised in %v", flags, at, p.Pix)
		}
	}
	w.python(`np.zeros(48, "f4").tofile("x0.f32")`)
	w.run("report -dir run -shape 6,8").expect(0)
	w.page("run.html", "The start is not shown", "Projected gradient", "0 variables on a bound")
	for flags, phrase := range map[string]string{"-shape 6,9": "the run has 48", "-shape 48": "two or three", "-shape 6,": "such as", "-fortran": "needs -shape"} {
		w.run("report -dir run "+flags).expect(2, phrase)
	}
}

func TestReportAndStatusOfALiveRunThatIsThenKilled(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	const line = "-dir run -n 2 -name <i>model -max-evals 12 -exec"
	w.write("fault", "hang")
	p := w.start(line, userProgram(t, "-at 9"))
	eventually(t, "the ninth evaluation", func() bool { return w.exists("fault.pids") })
	w.run("report -dir run -o live.html").expect(0)
	if page := w.page("live.html", "running", "&lt;i&gt;model", "to the limit", "<svg"); strings.Contains(page, "<i>") {
		t.Error("the objective's name became markup")
	}
	var status struct{ Left struct{ Evaluations int } }
	if w.run("status -dir run -json").expect(0).decode(&status); status.Left.Evaluations < 4 || status.Left.Evaluations > 6 {
		t.Errorf("with 8 of 12 evaluations made, status has %+v", status)
	}
	w.must(p.Process.Kill())
	p.wait()
	w.write("fault", "")
	w.run(line, userProgram(t, "-at 9")).expect(3)
	w.run("-restart "+line, userProgram(t, "-at 9")).expect(3)
	w.run("report -dir run").expect(0)
	w.page("run.html", "the process before was killed", "had to be made again", "restarted", "reached the limit")
	if o := w.run("status -dir run").expect(0); strings.Contains(o.stdout, " left ") {
		t.Errorf("a run that has ended has an estimate: %v", o)
	}
}

func TestReportKeepsWarnings(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	o := w.run("-dir run -n 2 -stop relative -gtol 1e9").expect(0, "warning: ")
	_, warning, _ := strings.Cut(o.stderr, "warning: ")
	w.run("report -dir run").expect(0)
	if page := html.UnescapeString(w.page("run.html", "Warnings")); !strings.Contains(page, strings.Split(warning, "\n")[0]) {
		t.Errorf("the page lacks %q", warning)
	}
}

func TestReportWithoutAWholeJournal(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.run("-dir run -problem msqrt1 -n 25 -stop relative -max-iter 9 -trace trace.csv").expect(3)
	report := func(phrases ...string) string {
		t.Helper()
		w.run("report -dir run").expect(0)
		return w.page("run.html", append(phrases, "Time went to", `<img alt="x"`)...)
	}
	w.write("run/hugeopt.journal", "\x00\x00junk\n"+string(w.read("run/hugeopt.journal")))
	w.write("run/hugeopt.journal.start", "junk")
	report("lines that cannot be read: 1", "hugeopt.journal.start is damaged", "stop threshold")

	// This is how the first release left a folder.
	w.must(os.Remove(w.path("run/hugeopt.journal")))
	w.must(os.Remove(w.path("run/hugeopt.journal.start")))
	report("are taken from", "stop threshold", "The start is not shown")
	w.run("-problem wood -n 4 -max-iter 9 -trace trace.csv").expect(3)
	if page := report("has no journal", "no longer as this run wrote it"); strings.Contains(page, "<svg") {
		t.Error("another run's trace was drawn")
	}
	w.run("-dir run -problem msqrt1 -n 25 -stop relative -max-iter 15").expect(3)
	report("begins at iteration 10", "stop threshold")

	before := w.tree("run")
	w.run("report -dir run -o run/hugeopt.manifest").expect(2, "own files of the run")
	w.run("report -dir nowhere").expect(1, "nowhere")
	w.run("report").expect(2, "-dir is required")
	if !maps.Equal(before, w.tree("run")) {
		t.Error("a report changed the run")
	}
}
