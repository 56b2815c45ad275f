// Package reaper cleans up after a process that is killed outright. A second
// copy of the executable waits on a pipe. When the pipe closes, it kills the
// process groups and removes the paths that are still on its list.
package reaper

import (
	"crypto/rand"
	"encoding/gob"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"
)

// argv0 tells a copy of the executable that it is the reaper.
const argv0 = "reaper-of-hugeopt"

// Doing this in init makes any executable that imports the package a reaper,
// test binaries included.
func init() {
	if len(os.Args) == 1 && os.Args[0] == argv0 {
		signal.Ignore() // a scheduler signals every process of the job
		serve(os.Stdin)
		os.Exit(0)
	}
}

// duty is one thing to clean up: a process group or a path.
type duty struct {
	Group int
	Path  string
}

type order struct {
	Duty duty
	Done bool
}

func serve(orders io.Reader) {
	duties := map[duty]bool{}
	for dec := gob.NewDecoder(orders); ; {
		var o order
		if dec.Decode(&o) != nil {
			break
		}
		if duties[o.Duty] = true; o.Done {
			delete(duties, o.Duty)
		}
	}
	for d := range duties {
		if d.Group > 0 {
			SignalGroup(d.Group, os.Kill)
		}
	}
	for d := range duties {
		// A dying program may still hold a file or add one.
		for try := 0; d.Path != "" && os.RemoveAll(d.Path) != nil && try < 50; try++ {
			time.Sleep(100 * time.Millisecond)
		}
	}
}

var start = sync.OnceValues(func() (*gob.Encoder, error) {
	cmd := &exec.Cmd{Args: []string{argv0}, SysProcAttr: detached()}
	var err error
	if cmd.Path, err = executable(); err != nil {
		return nil, err
	}
	pipe, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	dismiss := func() {
		pipe.Close()
		_ = cmd.Wait()
	}
	running.Store(&dismiss)
	return gob.NewEncoder(pipe), nil
})

// running holds what ends the reaper, once there is one.
var running atomic.Pointer[func()]

// Dismiss has the reaper do what is left and waits for it to exit, so that no
// orphan passes to a parent that would never collect it. Call it last.
func Dismiss() {
	if dismiss := running.Swap(nil); dismiss != nil {
		(*dismiss)()
	}
}

// watch adds a duty until forget is called. Without a reaper the work can still
// be done, so a failure to start or reach one is not an error.
func watch(d duty) (forget func()) {
	enc, err := start()
	if err != nil {
		return func() {}
	}
	_ = enc.Encode(order{Duty: d})
	return func() { _ = enc.Encode(order{Duty: d, Done: true}) }
}

// StartGroup starts cmd in a process group of its own, which dies with this
// process. Call end once cmd has exited: it kills what is left of the group.
func StartGroup(cmd *exec.Cmd) (end func(), err error) {
	_, _ = start() // beforehand, so that the group is on the list at once
	cmd.SysProcAttr = ownGroup()
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	group := cmd.Process.Pid
	forget := watch(duty{Group: group})
	return func() {
		killStrays(group)
		forget()
	}, nil
}

// TempDir makes a folder in parent that does not outlive this process.
func TempDir(parent string) (dir string, remove func(), err error) {
	if dir, err = filepath.Abs(filepath.Join(parent, "hugeopt-"+rand.Text()[:12])); err != nil {
		return "", nil, err
	}
	forget := watch(duty{Path: dir})
	if err := os.Mkdir(dir, 0o700); err != nil {
		forget()
		return "", nil, fmt.Errorf("making a temporary folder: %w", err)
	}
	return dir, func() {
		if os.RemoveAll(dir) == nil {
			forget()
		}
	}, nil
}
