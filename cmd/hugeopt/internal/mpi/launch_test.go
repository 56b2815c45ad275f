package mpi

import (
	"slices"
	"strings"
	"testing"
)

func TestDetect(t *testing.T) {
	for _, c := range []struct {
		name, env  string
		several    bool
		size, rank int
	}{
		{"shell", "", false, 0, 0},
		{"open mpi", "OMPI_COMM_WORLD_SIZE=4 OMPI_COMM_WORLD_RANK=3 PMIX_RANK=3", true, 4, 3},
		{"open mpi alone", "OMPI_COMM_WORLD_SIZE=1 OMPI_COMM_WORLD_RANK=0 PMIX_RANK=0", false, 1, 0},
		{"hydra", "PMI_SIZE=2 PMI_RANK=1", true, 2, 1},
		{"mvapich", "MV2_COMM_WORLD_SIZE=8 MV2_COMM_WORLD_RANK=5", true, 8, 5},
		{"batch script", "SLURM_NTASKS=16 SLURM_NPROCS=16 SLURM_PROCID=0 SLURM_JOB_ID=7", false, 0, 0},
		{"srun", "SLURM_NTASKS=3 SLURM_STEP_NUM_TASKS=3 SLURM_PROCID=2", true, 3, 2},
		{"one task of a larger job", "SLURM_NTASKS=16 SLURM_STEP_NUM_TASKS=1 PMIX_RANK=0", false, 1, 0},
		{"mpirun in a job", "OMPI_COMM_WORLD_SIZE=6 OMPI_COMM_WORLD_RANK=4 SLURM_STEP_NUM_TASKS=1", true, 6, 4},
		{"bare pmix", "PMIX_RANK=2", true, 0, 2},
		{"turned off", "SLURM_STEP_NUM_TASKS=3 HUGEOPT_MPI=off", false, 0, 0},
		{"garbage", "PMI_SIZE=many", false, 0, 0},
	} {
		env := map[string]string{}
		for _, pair := range strings.Fields(c.env) {
			name, value, _ := strings.Cut(pair, "=")
			env[name] = value
		}
		l, err := detect(func(name string) string { return env[name] })
		if err != nil || l.several != c.several || l.size != c.size || l.rank != c.rank {
			t.Errorf("%s: got %+v, %v", c.name, l, err)
		}
	}
}

func TestDetach(t *testing.T) {
	for _, c := range []struct{ env, want string }{
		{"PATH=/bin OMPI_MCA_orte_base_help_aggregate=0 PMI_DEBUG=1", "PATH=/bin OMPI_MCA_orte_base_help_aggregate=0 PMI_DEBUG=1"},
		{
			"OMPI_COMM_WORLD_RANK=1 OMPI_MCA_ess=pmi OMPI_UNIVERSE_SIZE=2 PMIX_NAMESPACE=7 PMIX_RANK=1 OMPI_MCA_btl=self PMIX_MCA_gds=hash A=PMI_FD",
			"OMPI_COMM_WORLD_RANK=1 PMIX_RANK=1 OMPI_MCA_btl=self PMIX_MCA_gds=hash A=PMI_FD",
		},
		{"PMI_FD=6 PMI_RANK=1 PMI_SIZE=2 MPI_LOCALRANKID=1 HYDI_CONTROL_FD=9", "PMI_RANK=1 PMI_SIZE=2 MPI_LOCALRANKID=1"},
		{"SLURM_JOB_ID=3 SLURM_STEP_ID=0 SLURM_CPU_BIND=mask_cpu:0x1 SLURM_LOCALID=0", "SLURM_JOB_ID=3 SLURM_LOCALID=0 SLURM_OVERLAP=1"},
	} {
		if got := strings.Join(Detach(strings.Fields(c.env)), " "); got != c.want {
			t.Errorf("%s became %s", c.env, got)
		}
	}
}

func TestDetachKeepsTheUsersSettings(t *testing.T) {
	const settings = `PMI_RANK=1 PMI_LOCAL_SIZE=2 PMI_IP_ADDR_FAMILY=AF_INET6 PMI_NO_FORK=1 PMI_NO_PREINITIALIZE=1
		PMI_MMAP_SYNC_WAIT_TIME=300 PMI_CONNECT_RETRIES=20 PMI_DEBUG=1 PMIX_DEBUG=1 PMIX_PKGDATADIR=/opt
		SLURM_PMIX_TIMEOUT=600 SLURM_PMIX_DIRECT_CONN=0 SLURM_PMI_KVS_NO_DUP_KEYS=1
		OMPI_MCA_orte_execute_quiet=1 OMPI_MCA_orte_launch_agent=orted OMPI_MCA_orte_tmpdir_base=/local`
	const launcher = `PMI_CONTROL_PORT=29468 PMI_SHARED_SECRET=77 PMI_JOBID=3.0 PMI_UNIVERSE_SIZE=2 PMI_PORT=node:1 PMI_ID=1
		PALS_APID=3.0 PALS_APINFO=/spool/apinfo SLURM_PMI2_SRUN_PORT=2 SLURM_PMIX_ABORT_AGENT_PORT=3 PMIX_SERVER_TMPDIR=/tmp
		OMPI_MCA_orte_hnp_uri=1.0 OMPI_MCA_orte_launch=1 OMPI_MCA_orte_top_session_dir=/tmp OMPI_MCA_orte_ess_num_procs=2`
	if got := Detach(strings.Fields(launcher + " " + settings)); !slices.Equal(got, strings.Fields(settings)) {
		t.Errorf("the program gets %q", got)
	}
}

func TestUnknownSettingIsRefused(t *testing.T) {
	t.Setenv("HUGEOPT_MPI", "no")
	comm, finish, err := Start()
	finish()
	if comm != nil || err == nil || !strings.Contains(err.Error(), "auto or off") {
		t.Errorf("got %v, %v", comm, err)
	}
}
