package ranks

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestThreadsKeepToTheGrant(t *testing.T) {
	host, err := os.Hostname()
	if err != nil {
		t.Fatal(err)
	}
	host, _, _ = strings.Cut(host, ".")
	nodefile := filepath.Join(t.TempDir(), "nodes")
	if err := os.WriteFile(nodefile, []byte(strings.Repeat(host+".cluster\n"+host+"0\nother\n", 6)), 0o666); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		name, env   string
		ranks, want int
	}{
		{"no scheduler", "", 1, 40},
		{"Slurm", "SLURM_CPUS_ON_NODE=8", 2, 4},
		{"Slurm imitating PBS", "SLURM_CPUS_ON_NODE=8,NCPUS=1", 1, 8},
		{"PBS", "NCPUS=4", 1, 4},
		{"PBS, ranks", "NCPUS=12,PBS_NODEFILE=" + nodefile, 6, 2},
		{"PBS, chunks on one host", "NCPUS=1,PBS_NODEFILE=" + nodefile, 1, 6},
		{"PBS, a later host", "NCPUS=4,PBS_NODEFILE=" + nodefile + "-absent", 2, 2},
		{"Torque", "PBS_NUM_PPN=3", 1, 3},
		{"LSF", "LSB_DJOB_NUMPROC=6", 1, 6},
		{"LSF, two hosts", "LSB_DJOB_NUMPROC=22,LSB_MCPU_HOSTS=other 16 " + host + " 6 ", 2, 3},
		{"LSF, in a container", "LSB_DJOB_NUMPROC=5,LSB_MCPU_HOSTS=other 5", 1, 5},
		{"LSF, cores bound to one slot", "LSB_DJOB_NUMPROC=1,LSB_BIND_CPU_LIST=0-39", 1, 40},
		{"more ranks than CPUs", "NCPUS=2", 3, 1},
		{"more CPUs than are usable", "NCPUS=64", 1, 40},
		{"garbage", "NCPUS=-2,LSB_DJOB_NUMPROC=many,LSB_MCPU_HOSTS=" + host, 1, 40},
	} {
		t.Run(c.name, func(t *testing.T) {
			for _, setting := range os.Environ() { // the tests may be a job themselves
				if name, _, _ := strings.Cut(setting, "="); strings.Contains(name, "CPU") || strings.HasPrefix(name, "LSB_") || strings.HasPrefix(name, "PBS_") {
					t.Setenv(name, "")
				}
			}
			for setting := range strings.SplitSeq(c.env, ",") {
				if name, value, ok := strings.Cut(setting, "="); ok {
					t.Setenv(name, value)
				}
			}
			if got := (Share{c.ranks, 40 / c.ranks}).Threads(); got != c.want {
				t.Errorf("%d threads, want %d", got, c.want)
			}
		})
	}
}
