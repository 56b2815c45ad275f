package main

import (
	"bytes"
	"encoding/binary"
	"encoding/csv"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hugeopt/hugeopt/vecstore"
)

// workspace is a folder in which a test runs the command, so that it can name
// files as a user would.
type workspace struct {
	t   *testing.T
	dir string
}

func newWorkspace(t *testing.T) workspace {
	t.Helper()
	w := workspace{t, t.TempDir()}
	w.must(os.Mkdir(w.path("scratch"), 0o777))
	return w
}

// newWorkspaceOnDisk is for tests of the page cache: pages of a tmpfs cannot be dropped.
func newWorkspaceOnDisk(t *testing.T) workspace {
	t.Helper()
	dir, err := os.MkdirTemp(vecstore.DefaultScratch(), "hugeopt-test-")
	w := workspace{t, dir}
	w.must(err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	return w
}

func (w workspace) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

func (w workspace) path(name string) string { return filepath.Join(w.dir, name) }

func (w workspace) read(name string) []byte { w.t.Helper(); return contents(w.t, w.path(name)) }

func (w workspace) write(name, text string) {
	w.t.Helper()
	w.must(os.WriteFile(w.path(name), []byte(text), 0o666))
}

func (w workspace) exists(name string) bool {
	_, err := os.Lstat(w.path(name))
	return err == nil
}

// start runs hugeopt with the words of line, and then each of more as one argument.
func (w workspace) start(line string, more ...string) *process {
	w.t.Helper()
	return w.startProgram(hugeoptPath(w.t), append(strings.Fields(line), more...)...)
}

func (w workspace) startProgram(name string, args ...string) *process {
	w.t.Helper()
	cmd := exec.Command(name, args...)
	cmd.Dir = w.dir
	cmd.Env = append(os.Environ(), "PATH="+filepath.Dir(hugeoptPath(w.t))+string(os.PathListSeparator)+os.Getenv("PATH"))
	return launch(w.t, cmd)
}

func (w workspace) run(line string, more ...string) outcome {
	w.t.Helper()
	return w.start(line, more...).wait()
}

// python runs a script in the workspace, with NumPy imported as np.
func (w workspace) python(script string) {
	w.t.Helper()
	w.startProgram(needNumPy(w.t), "-c", "import numpy as np\n"+script).wait().expect(0)
}

// vector reads a .npy file that the command wrote.
func (w workspace) vector(name string) []float64 {
	w.t.Helper()
	data := w.read(name)
	data = data[10+binary.LittleEndian.Uint16(data[8:]):]
	x := make([]float64, len(data)/8)
	_, err := binary.Decode(data, binary.LittleEndian, x)
	w.must(err)
	return x
}

func (w workspace) sameFiles(a, b string) {
	w.t.Helper()
	if !bytes.Equal(w.read(a), w.read(b)) {
		w.t.Fatalf("%s and %s differ", a, b)
	}
}

// tree returns the contents of every file under a folder.
func (w workspace) tree(name string) map[string]string {
	w.t.Helper()
	files := map[string]string{}
	w.must(filepath.WalkDir(w.path(name), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[entry.Name()] = string(contents(w.t, path))
		}
		return err
	}))
	return files
}

func (w workspace) isEmpty(name string) bool {
	entries, err := os.ReadDir(w.path(name))
	return err == nil && len(entries) == 0
}

// trace returns a trace's rows without their times, and requires one per iteration.
func (w workspace) trace(name string) []string {
	w.t.Helper()
	records, err := csv.NewReader(bytes.NewReader(w.read(name))).ReadAll()
	w.must(err)
	var rows []string
	for i, record := range records[1:] {
		if record[0] != strconv.Itoa(i) {
			w.t.Fatalf("row %d of %s is %v", i, name, record)
		}
		rows = append(rows, strings.Join(record[:slices.Index(records[0], "seconds")], ","))
	}
	return rows
}

func (w workspace) sameTraces(a, b string) {
	w.t.Helper()
	if rowsA, rowsB := w.trace(a), w.trace(b); len(rowsA) == 0 || !slices.Equal(rowsA, rowsB) {
		w.t.Fatalf("%s and %s differ:\n%q\n%q", a, b, rowsA, rowsB)
	}
}

// sameEnd requires two runs to have ended on the same bits.
func sameEnd(t *testing.T, got, want solveJSON) {
	t.Helper()
	if got.Status != want.Status || got.Iterations != want.Iterations || got.Evaluations != want.Evaluations || got.F != want.F || got.GNorm != want.GNorm {
		t.Fatalf("the runs differ:\n%+v\n%+v", got, want)
	}
}

// oneError requires a failure to have been told in one last line.
func (o outcome) oneError(phrases ...string) {
	o.t.Helper()
	o.expect(1, phrases...)
	if strings.Count(o.stderr, "\n") != 1 {
		o.t.Fatalf("want one line on stderr from %v", o)
	}
}
