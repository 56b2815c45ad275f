package main

import (
	"fmt"
	"os"
	"regexp"
	"runtime"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/vecstore"
)

func describeMachine(dir string) string {
	cpu := runtime.GOARCH
	info, _ := os.ReadFile("/proc/cpuinfo")
	if m := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); m != nil {
		cpu = string(m[1])
	}
	var name unix.Utsname
	_ = unix.Uname(&name) // the description does without
	free, _ := vecstore.FreeDisk(dir)
	return fmt.Sprintf("%s, %d CPUs, %s kernels, %v of RAM, %v of free disk, Linux %s, %s.", cpu, runtime.GOMAXPROCS(0),
		kernels.Name(), vecstore.Size(totalRAM()), vecstore.Size(free), unix.ByteSliceToString(name.Release[:]), runtime.Version())
}

func totalRAM() int64 {
	var s unix.Sysinfo_t
	_ = unix.Sysinfo(&s) // it fails only on a bad pointer
	return int64(s.Totalram) * int64(s.Unit)
}

// bandwidth returns the best rate, in bytes per second, of a set of read kernels
// over a buffer that is far larger than any cache.
func (w *workshop) bandwidth(threads int) (float64, error) {
	path, err := w.buildC("bandwidth", "bandwidth.c", "-pthread")
	if err != nil {
		return 0, err
	}
	out, _, err := job{args: []string{path, strconv.Itoa(threads), strconv.Itoa(w.size(2 << 30))}}.run(w.ctx)
	if err != nil {
		return 0, fmt.Errorf("measuring memory bandwidth: %w", err)
	}
	return strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
}
