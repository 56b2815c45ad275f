package main

import (
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"

	"github.com/hugeopt/hugeopt/bench/internal/trial"
)

const liblinear = "liblinear-train"

// logistic races LIBLINEAR at equal f. LIBLINEAR stops at its own tolerance, and
// hugeopt then gets the iterations that it needs to reach that f or a lower one.
func (c *comparison) logistic() error {
	if _, err := exec.LookPath(liblinear); err != nil {
		c.printf("\nMissing: LIBLINEAR, which needs liblinear-tools.\n")
		return nil
	}
	data, about := c.data, filepath.Base(c.data)
	if data == "" {
		rows, features := c.size(200_000), max(1000, c.size(1_000_000))
		data = filepath.Join(c.dir, "generated.svm")
		about = fmt.Sprintf("%s generated rows with %s features", count(rows), count(features))
		if err := generateExamples(data, rows, features); err != nil {
			return err
		}
	}
	out := [][]string{{"LIBLINEAR's -e", "Its f", "Its seconds", "hugeopt's f", "Evaluations", "Seconds", "On 1 thread", "Times faster"}}
	for _, tolerance := range []string{"0.01", "0.0001", "0.000001"} {
		line, err := c.atEqualF(data, tolerance)
		if err != nil {
			return err
		}
		out = append(out, append([]string{tolerance}, line...))
	}
	c.table("Logistic regression, C = 1, on "+about+". Whole process: both read the text and write the weights.", out)
	return nil
}

// trainLIBLINEAR runs it once, and returns its entry for a race and the f that it reaches.
func (c *comparison) trainLIBLINEAR(label, data, tolerance string) (*entry, float64, error) {
	model := filepath.Join(c.dir, "liblinear.model")
	j := job{args: []string{liblinear, "-q", "-s", "0", "-c", "1", "-e", tolerance, data, model}, silent: true}
	if _, err := c.time(j); err != nil {
		return nil, 0, err
	}
	f, err := modelObjective(model, data)
	return &entry{label: label, job: j}, f, err
}

func (c *comparison) atEqualF(data, tolerance string) ([]string, error) {
	theirs, target, err := c.trainLIBLINEAR("LIBLINEAR", data, tolerance)
	if err != nil {
		return nil, err
	}
	// Two ways of adding up the same terms differ by this much.
	const rounding = 1e-13
	task := trial.Task{Problem: "logistic", Data: data, M: 10, MaxIter: 10_000, Target: target * (1 + rounding)}
	found, err := c.once(library, task)
	if err != nil {
		return nil, err
	}
	if found.F > task.Target {
		return nil, fmt.Errorf("hugeopt ended (%s) at f = %v, above LIBLINEAR's %v", found.Status, found.F, target)
	}
	entries := []*entry{theirs}
	for _, threads := range []int{c.threads, 1} {
		task.MaxIter, task.Threads = found.Iterations, threads
		e := c.enter(fmt.Sprintf("logistic: hugeopt on %d", threads), command, task)
		e.job.args = append(e.job.args, "-o", filepath.Join(c.dir, "weights.npy"))
		entries = append(entries, e)
	}
	if err := c.raceToEnd(entries); err != nil {
		return nil, err
	}
	ours := entries[1].runs[0]
	if max(ours.F, entries[2].runs[0].F) > task.Target {
		return nil, errors.New("the command did not reach the f that the library reached")
	}
	return []string{
		fmt.Sprintf("%.10g", target), figure(entries[0].seconds()), fmt.Sprintf("%.10g", ours.F), strconv.Itoa(ours.Evaluations),
		figure(entries[1].seconds()), figure(entries[2].seconds()), figure(entries[0].seconds() / entries[1].seconds()),
	}, nil
}
