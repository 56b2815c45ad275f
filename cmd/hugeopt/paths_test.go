package main

import (
	"fmt"
	"hash/crc32"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

const tinyData = "+1 1:1 2:0.5\n-1 1:-1\n+1 2:2\n-1 1:-2 2:0.1\n"

// state describes every file and folder of the workspace, so that any write shows.
func (w workspace) state() map[string]string {
	w.t.Helper()
	all := map[string]string{}
	w.must(filepath.Walk(w.dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil {
			all[path] = fmt.Sprint(info.Size(), info.ModTime())
		}
		return err
	}))
	return all
}

// refuses requires each command line, a key, to be refused with its phrase and to touch nothing.
func (w workspace) refuses(cases map[string]string) {
	w.t.Helper()
	before := w.state()
	for line, phrase := range cases {
		if o := w.run(line); o.code != 2 || !strings.Contains(o.stderr, phrase) {
			w.t.Errorf("want exit 2 and %q from %v", phrase, o)
		}
		if !maps.Equal(before, w.state()) {
			w.t.Fatalf("%s changed the files", line)
		}
	}
}

func (w workspace) shell(script string) outcome {
	w.t.Helper()
	return w.startProgram("sh", "-ec", script).wait()
}

func TestNoOutputLandsOnAnotherPath(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("train.svm", tinyData)
	w.shell(`mkdir -p a/b; echo 1 2 3 4 >x0.txt; cp x0.txt a/in.txt; cp x0.txt s000012.txt; cp x0.txt .x.npy.partial
		cp x0.txt x.npy.unfinished; ln -s a/b deep; ln -s x0.txt soft; ln x0.txt hard; ln -s new.npy dangling
		ln -s later/sub ahead; ln -s x0.txt t000007.txt; ln -s a d000003`).expect(0)
	w.refuses(map[string]string{
		"-x0 x0.txt -cpuprofile x0.txt":                       "must not be the same as -x0",
		"-x0 x0.txt -cpuprofile x0.txt -dry-run":              "must not be the same as -x0",
		"check -x0 x0.txt -cpuprofile hard":                   "must not be the same as -x0",
		"-x0 soft -trace " + w.path("x0.txt"):                 "must not be the same as -x0",
		"-x0 a/in.txt -trace deep/../in.txt":                  "must not be the same as -x0",
		"-x0 x0.txt -diag soft -o x0.txt":                     "must not be the same as -diag",
		"-o dangling -trace new.npy":                          "must not be the same as -trace",
		"-dir later/sub -o ahead/x.npy -save later/sub/x.npy": "must not be the same as -save",
		"-dir later/sub -o later":                             "on the way to -dir",
		"-dir run -o run/":                                    "must not be the same as -dir",
		"-x0 .x.npy.partial -o x.npy":                         "needs the name .x.npy.partial",
		"-n 4 -lower x.npy.unfinished -o x.npy":               "needs the name x.npy.unfinished",
		"-o y.npy -trace .unfinished-y.npy":                   "needs the name",
		"-o y.gz -trace .y.gz.plain.partial":                  "needs the name",

		"-x0 s000012.txt -save s{iteration}.txt":            "its file s000012.txt must not be the same as -x0",
		"-x0 x0.txt -save t{iteration}.txt":                 "its file t000007.txt",
		"-x0 a/in.txt -save d{iteration}/in.txt":            "its file d000003/in.txt",
		"-o 51234567.npy -save 5{iteration}.npy":            "must not be the same as -save",
		"-dir run -save run/history-{iteration}.bin":        "own files of the run",
		"-dir run -save run/x-{iteration}.raw":              "own files of the run",
		"-dir later/sub -trace ahead/hugeopt.manifest":      "own files of the run",
		"-dir a/run -o deep/../run/rank-0001/iterate-0.npy": "own files of the run",

		"init -dir run -x0 x0.txt -save hard":                         "must not be the same as -x0",
		"serve -n 4 -l1 x0.txt -best-x soft":                          "must not be the same as -l1",
		"serve -n 4 -best-x dangling -best-g new.npy":                 "must not be the same as -best-g",
		"serve -n 4 -dir run -best-g run/hugeopt.lock":                "own files of the run",
		"predict -model x0.txt -data train.svm -o soft":               "must not be the same as -model",
		"-problem logistic -data train.svm -cache c -o c/test.sparse": "own files of the cache",
		"-problem logistic -data train.sparse -cache .":               "own files of the cache",
		"study -out s -exec true -x0 s/results.csv":                   "own files of the study",
	})

	const job = "-problem tridia -max-iter 3 -quiet "
	for _, line := range []string{
		"-x0 x.npy.unfinished -o x.npy.gz",
		"-x0 x.npy -o x.npy",
		"-x0 s000012.txt -save s{iteration}.txt",
		"-x0 s000001.txt -save s{iteration}.txt -save-every 2",
		"-n 4 -dir run -o run/x.npy -trace run/trace.csv -save run/iterate-{iteration}.npy",
		"-n 4 -trace /dev/null -cpuprofile /dev/null",
		"-n 4 -o iterate-0.npy -trace /dev/stdout",
	} {
		w.write("x.npy", "1 2 3 4")
		w.run(job + line).expect(3)
	}
	w.run(job + "-x0 x.npy.unfinished -o x.npy").expect(3)
	w.run("clean -dir run").expect(0, "kept 5 other files")
}

