package ranks

import (
	"strings"
	"testing"
	"testing/fstest"
)

func TestIndependentTasksShareTheNode(t *testing.T) {
	for _, c := range []struct {
		name, env     string
		usable, bound int
		want          Share
	}{
		{"shell", "", 40, 40, Share{1, 40}},
		{"batch script", "SLURM_TASKS_PER_NODE=4 SLURM_NODEID=0", 40, 40, Share{1, 40}},
		{"not bound", "OMPI_COMM_WORLD_LOCAL_SIZE=4", 40, 40, Share{4, 10}},
		{"bound to a socket", "OMPI_COMM_WORLD_LOCAL_SIZE=4", 20, 20, Share{4, 10}},
		{"bound to its share", "MPI_LOCALNRANKS=4", 10, 10, Share{4, 10}},
		{"bound to a core", "MPI_LOCALNRANKS=4", 1, 1, Share{4, 1}},
		{"a quota", "MPI_LOCALNRANKS=4", 8, 40, Share{4, 2}},
		{"a limit of its own", "MPI_LOCALNRANKS=4 GOMAXPROCS=8", 8, 40, Share{4, 8}},
		{"srun", "SLURM_STEP_TASKS_PER_NODE=4(x2),5,2(x3) SLURM_NODEID=1", 40, 40, Share{4, 10}},
		{"a later node", "SLURM_STEP_TASKS_PER_NODE=4(x2),5,2(x3) SLURM_NODEID=2", 40, 40, Share{5, 8}},
		{"mpirun in a job", "SLURM_STEP_TASKS_PER_NODE=1(x2) OMPI_COMM_WORLD_LOCAL_SIZE=2", 40, 40, Share{2, 20}},
		{"garbage", "MPI_LOCALNRANKS=0 SLURM_STEP_TASKS_PER_NODE=many", 40, 40, Share{1, 40}},
	} {
		env := map[string]string{}
		for pair := range strings.FieldsSeq(c.env) {
			name, value, _ := strings.Cut(pair, "=")
			env[name] = value
		}
		// A script of the user's stands between the process and its launcher, which has 40 CPUs.
		proc := fstest.MapFS{
			"self/status": {Data: []byte("Name:\thugeopt\nPPid:\t30\n")},
			"30/status":   {Data: []byte("Name:\tsh\nPPid:\t20\nCpus_allowed:\t00,00000001\n")},
			"30/environ":  {Data: []byte(strings.ReplaceAll(c.env, " ", "\x00"))},
			"20/status":   {Data: []byte("Name:\tlauncher\nPPid:\t1\nCpus_allowed:\tff,ffffffff\nCpus_allowed_list:\t0-39\n")},
		}
		if got := taskShare(func(name string) string { return env[name] }, proc, c.usable, c.bound); got != c.want {
			t.Errorf("%s: got %+v, want %+v", c.name, got, c.want)
		}
	}
}
