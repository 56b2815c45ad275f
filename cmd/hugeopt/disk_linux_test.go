package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/hugeopt/hugeopt/vecstore"
)

// onSmallDisk runs a script that sees a file system of 8 MiB at small. The mount
// is private to the script, and goes with it.
func (w workspace) onSmallDisk(script string) outcome {
	w.t.Helper()
	unshare := needProgram(w.t, "unshare")
	w.must(os.MkdirAll(w.path("small"), 0o777))
	args := []string{"--mount", "--propagation", "private", "sh", "-c", "mount -t tmpfs -o size=8m none small || exit 99\n" + script}
	if os.Geteuid() != 0 {
		args = append([]string{"--map-root-user"}, args...)
	}
	o := w.startProgram(unshare, args...).wait()
	if o.code == 99 || strings.HasPrefix(o.stderr, "unshare:") {
		w.t.Skipf("unshare cannot make a private mount here: %s", o.stderr)
	}
	return o
}

func TestFullDisk(t *testing.T) {
	slow(t)
	t.Parallel()
	w := newWorkspace(t)
	w.onSmallDisk("hugeopt -n 1e6 -dir small/run").expect(1, "needs", "MiB")
	w.onSmallDisk("hugeopt -n 3e4 -dir small/run").expect(1, "int16, with which the run fits")
	w.onSmallDisk("hugeopt -n 3e4 -dir small/run -pairs int16").expect(0)
	// Saved iterates are counted beside the run. With no limit they cannot be, and the run outlives them.
	const saving = "hugeopt -problem tridia -n 2e4 -m 3 -dir small/run -save small/x-{iteration}.npy "
	w.onSmallDisk(saving+"-max-iter 40").expect(1, "40 saved iterates", "raise -save-every")
	w.onSmallDisk(saving+"-max-evals 40").expect(3, "was not saved", "no space left")

	// The history grows until the disk is full. With room again, the run goes on.
	const job = "-problem chained-rosenbrock -n 20000 -m all -max-iter 30 -json -quiet "
	want := w.run(job).expect(3).result()
	o := w.onSmallDisk("hugeopt " + job + "-dir small/run >failed.json; cp -r small/run moved; hugeopt " + job + "-dir moved")
	sameEnd(t, o.expect(3, "of disk in small/run").result(), want)
	if failure := string(w.read("failed.json")); !strings.Contains(failure, `"status":"failed"`) {
		t.Errorf("the first run printed %s", failure)
	}

	// No room for the solution is found before the first evaluation, and the old one stays.
	w.onSmallDisk("echo old >small/x.npy; hugeopt -n 2e6 -m 1 -exec false -o small/x.npy; echo exit $?; ls -A small; cat small/x.npy").
		expect(0, "-o: small/x.npy", "no space left", "exit 1\nx.npy\nold\n")
	w.run("-n 4 -quiet -trace /dev/full").oneError("-trace", "no space left")
}

func TestFileSizeLimit(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	for _, where := range []string{"-scratch scratch", "-dir run"} {
		w.startProgram("sh", "-c", "ulimit -f 1000; exec hugeopt -quiet -n 1e6 "+where).wait().oneError("limit")
	}
	w.run("-n 1e6 -dir run -max-iter 1").expect(3)
}

// Mapped files do not count against ulimit -d, so vectors must stay in them.
func TestDataSizeLimit(t *testing.T) {
	slow(t)
	t.Parallel()
	w := newWorkspace(t)
	w.startProgram("sh", "-c", "ulimit -d 174080; exec hugeopt -problem rosenbrock-spread -n 2e6 -threads 2 -mem 300MiB -max-iter 12").wait().expect(3)
}

