package ranks

import (
	"math"
	"os"
	"strconv"
	"strings"
)

// grantedCPUs returns how many of this host's CPUs a scheduler has given to the job,
// which it need not have bound to them. Without a grant it returns math.MaxInt.
func grantedCPUs(getenv func(string) string, host string) int {
	for _, cpus := range []int{count(getenv("SLURM_CPUS_ON_NODE")), lsfCPUs(getenv, host), pbsCPUs(getenv, host)} {
		if cpus > 0 {
			return cpus
		}
	}
	return math.MaxInt
}

// lsfCPUs counts the job's slots on the host.
func lsfCPUs(getenv func(string) string, host string) (slots int) {
	if getenv("LSB_BIND_CPU_LIST") != "" {
		return 0 // a slot may then be several cores, and the binding says which
	}
	words := strings.Fields(getenv("LSB_MCPU_HOSTS")) // "hostA 4 hostB 2"
	for i := 0; i+1 < len(words); i += 2 {
		if sameHost(words[i], host) {
			slots += count(words[i+1])
		}
	}
	if slots == 0 {
		return count(getenv("LSB_DJOB_NUMPROC")) // of all hosts
	}
	return slots
}

// pbsCPUs returns the least that the job is sure to have. NCPUS counts a chunk's CPUs,
// or one rank's if the job asked for ompthreads, and nothing says which. The node file
// has a line for each rank, or under Torque for each core.
func pbsCPUs(getenv func(string) string, host string) int {
	nodes, _ := os.ReadFile(getenv("PBS_NODEFILE")) // only the job's first host has it
	lines := 0
	for name := range strings.FieldsSeq(string(nodes)) {
		if sameHost(name, host) {
			lines++
		}
	}
	return max(lines, count(getenv("NCPUS")), count(getenv("PBS_NUM_PPN")))
}

// sameHost ignores domains, which a scheduler may or may not give.
func sameHost(a, b string) bool {
	a, _, _ = strings.Cut(a, ".")
	b, _, _ = strings.Cut(b, ".")
	return strings.EqualFold(a, b)
}

// count returns 0 for what is not a count.
func count(text string) int {
	n, err := strconv.ParseUint(text, 10, 30)
	if err != nil {
		return 0
	}
	return int(n)
}
