package ranks

import (
	"bytes"
	"fmt"
	"io/fs"
	mathbits "math/bits"
	"strconv"
	"strings"
)

// localSizes hold the number of tasks that a launcher started on this node. They
// come before Slurm's, since mpirun within a job starts its daemons through srun.
var localSizes = []string{"OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_LOCAL_SIZE", "PALS_LOCAL_SIZE"}

// stepTasks is set by srun alone. A batch script has SLURM_TASKS_PER_NODE, but no rivals.
const stepTasks = "SLURM_STEP_TASKS_PER_NODE"

// localTasks counts the tasks that were launched on this node along with this
// process, and names the variable that told.
func localTasks(getenv func(string) string) (tasks int, variable string) {
	for _, name := range localSizes {
		if n, err := strconv.Atoi(getenv(name)); err == nil && n > 0 {
			return n, name
		}
	}
	// 4(x2),3 means four tasks on each of the first two nodes, and three on the next.
	node, _ := strconv.Atoi(getenv("SLURM_NODEID"))
	for group := range strings.SplitSeq(getenv(stepTasks), ",") {
		n, nodes := 0, 1
		_, _ = fmt.Sscanf(group, "%d(x%d)", &n, &nodes)
		if node -= nodes; node < 0 && n > 0 {
			return n, stepTasks
		}
	}
	return 1, ""
}

// launcherCPUs counts the CPUs that the tasks have between them, or returns 0.
// This process's own affinity cannot tell, since it may be a share already. The
// launcher is its nearest ancestor that lacks the variable.
func launcherCPUs(proc fs.FS, variable string) int {
	for pid := statusField(proc, "self", "PPid"); pid != "" && pid != "0"; pid = statusField(proc, pid, "PPid") {
		if env, _ := fs.ReadFile(proc, pid+"/environ"); bytes.Contains(env, []byte(variable+"=")) {
			continue
		}
		count := 0
		for word := range strings.SplitSeq(statusField(proc, pid, "Cpus_allowed"), ",") {
			mask, _ := strconv.ParseUint(word, 16, 64)
			count += mathbits.OnesCount64(mask)
		}
		return count
	}
	return 0
}

func statusField(proc fs.FS, pid, name string) string {
	status, _ := fs.ReadFile(proc, pid+"/status")
	_, value, _ := strings.Cut(string(status), "\n"+name+":")
	value, _, _ = strings.Cut(value, "\n")
	return strings.TrimSpace(value)
}