// The names come from real folders, so a new kind of file fails here until package paths knows it.
func TestNoOutputLandsOnAnOwnFile(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("train.svm", tinyData)
	w.write("x0.txt", "1 2\n3 4\n")
	w.run("init -dir run -x0 x0.txt -m 1 -raw float32").expect(0)
	w.run("ask -dir run").expect(0)
	w.run("-problem logistic -data train.svm -test train.svm -cache cache -model model.txt").expect(0)
	w.run("study -out study -problem wood -n 4 -m 3,5 -starts 2").expect(0)
	cases := map[string]string{}
	for _, owner := range []string{"run", "cache", "study"} {
		for path := range w.state() {
			if strings.HasPrefix(path, w.path(owner)+"/") {
				cases["-n 4 -trace "+path] = "own files of the " + owner
			}
		}
	}
	if len(cases) < 25 {
		t.Fatalf("found only %v", cases)
	}
	w.shell("ln run/iterate-0.npy hard; ln -s run/hugeopt.manifest soft; ln -s run alias").expect(0)
	for _, line := range []string{
		"export -dir run -o run/iterate-0.npy", "export -dir alias -o hard", "export -dir run -o soft", "export -dir run -o run/hugeopt.request",
		"report -dir run -o alias/hugeopt.journal", "init -dir run -raw float32 -m 1 -trace hard", "init -dir run -x0 run/iterate-1.npy",
		"-n 4 -dir other -o alias/history-0.bin", "-n 4 -save run/g-{iteration}.raw", "predict -model model.txt -data train.svm -o soft",
	} {
		cases[line] = "own files of the run"
	}
	w.refuses(cases)
	w.run("report -dir run -o run/page.htm").expect(0)
	w.run("-x0 run/iterate-0.npy -problem tridia -o study/best.npy -trace cache/t.csv").expect(0)
}

func TestFilesThatARunRecordedAreSpared(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.shell("mkdir -p a/b; ln -s a/b deep; echo 1 2 3 4 >x0.txt; echo 9 9 9 9 >upper.txt; echo 1 1 1 1 >g.txt").expect(0)
	w.run("init -dir run -x0 x0.txt -upper upper.txt -trace run.html -o deep/../x.npy -save s{iteration}.npy -max-evals 1").expect(0)
	w.refuses(map[string]string{
		"export -dir run -o upper.txt":           "-upper of the run's last command",
		"export -dir run -o run.html":            "-trace of the run's last command",
		"report -dir run":                        "-trace of the run's last command",
		"report -dir run -o x0.txt":              "-x0 of the run's last command",
		"report -dir run -o s000005.npy":         "-save of the run's last command",
		"init -dir run -o upper.txt":             "-upper of the run's last command",
		"tell -dir run -id 1 -f 1 -g ./run.html": "must not be the same as -g",
	})
	w.run("tell -dir run -id 1 -f 1 -g g.txt").expect(0)
	w.shell("ln -s ../upper.txt a/x.npy").expect(0)
	w.refuses(map[string]string{"ask -dir run": "-upper of the run's last command; hugeopt init"})
	w.must(os.Remove(w.path("a/x.npy")))
	w.run("ask -dir run").expect(3)
	w.run("export -dir run -o x0.txt").expect(0)
	w.run("export -dir run -o a/x.npy").expect(0)
	if w.exists("x.npy") {
		t.Error("ask took deep/.. for the working folder")
	}
}

func TestDryRunWritesNothing(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("train.svm", tinyData)
	w.write(".x.npy.partial", "left by a kill")
	w.write("cpu.prof", "an earlier profile")
	before := w.state()
	const outputs = " -dir run -o x.npy -save s{iteration}.npy -trace t.csv -cpuprofile cpu.prof"
	for _, line := range []string{
		"-problem logistic -data train.svm -cache cache -model model.txt" + outputs,
		"init -n 4" + outputs,
		"serve -n 4 -best-x x.bin -best-g g.bin" + outputs,
		"study -out study -problem logistic -data train.svm -cache cache",
	} {
		if w.run(line + " -dry-run").expect(0); !maps.Equal(before, w.state()) {
			t.Fatalf("%s changed the files", line)
		}
	}
	w.run("-dry-run -o nowhere/x.npy").oneError("the folder nowhere does not exist")
}

