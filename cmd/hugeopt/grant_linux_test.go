package main

import (
	"os"
	"testing"
)

func TestPlansKeepToPBSAndLSF(t *testing.T) {
	t.Parallel()
	w := newWorkspaceOnDisk(t)
	w.must(os.Mkdir(w.path("job"), 0o777))
	for _, job := range []string{
		"export PBS_JOBID=7.server NCPUS=1 PBS_RESC_MEM=268435456 PBS_JOBFS=$PWD/job",
		"ulimit -m 262144; export LSB_JOBID=7 LSB_DJOB_NUMPROC=1 __LSF_JOB_TMPDIR__=$PWD/job",
	} {
		var got struct {
			Plan struct {
				Folder  string
				Threads int
				Mem     int64 `json:"mem_bytes"`
			}
		}
		w.startProgram("bash", "-c", job+"; SLURM_TMPDIR= hugeopt -n 1e7 -dry-run -json").wait().expect(0).decode(&got)
		if p := got.Plan; p.Threads != 1 || p.Mem != 224<<20 || p.Folder != w.path("job") {
			t.Errorf("%s: the plan is %+v", job, p)
		}
	}
}
