package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// mount serves a new folder through FUSE as mnt in the workspace, and keeps its files in disk.
func (w workspace) mount(options ...string) {
	w.t.Helper()
	bindfs, unmount := needProgram(w.t, "bindfs"), needProgram(w.t, "fusermount")
	w.must(os.Mkdir(w.path("disk"), 0o777))
	w.must(os.Mkdir(w.path("mnt"), 0o777))
	args := append(options, "--no-allow-other", w.path("disk"), w.path("mnt"))
	if out, err := exec.Command(bindfs, args...).CombinedOutput(); err != nil {
		w.t.Skipf("cannot mount with bindfs: %v: %s", err, out)
	}
	w.t.Cleanup(func() {
		if out, err := exec.Command(unmount, "-uz", w.path("mnt")).CombinedOutput(); err != nil {
			w.t.Errorf("unmounting: %v: %s", err, out)
		}
	})
}

// mountLikeNFS makes mnt and disk two nodes' views of one folder. Each has its own
// page cache, and mnt trusts its pages, names and sizes for longer than a test lasts.
func (w workspace) mountLikeNFS() {
	w.t.Helper()
	w.mount("-o", "kernel_cache,attr_timeout=600,entry_timeout=600")
}

// onOtherNode returns the path by which the other node knows a file under mnt.
func onOtherNode(path string) string { return strings.Replace(path, "/mnt/", "/disk/", 1) }

// programOnOtherNode is userProgram, run on the other node's paths.
func (w workspace) programOnOtherNode(flags string) string {
	w.write("remote", strings.Replace(userProgram(w.t, flags), "{x} {g}", `"${1/\/mnt\//\/disk\/}" "${2/\/mnt\//\/disk\/}"`, 1))
	return "bash remote {x} {g}"
}

func TestProgramOnAnotherNode(t *testing.T) {
	t.Parallel()
	for name, c := range some(map[string]struct{ ours, theirs string }{
		"in place":  {"", ""},
		"rewritten": {"", "-write rewrite"},
		"renamed":   {"", "-write rename"},
		"raw":       {"-raw float64", "-raw float64"},
		"raw anew":  {"-raw float64", "-raw float64 -write rename"},
	}, "in place", "renamed", "raw") {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w, want := execReference(t)
			w.mountLikeNFS()
			job := servedJob + c.ours

			for _, place := range []string{" -dir mnt/exec", " -scratch mnt"} {
				sameEnd(t, w.run(job+place+" -json -o exec.npy -exec", w.programOnOtherNode(c.theirs)).expect(3).result(), want)
				w.sameFiles("exec.npy", "want.npy")
			}

			s := w.serve(job + " -dir mnt/serve -o serve.npy")
			for s.next() == "evaluate" {
				s.last.X, s.last.G = onOtherNode(s.last.X), onOtherNode(s.last.G)
				s.say(s.evaluate(c.theirs))
			}
			sameEnd(t, s.end(3, "limit"), want)
			w.sameFiles("serve.npy", "want.npy")

			w.must(os.Mkdir(w.path("mnt/asked"), 0o777))
			w.must(os.Symlink("mnt/asked", w.path("run")))
			w.run("init -dir run -x0 x0.txt -max-iter 8 -o asked.npy " + c.ours).expect(0)
			for req, _ := w.ask(); req.Status == "evaluate"; req, _ = w.ask() {
				req.X, req.G = w.path("disk/asked/"+filepath.Base(req.X)), w.path("disk/asked/"+filepath.Base(req.G))
				w.run(w.evaluate(req, c.theirs)).expect(0)
			}
			w.sameFiles("asked.npy", "want.npy")
		})
	}
}

// A change that only the server's copy has would otherwise end up in a checkpoint.
func TestFaultsOnAnotherNodeAreNoticed(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.mountLikeNFS()
	for i, c := range []struct{ fault, flags, phrase string }{
		{"change-x", "", "was changed"},
		{"truncate-x", "", "was changed"},
		{"no-gradient", "", "was not written"},
		{"delete-g", "", "does not exist"},
		{"change-x", "-raw float64", "was changed"},
	} {
		w.write("fault", c.fault)
		w.run(fmt.Sprintf("-n 4 -dir mnt/run%d %s -exec", i, c.flags), w.programOnOtherNode(c.flags)).expect(1, c.phrase)
	}
}

func TestRunLivesOnFUSE(t *testing.T) {
	t.Parallel()
	w, want := execReference(t)
	w.mount()
	const job = "-x0 x0.txt -json -dir mnt/run -o mnt/x.npy -trace mnt/x.csv -max-iter "
	w.run(job+"3 -exec", userProgram(t, "")).expect(3, "is on FUSE")
	sameEnd(t, w.run(job+"8 -exec", userProgram(t, "")).expect(3).result(), want)
	w.sameFiles("mnt/x.npy", "want.npy")
	w.sameTraces("mnt/x.csv", "want.csv")
	w.run("export -dir mnt/run -o mnt/exported.npy").expect(0)
	w.sameFiles("mnt/exported.npy", "want.npy")
	if o := w.run("clean -force -dir mnt/run").expect(0); w.exists("mnt/run") {
		t.Errorf("the folder is left: %v", o)
	}

	const streamed = "-problem tridia -n 400000 -m 3 -max-iter 4 -json"
	sameEnd(t, w.run(streamed+" -mem 32MiB -dir mnt/streamed").expect(3).result(), w.run(streamed).expect(3).result())
}

// Python maps x and g, and its nameless files linger in the run's folder.
func TestPythonOnFUSE(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.mount()
	source, err := filepath.Abs("../python")
	w.must(err)
	w.python(fmt.Sprintf(`
import os, sys
sys.dont_write_bytecode = True
sys.path.insert(0, %q)
import hugeopt
def solve(**options):
    f = lambda x: (np.cosh(x - 1).sum(), np.sinh(x - 1))
    return np.array(hugeopt.minimize(f, np.linspace(-2, 3, 3000), jac=True, **options).x)
want = solve(scratch="scratch")
os.mkdir("mnt/run")
assert (solve(dir="mnt/run", maxiter=2) != want).any()
assert (solve(dir="mnt/run") == want).all()
os.mkdir("mnt/scratch")
assert (solve(scratch="mnt/scratch") == want).all()
left = [name for name in os.listdir("mnt/scratch") if not name.startswith(".fuse_hidden")]
assert not left, left
`, source))
}

func TestFileSystemThatCannotMap(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	const job = "-problem tridia -n 1000 -max-iter "
	w.mount("-o", "direct_io")
	const phrase, advice = "cannot map files", "local disk"
	w.run(job+"2 -dir mnt/new").expect(1, phrase, advice)
	w.run(job+"2 -scratch mnt").expect(1, phrase, advice)

	w.run(job + "2 -dir disk/old").expect(3)
	before := w.tree("disk/old")
	w.run(job+"4 -dir mnt/old").expect(1, phrase, advice)
	for name, text := range w.tree("disk/old") {
		if text != before[name] && !strings.Contains(name, "journal") {
			t.Errorf("the refused run changed %s", name)
		}
	}
	w.run("export -dir mnt/old -o x.npy").expect(0)
}
