package sys

import (
	"math"
	"testing"
	"testing/fstest"
)

func TestLinuxMemory(t *testing.T) {
	const gib = 1 << 30
	for name, c := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"no cgroup":  {nil, 16 * gib},
		"old kernel": {map[string]string{"proc/meminfo": "MemFree: 1048576 kB\nSwapCached: 7 kB\nCached: 3145728 kB\nShmem: 1048576 kB\n"}, 3 * gib},
		"v2, limit on the job and not its step": {map[string]string{
			"proc/self/cgroup":                    "0::/job_7/step\n",
			"sys/fs/cgroup/job_7/step/memory.max": "max\n",
			"sys/fs/cgroup/job_7/memory.max":      "4294967296\n",
			"sys/fs/cgroup/job_7/memory.stat":     "anon_thp 5\nanon 1073741824\nfile 2147483648\n",
		}, 3 * gib},
		"v2, memory.high": {map[string]string{
			"proc/self/cgroup":          "0::/\n",
			"sys/fs/cgroup/memory.max":  "4294967296\n",
			"sys/fs/cgroup/memory.high": "2147483648\n",
		}, 2 * gib},
		"v1 in a container": {map[string]string{
			"proc/self/cgroup":                           "5:cpu:/other\n4:memory:/docker/abc\n0::/\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "8589934592\n",
			"sys/fs/cgroup/memory/memory.stat":           "rss 1\ntotal_rss 2147483648\n",
		}, 6 * gib},
		"v2, with files in /dev/shm": {map[string]string{
			"proc/self/cgroup":          "0::/\n",
			"sys/fs/cgroup/memory.max":  "838860800\n",
			"sys/fs/cgroup/memory.stat": "anon 0\nfile 734003200\npagetables 1048576\nshmem 629145600\nshmem_thp 2097152\n",
		}, 199 << 20},
		"v1, with files in /dev/shm": {map[string]string{
			"proc/self/cgroup":                           "4:memory:/\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "838860800\n",
			"sys/fs/cgroup/memory/memory.stat":           "shmem 1\ntotal_cache 734003200\ntotal_rss 0\ntotal_shmem 629145600\n",
		}, 200 << 20},
		"v1 without a limit": {map[string]string{
			"proc/self/cgroup": "4:memory:/a\n",
			"sys/fs/cgroup/memory/a/memory.limit_in_bytes": "9223372036854771712\n",
		}, 16 * gib},
	} {
		root := fstest.MapFS{"proc/meminfo": {Data: []byte("MemFree: 1 kB\nMemAvailable:   16777216 kB\n")}}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := linuxMemory(root); got != c.want {
			t.Errorf("%s: %d, want %d", name, got, c.want)
		}
	}
}

func TestGrantedMemory(t *testing.T) {
	for _, c := range []struct {
		env  map[string]string
		want int64
	}{
		{nil, math.MaxInt64},
		{map[string]string{"SLURM_MEM_PER_NODE": "0"}, math.MaxInt64},
		{map[string]string{"SLURM_MEM_PER_NODE": "lots"}, math.MaxInt64},
		{map[string]string{"SLURM_MEM_PER_NODE": "2048"}, 2 << 30},
		{map[string]string{"SLURM_MEM_PER_CPU": "512", "SLURM_CPUS_ON_NODE": "6"}, 3 << 30},
		{map[string]string{"LSB_JOBID": "7"}, 5 << 30},
		{map[string]string{"PBS_JOBID": "7.server", "PBS_RESC_MEM": "4294967296"}, 4 << 30},
		{map[string]string{"PBS_JOBID": "7.server", "PBS_VMEM": "1073741824"}, 1 << 30},
		{map[string]string{"PBS_JOBID": "7.server", "PBS_VMEM": "lots"}, 5 << 30},
	} {
		if got := grantedMemory(func(k string) string { return c.env[k] }, func() int64 { return 5 << 30 }); got != c.want {
			t.Errorf("%v: %d, want %d", c.env, got, c.want)
		}
	}
}
