// Package resources fits the Go runtime's memory and threads to a run.
package resources

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"

	"github.com/hugeopt/hugeopt/solver"
)

const (
	// growth is what the process gains after it has been measured: code paged in,
	// stacks, and garbage between collections.
	growth = 6 << 20
	// unmeasured stands in for the process where there is no /proc.
	unmeasured = 10 << 20
	// spareProcs keeps a P free for each goroutine that starts disk I/O, since a
	// worker in a page fault or in assembly does not give up its own.
	spareProcs = 4
)

// OwnMemory returns the RAM that the process takes, apart from vectors and data.
func OwnMemory() int64 {
	// The heap is mostly long-lived buffers without pointers. Letting it double
	// would break -mem, and collecting it often costs next to nothing.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(25)
	}
	var size, resident int64
	text, _ := os.ReadFile("/proc/self/statm")
	if _, err := fmt.Sscan(string(text), &size, &resident); err != nil {
		return unmeasured + growth
	}
	return resident*int64(os.Getpagesize()) + growth
}

var startProcs = runtime.GOMAXPROCS(0)

// AddProcsForIO lets goroutines that wait on the disk run beside the workers, if
// the run may stream. Otherwise spare Ps only move the workers from thread to
// thread, which leaves CPUs idle for a tenth of the time at n = 1e6.
func AddProcsForIO(plan solver.Plan, m int) {
	const most = 1024
	procs := min(plan.Threads, most)
	if plan.Resident < plan.WorkingSet || m == solver.AllPairs {
		procs += spareProcs
	}
	runtime.GOMAXPROCS(max(startProcs, procs))
}
