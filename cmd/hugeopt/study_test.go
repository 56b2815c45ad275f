//go:build unix

package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func studyRows(t *testing.T, dir string) []map[string]string {
	t.Helper()
	return csvRows(t, filepath.Join(dir, "results.csv"))
}

// csvRows reads a table, by column name.
func csvRows(t *testing.T, path string) (rows []map[string]string) {
	t.Helper()
	table, err := csv.NewReader(bytes.NewReader(contents(t, path))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, fields := range table[1:] {
		row := map[string]string{}
		for i, name := range table[0] {
			row[name] = fields[i]
		}
		rows = append(rows, row)
	}
	return rows
}

// sameStudy compares all columns but those that depend on the machine.
func sameStudy(t *testing.T, dir, wantDir string) {
	t.Helper()
	got, want := studyRows(t, dir), studyRows(t, wantDir)
	for _, row := range slices.Concat(got, want) {
		maps.DeleteFunc(row, func(name, _ string) bool { return name == "seconds" || strings.HasPrefix(name, "bytes_") })
	}
	if !slices.EqualFunc(got, want, maps.Equal) {
		t.Errorf("got %v\nwant %v", got, want)
	}
}

func studyIn(dir string, flags ...string) []string {
	return slices.Concat([]string{"study", "-out", dir}, flags)
}

func studyPage(t *testing.T, dir string, phrases ...string) string {
	t.Helper()
	html := string(contents(t, filepath.Join(dir, "report.html")))
	for _, phrase := range phrases {
		if !strings.Contains(html, phrase) {
			t.Errorf("the report lacks %q", phrase)
		}
	}
	return html
}

var studyGrid = []string{"-problem", "wood,quartic:eps=0.02", "-n", "10,100", "-method", "fbfgs,extra:p=4:c2=0.8", "-m", "2,all"}

func TestStudyAgreesWithSingleSolves(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	hugeopt(t, studyIn(dir, studyGrid...)...).expect(0, "[9/9]", "9 of 9", "report.html")
	rows := studyRows(t, dir)
	if len(rows) != 9 || rows[0]["n"] != "8" {
		t.Fatalf("rows: %v", rows)
	}
	for _, row := range rows {
		args := []string{"-json", "-problem", "wood", "-n", row["n"], "-method", "fbfgs"}
		if row["problem"] != "wood" {
			args = append(args, "-problem", "quartic", "-problem-param", "eps=0.02")
		}
		if row["method"] != "fbfgs" {
			args = append(args, "-method", "extra", "-method-param", "p=4", "-c2", "0.8", "-m", row["m"])
		}
		want := hugeopt(t, args...).expect(0).result()
		f, _ := strconv.ParseFloat(row["f"], 64)
		if row["evaluations"] != strconv.Itoa(want.Evaluations) || f != want.F || row["storage_bytes"] == "0" {
			t.Errorf("row %v, but a solve gives %+v", row, want)
		}
	}
	html := studyPage(t, dir, "Storage-up and speed-up", "Performance profiles", "<svg", "hugeopt study -out", "a stand-in for")
	if outside := regexp.MustCompile(`<script|<link|<img|src=|href="[^#]|url\(|@import`).FindString(html); outside != "" {
		t.Errorf("the report is not self-contained: %s", outside)
	}
	contents(t, filepath.Join(dir, "figures", "speedup.svg"))

	wider := hugeopt(t, studyIn(dir, append(slices.Clone(studyGrid), "-m", "2,3,all")...)...).expect(0, "12 of 12")
	if ran := strings.Count(wider.stderr, "converged after"); ran != 3 {
		t.Errorf("a grid with 3 more cells ran %d", ran)
	}
}

func TestStudySurvivesKills(t *testing.T) {
	t.Parallel()
	grid := []string{"-problem", "all", "-n", "100", "-method", "lbfgs", "-m", scaled("3", "1,3,5"), "-max-evals", scaled("100", "500")}
	cells := scaled(29, 87)
	unbroken, dir := t.TempDir(), t.TempDir()
	hugeopt(t, studyIn(unbroken, grid...)...).expect(0)
	records := func() int {
		found, _ := filepath.Glob(filepath.Join(dir, "cells", "*.json"))
		return len(found)
	}
	killed := 0
	for range 3 {
		before := records()
		p := launch(t, exec.Command(hugeoptPath(t), studyIn(dir, grid...)...))
		eventually(t, "more records", func() bool { return records() >= min(before+5, cells) })
		_ = p.Process.Kill() // on a fast disk it may have ended
		if p.wait().code != 0 {
			killed++
		}
	}
	kept := records()
	last := hugeopt(t, studyIn(dir, grid...)...).expect(0)
	if ran := strings.Count(last.stderr, " after "); killed == 0 || ran != cells-kept {
		t.Errorf("after %d kills and with %d of %d records, %d cells ran", killed, kept, cells, ran)
	}
	sameStudy(t, dir, unbroken)
}

func TestStudySplitsAndMerges(t *testing.T) {
	slow(t)
	t.Parallel()
	whole, shared, merged := t.TempDir(), t.TempDir(), t.TempDir()
	hugeopt(t, studyIn(whole, studyGrid...)...).expect(0)

	var array []*process
	for id := range 3 {
		cmd := exec.Command(hugeoptPath(t), studyIn(shared, append([]string{"-part", "slurm"}, studyGrid...)...)...)
		cmd.Env = append(os.Environ(), fmt.Sprint("SLURM_ARRAY_TASK_ID=", id),
			"SLURM_ARRAY_TASK_MIN=0", "SLURM_ARRAY_TASK_MAX=2", "SLURM_ARRAY_TASK_COUNT=3")
		array = append(array, launch(t, cmd))
	}
	for _, task := range array {
		task.wait().expect(0, "[3/3]")
	}
	sameStudy(t, shared, whole)

	parts := []string{t.TempDir(), t.TempDir()}
	for i, dir := range parts {
		hugeopt(t, studyIn(dir, append([]string{"-part", fmt.Sprint(i+1, "/2")}, studyGrid...)...)...).expect(0, "incomplete")
	}
	hugeopt(t, studyIn(merged, "-merge", parts[0])...).expect(3, "4 of its 9 runs")
	hugeopt(t, "study", "-merge", parts[0], parts[1], "-out", merged).expect(0, "9 of 9")
	sameStudy(t, merged, whole)

	other := t.TempDir()
	hugeopt(t, studyIn(other, append(slices.Clone(studyGrid), "-problem", "beale")...)...).expect(0)
	hugeopt(t, studyIn(merged, "-merge", other)...).expect(0, "15 of 15")
	hugeopt(t, studyIn(merged, "-merge", t.TempDir())...).expect(1, "holds no study")
}

func TestStudyOfAUsersProgram(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("x0.txt", "-1.2\n1\n")
	const line = "study -out s -name =<i>model -x0 x0.txt -m 3 -max-evals 7 -checkpoint 0s"
	program := []string{"-exec", userProgram(t, "-at 4")}

	w.write("fault", "hang")
	p := w.start(line, program...)
	eventually(t, "the fourth evaluation", func() bool { return w.exists("fault.pids") })
	w.must(p.Process.Kill())
	p.wait()

	w.write("fault", "crash")
	w.run(line, program...).expect(0, "the mesh is inverted", "0 of 2", "failed: 2")
	if html := studyPage(t, w.path("s"), "exit status 7", "=&lt;i&gt;model"); strings.Contains(html, "<i>") {
		t.Error("the objective's name became markup")
	}
	w.run(line, program...).expect(0, "-retry runs it again")
	w.write("fault", "")
	w.run(line+" -retry", program...).expect(0, "Ran to the limit", "2 of 2", "Lowest f")

	for _, row := range studyRows(t, w.path("s")) {
		if row["problem"] != "'=<i>model" || row["n"] != "2" || row["evaluations"] != "7" {
			t.Errorf("row %v", row)
		}
	}
	// One evaluation was killed, and two failed.
	if calls := bytes.Count(w.read("log"), []byte("\n")); calls != 2*7+3 {
		t.Errorf("the program ran %d times", calls)
	}

	w.run(line+" -dry-run", program...).expect(0, "limit")
	w.write("x0.txt", "3\n3\n")
	if o := w.run(line+" -dry-run", program...).expect(0, "missing"); strings.Contains(o.stdout, "limit") {
		t.Errorf("results from another start were kept: %v", o)
	}
}

// The first release left these studies half done, the last in the middle of a run.
func TestReleasedStudiesGoOnUnderTheirOwnRule(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.must(os.CopyFS(w.dir, os.DirFS("testdata/released-studies")))
	for _, line := range []string{"-out wood -problem wood -n 4 -m 2 -max-evals 12", "-out logistic -problem logistic -data train.svm -m 2"} {
		for _, want := range []int{1, 0} {
			if o := w.run("study "+line).expect(0, "keeps the stop rule"); strings.Count(o.stderr, " after ") != want {
				t.Errorf("want %d runs from %v", want, o)
			}
		}
		if o := w.run("study -stop auto " + line).expect(0); strings.Count(o.stderr, " after ") != 2 {
			t.Errorf("another rule took the old results: %v", o)
		}
	}
	w.run("study -out exec -name model -x0 x0.txt -method lbfgs -m 2 -max-evals 8 -retry -exec", userProgram(t, "")).expect(0, "1 of 1")
	if row := studyRows(t, w.path("exec"))[0]; row["stop"] != "relative" || !bytes.HasPrefix(w.read("log"), []byte("4 ")) {
		t.Errorf("the run gave %v by the evaluations\n%s", row, w.read("log"))
	}
}

func TestStudyAtABudgetFromSeveralStarts(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.run("study -out s -problem bratu -n 25 -method lbfgs -m 1,9 -gtol 0 -max-evals 30 -starts 3 -perturb 1e-3").
		expect(0, "Ran to the limit", "Lowest f             lbfgs m=9", "all 3 starts")
	studyPage(t, w.path("s"), "The f reached", "Spread over starts", "In real bytes")
	w.read("s/figures/curves.svg")
	want := w.run("-problem bratu -n 25 -m 9 -gtol 0 -max-evals 30 -json").expect(3).result()
	own, all := studyRows(t, w.path("s")), csvRows(t, w.path("s/starts.csv"))
	if f, _ := strconv.ParseFloat(own[1]["f"], 64); len(own) != 2 || f != want.F {
		t.Errorf("rows %v, but a solve gives %+v", own, want)
	}
	if len(all) != 6 || all[1]["f"] != own[1]["f"] || all[5]["start"] != "2" || all[5]["f"] == all[3]["f"] {
		t.Errorf("rows %v", all)
	}
}

func TestStudyWithBoundsL1AndEveryPairType(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.run("study -out s -problem tridia,tridia:l1=0.5:upper=inf,torsion -n 16 -upper 0.4 -method lbfgs -m 4 -pairs float64,int16").expect(0, "6 of 6")
	rows := studyRows(t, w.path("s"))
	for i, problem := range []string{"tridia -upper 0.4", "tridia -l1 0.5", "torsion -upper 0.4"} {
		for k, pairs := range []string{"float64", "int16"} {
			row, want := rows[2*i+k], w.run("-json -n 16 -m 4 -pairs "+pairs+" -problem "+problem).expect(0).result()
			if f, _ := strconv.ParseFloat(row["f"], 64); f != want.F || row["pairs"] != pairs || row["stop"] != "auto" {
				t.Errorf("row %v, but a solve gives %+v", row, want)
			}
		}
	}

	const line = "study -out own -n 2 -method lbfgs -m 2 -upper hi.txt -stop reduction -gtol 1e-2 -ftol 1e-3"
	w.write("hi.txt", "0.5\ninf\n")
	w.run(line+" -exec", userProgram(t, "")).expect(0, "1 of 1")
	if f, _ := strconv.ParseFloat(studyRows(t, w.path("own"))[0]["f"], 64); f < 0.25 || f > 0.26 {
		t.Errorf("f = %v, where the bound allows 0.25", f)
	}
	w.write("hi.txt", "0.6\ninf\n")
	w.run(line+" -dry-run -exec", userProgram(t, "")).expect(0, "missing")
}

// Hassan's count is of vectors, so it must rise from method to method as the real bytes do.
func TestStudyCountsWhatEachMethodStores(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.run("study -out s -problem beale -n 1000 -method lbfgs,broyden,enriched,adaptive -m 4,auto").expect(0, "8 of 8")
	extra := func(row map[string]string) int {
		locations, _ := strconv.Atoi(row["storage"])
		size, _ := strconv.Atoi(row["storage_bytes"])
		return size/8000 - locations/1000
	}
	rows := studyRows(t, w.path("s"))
	for _, row := range rows {
		if d := extra(row) - extra(rows[0]); d < 0 || d > 0 && row["method"] != "adaptive" {
			t.Errorf("%s m=%s: %s locations in %s bytes", row["method"], row["m"], row["storage"], row["storage_bytes"])
		}
	}
}

func TestStudyPrintsEachKindOfWarningOnce(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	o := w.run("study -out s -problem tridia -n 8,16 -upper 0.4 -method lbfgs -m 2,3").expect(0)
	if strings.Count(o.stderr, "outside the bounds") != 1 {
		t.Errorf("want one warning from %v", o)
	}
	studyPage(t, w.path("s"), "8 entries lay outside", "16 entries lay outside", "and 1 more")
}

func TestStudyOfLogisticRegression(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	data := filepath.Join(dir, "train.svm")
	if err := os.WriteFile(data, []byte("+1 1:1 2:2\n-1 2:1 3:-1\n+1 1:3 3:1\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	for _, c := range []string{"1", "8", "8 -intercept", "8 -intercept -l1 0.5"} {
		flags := append([]string{"-problem", "logistic", "-data", data, "-method", "lbfgs", "-m", "2", "-c"}, strings.Fields(c)...)
		hugeopt(t, studyIn(dir, flags...)...).expect(0, "1 of 1")
		want := hugeopt(t, append(flags, "-json")...).expect(0).result()
		if f, _ := strconv.ParseFloat(studyRows(t, dir)[0]["f"], 64); f != want.F {
			t.Errorf("C = %s: f = %v, but a solve gives %v", c, f, want.F)
		}
	}
}

func TestStudyGoesOnAfterACellThatCannotFit(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	hugeopt(t, studyIn(dir, "-problem", "beale", "-n", "1e15,10", "-m", "3")...).expect(0, "2 of 4", "failed: 2")
	studyPage(t, dir, "Runs that did not converge")
}

func TestStudyStopsForTheTimeLimit(t *testing.T) {
	dir := t.TempDir()
	hugeopt(t, studyIn(dir, "-problem", "chained-rosenbrock", "-n", "1e5", "-max-evals", "1e9", "-time-limit", "300ms")...).
		expect(75, "incomplete", "again to go on")
	if row := studyRows(t, dir)[0]; row["status"] != "missing" {
		t.Errorf("an interrupted cell is recorded: %v", row)
	}
}

func TestStudyPresets(t *testing.T) {
	t.Parallel()
	// A share of a preset's runs gives its whole page, but no verdicts.
	for _, c := range []struct {
		name, flags string
		phrases     []string
	}{
		{"baali", scaled("-starts 1 -part 1/50", "-starts 2"), []string{"WR-EX-WOOD", "(stand-in)", "6158 / 62859", scaled("untested", "the same from all 2 starts")}},
		{"bayati", scaled("-starts 1 -part 1/50", "-starts 1"), []string{"Pen(1)", "no definition found", "(inferred)", scaled("untested", "not borne out")}},
		{"moghrabi", "-starts 1 -part 1/200", []string{"Every problem is a stand-in", "An error in Table 4.1", "untested"}},
		{"hassan", "-part 1/2000", []string{"233 / 298", `class="good" title="f = `, "untested", "of its 1428 runs"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			w := newWorkspace(t)
			w.run("study -out s -paper "+c.name+" "+c.flags).expect(0, "Claims that hold")
			if html := studyPage(t, w.path("s"), c.phrases...); strings.Contains(html, "NaN") || strings.Contains(html, "%!") {
				t.Errorf("the report has a malformed number")
			}
		})
	}
}

func TestStudyShowsExtraUpdatesSavingOnTheQuartic(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	hugeopt(t, studyIn(dir, "-problem", "quartic", "-stop", "baali", "-method", "lbfgs,extra", "-m", "10")...).expect(0, "2 of 2")
	rows := studyRows(t, dir)
	plain, _ := strconv.Atoi(rows[0]["evaluations"])
	extra, _ := strconv.Atoi(rows[1]["evaluations"])
	if extra == 0 || 10*extra > 9*plain {
		t.Errorf("extra takes %d evaluations and lbfgs %d, a saving of under 10%%", extra, plain)
	}
}

func TestStudyRefusesBadFlags(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "s")
	hugeopt(t, "study").expect(2, "-out is required")
	hugeopt(t, "study", "-h").expect(0, "-paper NAME", "-exec")
	for flags, phrase := range map[string]string{
		"-paper hasan":                   "did you mean hassan",
		"-paper baali -m 3":              "-m 3: cannot be used with -paper",
		"-method lbfgs,lbgfs":            "did you mean lbfgs",
		"-method extra:q=1":              "-method extra:q=1",
		"-method lbfgs:c2=2":             "c2=2",
		"-method lbfgs:h0=last":          "h0=last",
		"-problem quartic:eps=-1":        "at least 0",
		"-problem wood,logistic":         "only problem",
		"-problem logistic":              "needs -data",
		"-m 3,0":                         "-m 3,0",
		"-n 10,,20":                      "-n 10,,20",
		"-lower lo.npy":                  "a file needs -exec",
		"-problem wood:upper=0 -lower 1": "above the upper",
		"-problem wood:l1=-1":            "at least 0",
		"-intercept":                     "need -problem logistic",
		"-gtol -1":                       "0 or more",
		"-starts 5000":                   "at most 1000",
		"-perturb 0.1":                   "needs -starts",
		"-starts 2 -perturb 0":           "from 1e-15",
		"-merge a -starts 2":             "cannot be used with -merge",
		"-x0 x.npy":                      "needs -exec",
		"-exec true -n 4 -problem wood":  "cannot be used with -exec",
		"-exec true -n 4,8 -x0 x.npy":    "one size",
		"-part 0/4":                      "from 1 to K",
		"-merge a -problem wood":         "cannot be used with -merge",
	} {
		hugeopt(t, studyIn(dir, strings.Fields(flags)...)...).expect(2, phrase)
	}
	if _, err := os.Stat(dir); err == nil {
		t.Error("a refused study made its folder")
	}
}
