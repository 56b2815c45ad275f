package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

// patience bounds every wait, so that a hang fails its test with a message.
const patience = 4 * time.Minute

// scaled returns the quick value, or the thorough one under HUGEOPT_TEST_FULL=1.
func scaled[T any](quick, thorough T) T {
	if os.Getenv("HUGEOPT_TEST_FULL") == "1" {
		return thorough
	}
	return quick
}

// some returns all the cases under HUGEOPT_TEST_FULL=1, and otherwise the named ones.
func some[T any](cases map[string]T, quick ...string) map[string]T {
	maps.DeleteFunc(cases, func(name string, _ T) bool { return scaled(!slices.Contains(quick, name), false) })
	return cases
}

// slow leaves a test to the full run, which .ci/run makes.
func slow(t *testing.T) {
	if os.Getenv("HUGEOPT_TEST_FULL") != "1" {
		t.Skip("slow: HUGEOPT_TEST_FULL=1 runs it")
	}
}

// buildDir holds the programs that the tests build, until they have all run.
var buildDir string

func TestMain(m *testing.M) {
	var err error
	if buildDir, err = os.MkdirTemp("", "hugeopt-test-"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	// The tests mostly wait, for processes to start and for the disk. A -parallel that is given wins.
	_ = flag.Set("test.parallel", strconv.Itoa(3*runtime.GOMAXPROCS(0)))
	code := m.Run()
	os.RemoveAll(buildDir)
	os.Exit(code)
}

var builds sync.Map // name -> func() (string, error)

// goBuild builds a main package once for all tests, and returns the program's path.
func goBuild(t testing.TB, name, pkg string, flags ...string) string {
	t.Helper()
	once, _ := builds.LoadOrStore(name, sync.OnceValues(func() (string, error) {
		path := filepath.Join(buildDir, name)
		args := append(append([]string{"build", "-o", path}, flags...), pkg)
		if out, err := exec.Command("go", args...).CombinedOutput(); err != nil {
			return "", fmt.Errorf("go %s: %w\n%s", strings.Join(args, " "), err, out)
		}
		return path, nil
	}))
	path, err := once.(func() (string, error))()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// hugeoptPath returns the path of the real command.
func hugeoptPath(t testing.TB) string {
	t.Helper()
	return goBuild(t, "hugeopt", ".")
}

// hugeopt runs the command to its end.
func hugeopt(t testing.TB, args ...string) outcome {
	t.Helper()
	return launch(t, exec.Command(hugeoptPath(t), args...)).wait()
}

// process is a program that a test has started. It is killed when the test ends.
type process struct {
	*exec.Cmd
	t              testing.TB
	stdout, stderr lockedBuffer
	exited         chan struct{}
}

func launch(t testing.TB, cmd *exec.Cmd) *process {
	t.Helper()
	p := &process{Cmd: cmd, t: t, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &p.stdout, &p.stderr
	cmd.WaitDelay = 5 * time.Second
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = cmd.Wait() // wait reports the exit code
		close(p.exited)
	}()
	t.Cleanup(func() {
		_ = cmd.Process.Kill() // usually it has exited
		<-p.exited
	})
	return p
}

// wait waits for the end of the process. A stack trace fails the test.
func (p *process) wait() outcome {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.t.Fatalf("%v did not end; stderr:\n%s", p.Args, p.stderr.String())
	}
	o := outcome{t: p.t, args: p.Args, code: p.ProcessState.ExitCode(), stdout: p.stdout.String(), stderr: p.stderr.String()}
	if strings.Contains(o.stderr, "goroutine ") && strings.Contains(o.stderr, ".go:") {
		p.t.Fatalf("stack trace from %v", o)
	}
	return o
}

// outcome is what a finished process left. Its code is -1 after a fatal signal.
type outcome struct {
	t              testing.TB
	args           []string
	code           int
	stdout, stderr string
}

func (o outcome) String() string {
	return fmt.Sprintf("%q: exit %d\nstdout:\n%s\nstderr:\n%s", o.args, o.code, o.stdout, o.stderr)
}

// expect requires an exit code, and each phrase on stdout or stderr.
func (o outcome) expect(code int, phrases ...string) outcome {
	o.t.Helper()
	if o.code != code {
		o.t.Fatalf("want exit %d from %v", code, o)
	}
	for _, phrase := range phrases {
		if !strings.Contains(o.stdout+o.stderr, phrase) {
			o.t.Fatalf("want %q from %v", phrase, o)
		}
	}
	return o
}

// decode requires stdout to be one JSON value and nothing else.
func (o outcome) decode(v any) {
	o.t.Helper()
	if err := json.Unmarshal([]byte(o.stdout), v); err != nil {
		o.t.Fatalf("%v in the JSON of %v", err, o)
	}
}

// solveJSON holds the keys that scripts rely on most. A null reads as zero.
type solveJSON struct {
	Status, Message, Cause, Method, Kernels string
	N, Iterations, Evaluations              int
	M                                       any
	AtBound                                 int `json:"at_bound"`
	AtZero                                  int `json:"at_zero"`
	F, GNorm, Seconds                       float64
}

func (o outcome) result() solveJSON {
	o.t.Helper()
	var r solveJSON
	o.decode(&r)
	return r
}

type lockedBuffer struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.String()
}

// eventually polls until ok holds.
func eventually(t testing.TB, what string, ok func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !ok(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// needProgram returns the path of an outside program, or skips the test.
func needProgram(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		t.Skipf("%s is not installed", name)
	}
	return path
}

var findPython = sync.OnceValues(func() (string, error) {
	for _, name := range []string{"/usr/bin/python3", "python3"} {
		if exec.Command(name, "-c", "import numpy").Run() == nil {
			return exec.LookPath(name)
		}
	}
	return "", errors.New("no python3 with NumPy is installed")
})

// needNumPy returns the path of a Python that has NumPy, or skips the test.
func needNumPy(t testing.TB) string {
	t.Helper()
	path, err := findPython()
	if err != nil {
		t.Skip(err)
	}
	return path
}

// runNumPy runs a script, with sys and numpy (as np) imported, and returns its stdout.
func runNumPy(t testing.TB, script string, args ...string) string {
	t.Helper()
	cmd := exec.Command(needNumPy(t), append([]string{"-c", "import sys, numpy as np\n" + script}, args...)...)
	return strings.TrimSpace(launch(t, cmd).wait().expect(0).stdout)
}

// sharedData returns the path of a public data set beside the checkout, or skips the test.
func sharedData(t testing.TB, name string) string {
	t.Helper()
	path, err := filepath.Abs(filepath.Join("..", "..", "..", "shared", "data", name))
	if err == nil {
		_, err = os.Stat(path)
	}
	if err != nil {
		t.Skipf("public data is absent: %v", err)
	}
	return path
}

func contents(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}
