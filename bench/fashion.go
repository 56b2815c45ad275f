package main

import (
	"bufio"
	"compress/gzip"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// fashionFolder is where Debian's dataset-fashion-mnist puts Zalando Research's images.
const fashionFolder = "/usr/share/datasets/fashion-mnist"

// fashionFlags are those that docs/data.md recommends for unscaled features, and then parts of them.
var fashionFlags = []string{"-method adaptive -precondition", "-method adaptive", "-precondition"}

// fashion races LIBLINEAR on badly scaled data: T-shirts against shirts, by their raw pixels.
func (c *comparison) fashion() error {
	_, err := exec.LookPath(liblinear)
	if _, absent := os.Stat(fashionFolder); err != nil || absent != nil {
		c.printf("\nMissing: Fashion-MNIST beside LIBLINEAR, which needs dataset-fashion-mnist and liblinear-tools.\n")
		return nil
	}
	data := filepath.Join(c.dir, "fashion.svm")
	rows, err := writeFashion(data, max(c.size(12_000), 40))
	if err != nil {
		return err
	}
	theirs, target, err := c.trainLIBLINEAR("fashion: LIBLINEAR", data, "1e-6")
	if err != nil {
		return err
	}
	entries, lines := []*entry{theirs}, [][]*entry{}
	for _, flags := range fashionFlags {
		line, err := c.fashionEntries(flags, data, target)
		if err != nil {
			return err
		}
		entries, lines = append(entries, line...), append(lines, line)
	}
	if err := c.raceToEnd(entries); err != nil {
		return err
	}
	out := [][]string{{"hugeopt's flags", "Evaluations to that f", "Seconds", "On 1 thread", "Times faster", "Seconds to its own stop"}}
	for i, line := range lines {
		cells := []string{"`" + fashionFlags[i] + "`", "not reached", "-", "-", "-", c.timeCell(line[0], "converged")}
		if len(line) > 1 {
			if max(line[1].runs[0].F, line[2].runs[0].F) > target {
				return errors.New("a timed run did not reach the f that the traced one reached")
			}
			copy(cells[1:], []string{
				strconv.Itoa(line[1].runs[0].Evaluations), figure(line[1].seconds()), figure(line[2].seconds()), figure(theirs.seconds() / line[1].seconds()),
			})
		}
		out = append(out, cells)
	}
	c.table(fmt.Sprintf("Logistic regression, C = 1, on the raw pixels of %d Fashion-MNIST images of classes 0 and 6. "+
		"LIBLINEAR, on one thread with -e 1e-6, reaches f = %.12g in %s s. Whole process: both read the text and write a model.",
		rows, target, figure(theirs.seconds())), out)
	return nil
}

// fashionEntries returns the command as typed and, if it reaches the target before
// it stops, the same cut short there, on all threads and on one.
func (c *comparison) fashionEntries(flags, data string, target float64) ([]*entry, error) {
	program, err := c.build("hugeopt", "..", nil, "go", "build", "./cmd/hugeopt")
	if err != nil {
		return nil, err
	}
	solve := func(threads int, more ...string) *entry {
		args := []string{program, "-json", "-problem", "logistic", "-data", data, "-scratch", c.dir, "-model", filepath.Join(c.dir, "our.model")}
		return &entry{
			label: fmt.Sprintf("fashion: %s %s on %d", flags, strings.Join(more, " "), threads),
			job:   job{args: slices.Concat(args, []string{"-threads", strconv.Itoa(threads)}, strings.Fields(flags), more)},
		}
	}
	trace := filepath.Join(c.dir, "fashion.csv")
	if _, err := c.time(solve(c.threads, "-trace", trace).job); err != nil {
		return nil, err
	}
	iterations, err := firstAtOrBelow(trace, target)
	if err != nil || iterations == "" {
		return []*entry{solve(c.threads)}, err
	}
	return []*entry{solve(c.threads), solve(c.threads, "-max-iter", iterations), solve(1, "-max-iter", iterations)}, nil
}

// firstAtOrBelow returns the first iteration in a trace to reach f, or "".
func firstAtOrBelow(trace string, f float64) (string, error) {
	text, err := os.ReadFile(trace)
	if err != nil {
		return "", err
	}
	records, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil || len(records) == 0 || !slices.Contains(records[0], "f") {
		return "", errors.Join(errors.New("the trace has no column f"), err)
	}
	for _, record := range records[1:] {
		if v, err := strconv.ParseFloat(record[slices.Index(records[0], "f")], 64); err == nil && v <= f {
			return record[0], nil
		}
	}
	return "", nil
}

// writeFashion writes a limited number of training images of the two classes as LIBSVM text.
func writeFashion(path string, most int) (rows int, err error) {
	const pixels = 28 * 28
	labels, err := readIDX("train-labels-idx1-ubyte.gz", 1)
	if err != nil {
		return 0, err
	}
	images, err := readIDX("train-images-idx3-ubyte.gz", 3)
	if err != nil {
		return 0, err
	}
	if len(images) != pixels*len(labels) {
		return 0, fmt.Errorf("%s has %d labels and %d pixels", fashionFolder, len(labels), len(images))
	}
	f, err := os.Create(path)
	if err != nil {
		return 0, err
	}
	out := bufio.NewWriter(f)
	for i, label := range labels {
		if label != 0 && label != 6 || rows == most {
			continue
		}
		rows++
		fmt.Fprint(out, label)
		for j, level := range images[i*pixels:][:pixels] {
			if level != 0 {
				fmt.Fprintf(out, " %d:%d", j+1, level)
			}
		}
		fmt.Fprintln(out)
	}
	return rows, errors.Join(out.Flush(), f.Close())
}

// readIDX returns the bytes that follow a file's magic number and its sizes.
func readIDX(name string, dimensions int64) ([]byte, error) {
	f, err := os.Open(filepath.Join(fashionFolder, name))
	if err != nil {
		return nil, err
	}
	defer f.Close()
	in, err := gzip.NewReader(f)
	if err == nil {
		_, err = io.CopyN(io.Discard, in, 4+4*dimensions)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return io.ReadAll(in)
}