func TestFileTruncatedUnderTheRun(t *testing.T) {
	t.Parallel()
	for _, budget := range []string{"", "-n 1e6 -mem 32MiB"} {
		w := newWorkspace(t)
		p := w.start(endlessJob + "-quiet -dir run -trace t.csv " + budget)
		w.awaitTraceRows("t.csv", 6)
		paths, _ := filepath.Glob(w.path("run/history-*"))
		for _, path := range paths {
			w.must(os.Truncate(path, 0))
		}
		p.wait().oneError("history-", `"status":"failed"`)
	}
}

// footprint returns a process's memory, other than its mapped vectors, plus the
// cached bytes of the files in dir.
func footprint(t *testing.T, pid int, dir string) (bytes int64) {
	t.Helper()
	maps, _ := os.ReadFile(fmt.Sprintf("/proc/%d/smaps", pid)) // none, if it has ended
	inDir := false
	for line := range strings.Lines(string(maps)) {
		var kib int64
		if !strings.HasSuffix(strings.Fields(line)[0], ":") {
			inDir = strings.Contains(line, dir)
		} else if n, _ := fmt.Sscanf(line, "Rss: %d", &kib); n == 1 && !inDir {
			bytes += kib << 10
		}
	}
	paths, _ := filepath.Glob(dir + "/*-*")
	for _, path := range paths {
		bytes += cachedBytes(t, path)
	}
	return bytes
}

func cachedBytes(t *testing.T, path string) (bytes int64) {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	size, _ := file.Seek(0, io.SeekEnd)
	if size == 0 {
		return 0
	}
	data, err := unix.Mmap(int(file.Fd()), 0, int(size), unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = unix.Munmap(data) }()
	pages := make([]byte, (len(data)+os.Getpagesize()-1)/os.Getpagesize())
	if _, _, errno := unix.Syscall(unix.SYS_MINCORE, uintptr(unsafe.Pointer(&data[0])), uintptr(size), uintptr(unsafe.Pointer(&pages[0]))); errno != 0 {
		t.Fatal(errno)
	}
	for _, page := range pages {
		bytes += int64(page&1) * int64(os.Getpagesize())
	}
	return bytes
}

func TestWholeProcessStaysWithinTheBudget(t *testing.T) {
	slow(t)
	t.Parallel()
	last := scaled(8, 36)
	for name, more := range map[string][]string{"free": nil, "bounded": boundsFlags(t, 1_000_000)} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			stayWithinBudget(t, last, more)
		})
	}
}

func stayWithinBudget(t *testing.T, iterations int, more []string) {
	w := newWorkspaceOnDisk(t)
	p := w.start(fmt.Sprint("-n 1000000 -method fbfgs -mem 32MiB -dir run -trace t.csv -gtol 0 -max-iter ", iterations), more...)
	var peak int64
	for rows := 1; rows < iterations; rows += 2 {
		w.awaitTraceRows("t.csv", rows)
		_ = p.Process.Signal(syscall.SIGSTOP) // a sample takes a while, and the run may have ended
		peak = max(peak, footprint(t, p.Process.Pid, w.path("run")))
		_ = p.Process.Signal(syscall.SIGCONT)
	}
	p.wait().expect(3, "limit")
	if t.Logf("peak %v", vecstore.Size(peak)); peak > 32<<20*11/10 || peak < 8<<20 {
		t.Errorf("the peak was %v", vecstore.Size(peak))
	}
}

// The kernel's high-water mark misses no moment, as samples do.
func TestResidentSetNeverPassesTheBudget(t *testing.T) {
	w := newWorkspaceOnDisk(t)
	p := w.start("-n 1000000 -pairs int16 -mem 32MiB -dir run -trace t.csv -problem tridia")
	w.awaitTraceRows("t.csv", 25)
	_, mark, _ := strings.Cut(string(contents(t, fmt.Sprintf("/proc/%d/status", p.Process.Pid))), "VmHWM:")
	_ = p.Process.Kill()
	p.wait()
	var kib int64
	if _, err := fmt.Sscan(mark, &kib); err != nil || kib > 32<<10 {
		t.Errorf("the peak was %d KiB: %v", kib, err)
	}
}
