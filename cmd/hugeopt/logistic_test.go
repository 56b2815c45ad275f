package main

import (
	"os/exec"
	"strings"
	"testing"
)

func TestModelServesBothPredictors(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	// The classes part at x = 5, which takes an intercept.
	w.write("train.svm", strings.Repeat("2 1:3 2:1\n2 1:4\n4 1:6\n4 1:7 2:1\n", 20))
	w.write("new.svm", "2 1:1 9:100\n4 1:9\n4\n")
	w.run("-problem logistic -data train.svm -quiet").expect(0, "75.00% (60 of 80)")
	w.run("-problem logistic -data train.svm -test new.svm -intercept -precondition -model model.txt").expect(0, "100.00%", "66.67% (2 of 3)", "model.txt")
	w.run("predict -model model.txt -data new.svm -o ours.txt").expect(0, "3 rows: 1 as 4, 2 as 2", "66.67% (2 of 3)", "1 value of features that the model lacks")
	w.startProgram(needProgram(t, "liblinear-predict"), "new.svm", "model.txt", "theirs.txt").wait().expect(0, "(2/3)")
	w.sameFiles("ours.txt", "theirs.txt")

	w.write("bare.svm", "1:9\n")
	var r struct {
		Rows     int
		Accuracy *float64
	}
	w.run("predict -model model.txt -data bare.svm -o p.txt -probability -json").expect(0).decode(&r)
	if text := string(w.read("p.txt")); r.Rows != 1 || r.Accuracy != nil || !strings.HasPrefix(text, "labels 4 2\n4 0.99") {
		t.Errorf("got %+v and %q", r, text)
	}
}

func TestPredictRefusesAndLosesNothing(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("model.txt", "solver_type L2R_LR nr_class 2 label 1 0 nr_feature 1 bias -1 w 2")
	w.write("bad.svm", "1 1:1\n1 1:x\n")
	w.write("labels.txt", "old")
	w.run("predict -model model.txt -data bad.svm -o labels.txt").oneError("hugeopt: bad.svm: line 2")
	w.run("predict -model bad.svm -data bad.svm").oneError("-model: bad.svm: this is not a model")
	w.run("predict -model model.txt -data bad.svm -o absent/labels.txt").oneError("-o: ", "does not exist")
	w.run("predict -model model.txt -data bad.svm -o bad.svm").expect(2, "must not be the same as -data")
	w.run("predict -model model.txt -data bad.svm -probability").expect(2, "needs -o")
	w.run("predict -data bad.svm").expect(2, "-model is required")
	if string(w.read("labels.txt")) != "old" {
		t.Error("a failed prediction replaced -o")
	}
}

func TestDataInSeveralXZBlocks(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("train.svm", strings.Repeat("1 1:3 2:1\n0 1:4\n", 500))
	launch(t, exec.Command(needProgram(t, "xz"), "--keep", "--block-size=1000", w.path("train.svm"))).wait().expect(0)
	sameEnd(t, w.run("-problem logistic -json -data train.svm.xz").expect(0).result(), w.run("-problem logistic -json -data train.svm").result())
}

func TestSparseModelSurvivesAResume(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("train.svm", strings.Repeat("2 1:3 2:0.1\n2 1:4\n4 1:6\n4 1:7 2:0.1\n", 20))
	const job = "-problem logistic -data train.svm -l1 1 -intercept -precondition "
	w.run(job + "-model whole.txt").expect(0)
	w.run(job + "-dir run -max-iter 3").expect(3)
	w.run(job+"-dir run -model resumed.txt").expect(0, "resuming", "100.00%")
	w.sameFiles("whole.txt", "resumed.txt")
	// The second feature tells nothing.
	if lines := strings.Split(string(w.read("whole.txt")), "\n"); lines[0] != "solver_type L1R_LR" || lines[7] != "0" {
		t.Errorf("the model is %q", lines)
	}
}
