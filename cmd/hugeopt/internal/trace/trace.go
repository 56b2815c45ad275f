// Package trace writes the CSV file of -trace.
package trace

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/solver"
)

const header = "iteration,evaluations,f,gnorm,gmax,xnorm,step,seconds\n"

// File writes a CSV row per iteration. It is synced before each checkpoint
// and cut back to the checkpoint on resume, so every iteration has one row.
// Its zero value writes nothing.
type File struct {
	// Label is what errors call the file.
	Label string

	file *os.File
	// regular is false for a pipe or terminal, which can be neither cut nor synced.
	regular bool
	// next is the iteration whose row is due. A restart reports the last one again.
	next int
	// err is the first failure. The next row reports it, and so ends the run.
	err error
}

// Open keeps the rows of iterations before next, and says if the last is missing.
func (t *File) Open(path string, next int) (gap bool, err error) {
	t.next = next
	mode := os.O_RDWR | os.O_CREATE
	if t.regular = !isStream(path); !t.regular {
		mode = os.O_WRONLY | os.O_APPEND
	}
	if t.file, err = os.OpenFile(path, mode, 0o666); err != nil {
		return false, t.check(err)
	}
	var keep int64
	if t.regular {
		var last int
		if keep, last, err = rowsBefore(t.file, next); err == nil {
			_, err = t.file.Seek(keep, io.SeekStart)
		}
		if err != nil || t.file.Truncate(keep) != nil {
			return false, t.check(errors.Join(err, fmt.Errorf("cannot cut %s back to the checkpoint", path)))
		}
		gap = last != next-1
	}
	if keep == 0 {
		_, err = t.file.WriteString(header)
		_ = vecfile.SyncFolder(filepath.Dir(path))
	}
	return gap, t.check(err)
}

// isStream reports whether path is a device or pipe. /dev/stdout is one even
// when it leads to a log file, which must not be cut.
func isStream(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir() && (!info.Mode().IsRegular() || paths.OfProcess(path))
}

// rowsBefore returns the length of the header and the whole rows before
// iteration next, and the last of those iterations, or -1.
func rowsBefore(trace io.Reader, next int) (length int64, last int, err error) {
	last = -1
	for r := bufio.NewReader(trace); ; {
		line, err := r.ReadSlice('\n')
		if errors.Is(err, io.EOF) || errors.Is(err, bufio.ErrBufferFull) {
			return length, last, nil // a torn row, or the zeros that power loss leaves
		} else if err != nil {
			return 0, last, err
		}
		if length > 0 {
			field, _, _ := strings.Cut(string(line), ",")
			iteration, err := strconv.Atoi(field)
			if err != nil || iteration <= last || iteration >= next {
				return length, last, nil
			}
			last = iteration
		} else if string(line) != header {
			return 0, last, nil
		}
		length += int64(len(line))
	}
}

func (t *File) check(err error) error {
	if t.err == nil && err != nil {
		t.err = fmt.Errorf("%s: %w", t.Label, err)
	}
	return t.err
}

func (t *File) Add(p solver.Progress) error {
	if t.file == nil || t.err != nil || p.Iterations < t.next {
		return t.err
	}
	_, err := fmt.Fprintf(t.file, "%d,%d,%v,%v,%v,%v,%v,%.6f\n",
		p.Iterations, p.Evaluations, p.F, p.GNorm, p.GMax, p.XNorm, p.Step, p.Stats.Elapsed.Seconds())
	return t.check(err)
}

// OnDisk reports whether rows are going to a regular file.
func (t *File) OnDisk() bool { return t.file != nil && t.regular }

// Sync leaves a failure for the next row to report, so that it cannot stop a checkpoint.
func (t *File) Sync() {
	if t.OnDisk() {
		_ = t.check(t.file.Sync())
	}
}

func (t *File) Close() error {
	if t.file == nil {
		return t.err
	}
	file := t.file
	t.file = nil
	return t.check(file.Close())
}
