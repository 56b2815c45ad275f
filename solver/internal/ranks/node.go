package ranks

import (
	"io/fs"
	"os"
	"runtime"
)

// cpus is read at start-up, when GOMAXPROCS reflects the CPU affinity and the
// cgroup's quota; a program may raise it later for the sake of I/O.
var cpus = min(runtime.NumCPU(), runtime.GOMAXPROCS(0))

var proc = os.DirFS("/proc")

// Share is one of the ranks, or independent tasks, on this node.
type Share struct{ ranks, threads int }

// Threads returns this rank's part of the CPUs.
func (s Share) Threads() int {
	host, _ := os.Hostname()
	return max(min(s.threads, grantedCPUs(os.Getenv, host)/s.ranks), 1)
}

// Mem returns this rank's part of the node's budget.
func (s Share) Mem(total int64) int64 { return total / int64(s.ranks) }

// Share finds out who else is on this node.
func (t *Team) Share() (Share, error) {
	if t.Size == 1 {
		return taskShare(os.Getenv, proc, cpus, runtime.NumCPU()), nil
	}
	host, _ := os.Hostname()
	mask := statusField(proc, "self", "Cpus_allowed") // without /proc, all ranks of a node are rivals
	t.send = append(t.send[:0], hash(host), hash(mask))
	if err := t.gather(); err != nil {
		return Share{}, err
	}
	ranks, rivals := 0, 0 // the second may use the same CPUs
	for rank := range t.Size {
		if t.recv[2*rank] == t.send[0] {
			if ranks++; t.recv[2*rank+1] == t.send[1] {
				rivals++
			}
		}
	}
	return Share{ranks, cpus / rivals}, nil
}

// taskShare serves a process that talks to no other, but may have been launched
// beside some. It may use so many of the CPUs that it is bound to.
func taskShare(getenv func(string) string, proc fs.FS, usable, bound int) Share {
	tasks, variable := localTasks(getenv)
	if tasks == 1 {
		return Share{1, usable}
	}
	pool := usable // under a cgroup's quota, which the tasks share
	if usable == bound || getenv("GOMAXPROCS") != "" {
		pool = max(bound, launcherCPUs(proc, variable))
	}
	return Share{tasks, min(usable, pool/tasks)}
}
