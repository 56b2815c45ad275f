package ranks

import (
	"os"
	"runtime"
	"strconv"
	"strings"
)

// cpus is read at start-up, when GOMAXPROCS reflects the CPU affinity and the
// cgroup's quota; a program may raise it later for the sake of I/O.
var cpus = min(runtime.NumCPU(), runtime.GOMAXPROCS(0))

// Share counts the ranks on this node, and those that may use the same CPUs.
type Share struct{ ranks, rivals int }

// Threads returns this rank's part of the CPUs.
func (s Share) Threads() int {
	threads := cpus / s.rivals
	// Slurm may grant a number of CPUs without binding the job to them.
	if granted, err := strconv.Atoi(os.Getenv("SLURM_CPUS_ON_NODE")); err == nil && granted > 0 {
		threads = min(threads, granted/s.ranks)
	}
	return max(threads, 1)
}

// Mem returns this rank's part of the node's budget.
func (s Share) Mem(total int64) int64 { return total / int64(s.ranks) }

// Share finds out who else is on this node.
func (t *Team) Share() (Share, error) {
	if t.Size == 1 {
		return Share{1, 1}, nil
	}
	host, _ := os.Hostname()
	status, _ := os.ReadFile("/proc/self/status") // elsewhere, all ranks of a node are rivals
	_, mask, _ := strings.Cut(string(status), "Cpus_allowed:")
	mask, _, _ = strings.Cut(mask, "\n")
	t.send = append(t.send[:0], hash(host), hash(mask))
	if err := t.gather(); err != nil {
		return Share{}, err
	}
	var s Share
	for rank := range t.Size {
		if t.recv[2*rank] == t.send[0] {
			if s.ranks++; t.recv[2*rank+1] == t.send[1] {
				s.rivals++
			}
		}
	}
	return s, nil
}