func TestRepeatedPathWarns(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("vp.txt", "1 2")
	w.write("vs.txt", "3 4")
	w.run("-dry-run -quiet -x0 vp.txt -x0 vs.txt").expect(0, "warning: -x0 takes one path, so vp.txt is ignored")
	w.run("study -out s -dry-run -exec true -n 2 -upper vp.txt -upper 5").expect(0, "-upper takes one path, so vp.txt is ignored")
	if o := w.run("-dry-run -quiet -x0 vp.txt -x0 vp.txt -upper 9 -upper vs.txt").expect(0); o.stderr != "" {
		t.Error(o)
	}
}

func TestTouchedStartIsTheSameStart(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	hours, limit := 0, 0
	resume := func(start, warning string) {
		t.Helper()
		w.write("x0.txt", start)
		hours, limit = hours+1, limit+1
		w.must(os.Chtimes(w.path("x0.txt"), time.Time{}, time.Unix(int64(3600*hours), 0)))
		o := w.run(fmt.Sprint("-x0 x0.txt -dir run -quiet -max-iter ", limit)).expect(3, warning)
		if warning == "" && o.stderr != "" {
			t.Fatal(o)
		}
	}
	resume("-1.2 1", "")
	resume("-1.2 1", "")
	resume("-1.3 1", "is not the file that the run began with")
	resume("-1.3 1", "is not the file that the run began with")
	resume("-1.2 1", "")

	// Releases stored no digest. Their runs get one from a resume that finds the file untouched.
	_, rest, _ := strings.Cut(strings.Replace(string(w.read("run/hugeopt.manifest")), "x0 digest", "unknown", 1), "\n")
	w.write("run/hugeopt.manifest", fmt.Sprintf("{\"crc32c\": \"%08x\",\n%s", crc32.Checksum([]byte(rest), crc32.MakeTable(crc32.Castagnoli)), rest))
	resume("-1.3 1", "may not be the file that the run began with")
	resume("-1.25 1", "is not the file that the run began with")
	hours = 4 // the file's time when the run last knew it
	resume("-1.2 1", "")
	resume("-1.2 1", "")
}

func TestCleanEmptiesADamagedRawRun(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.run("init -dir run -n 4 -raw float32").expect(0)
	w.run("ask -dir run").expect(0, "x-1.raw")
	for _, name := range []string{"hugeopt.manifest", "hugeopt.manifest.older", "hugeopt.request", ".g-2.raw.partial"} {
		w.write("run/"+name, "damage")
	}
	w.run("clean -dir run").expect(1, "-force")
	if o := w.run("clean -dir run -force").expect(0); w.exists("run") {
		t.Error(o)
	}
}

func TestPredictedLabelsStayAsWritten(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	for _, c := range []struct{ first, second, name, want string }{
		{"20000001", "-1", "out.csv", "20000001\n-1\n"},
		{"9007199254740993", "1234567.5", "out.txt", "9007199254740993\n1234567.5\n"},
		{"=1+1", "@b", "out.csv", "'=1+1\n'@b\n"},
		{"=1+1", "@b", "out.txt", "=1+1\n@b\n"},
	} {
		w.write("data.svm", c.first+" 1:1\n"+c.second+" 1:-1\n")
		w.run("-problem logistic -data data.svm -model model.txt").expect(0)
		w.run("predict -model model.txt -data data.svm -o "+c.name).expect(0, "100.00%")
		if got := string(w.read(c.name)); got != c.want {
			t.Errorf("%s holds %q, not %q", c.name, got, c.want)
		}
	}
}

func TestHugeApplicationIsRefusedAtOnce(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	for _, problem := range []string{"factorization -n 1e9", "assimilation -n 1e9", "neural-net -n 999999997", "tomography -n 1e10", "assimilation -n 1e6", "wave-inversion -n 65536"} {
		for _, dry := range []string{"-dry-run", ""} {
			w.run("-quiet -m 1 -mem 200MiB -problem " + problem + " " + dry).oneError("need")
		}
	}
}

func TestNoOutputLandsOnTheProgram(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.shell(`echo 'echo nan' >model.sh; printf '#!/bin/sh\necho nan\n' >m2; chmod +x m2; ln -s m2 link`).expect(0)
	before := w.state()
	for command, output := range map[string]string{"./m2": "-trace m2", "./link": "-o m2", "sh model.sh": "-trace model.sh", "A=1 sh -e model.sh": "-save ./model.sh"} {
		w.run("-n 2 "+output+" -exec", command+" {x} {g}").expect(2, "must not be the same as -exec")
	}
	if !maps.Equal(before, w.state()) {
		t.Error("the files were changed")
	}
}
