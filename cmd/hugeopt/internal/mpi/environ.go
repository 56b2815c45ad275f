package mpi

import (
	"path"
	"slices"
	"strings"
)

// ties are the variables by which a launcher makes a process one of its ranks. A
// child that inherited them would claim its parent's place in MPI_Init, and a
// second launcher would refuse to start or take over the first one's layout.
var ties = []string{
	// Open MPI, and its run-times ORTE and PRRTE.
	"OMPI_MCA_ess*", "OMPI_MCA_pmix", "OMPI_MCA_initial_wdir", "OMPI_MCA_num_procs",
	"OMPI_MCA_mpi_oversubscribe", "OMPI_MCA_shmem_RUNTIME_QUERY_hint", "OMPI_MCA_rmaps_*", "OMPI_MCA_orte_rankfile",
	"OMPI_UNIVERSE_SIZE", "OMPI_WORLD_*", "OMPI_APP_CTX_NUM_PROCS", "OMPI_NUM_APP_CTX", "OMPI_FIRST_RANKS",
	"OMPI_COMMAND", "OMPI_ARGV", "OMPI_FILE_LOCATION", "ORTE_SCHIZO_DETECTION", "PRTE_LAUNCHED",
	"OMPI_MCA_orte_ess_*", "OMPI_MCA_orte_*_uri", "OMPI_MCA_orte_*_session_dir", "OMPI_MCA_orte_num_*",
	"OMPI_MCA_orte_app_num", "OMPI_MCA_orte_launch", "OMPI_MCA_orte_precondition_transports",
	"OMPI_MCA_orte_bound_at_launch", "OMPI_MCA_orte_externally_bound", "OMPI_MCA_orte_base_applied_binding",
	"OMPI_MCA_orte_cpu_*", "OMPI_MCA_orte_do_not_barrier", "OMPI_MCA_orte_node_regex", "OMPI_MCA_orte_peer_*",
	// PMI, of MPICH, Intel MPI and Cray. Its other variables are the user's settings.
	"PMI_FD", "PMI_PORT", "PMI_HOST", "PMI_HOSTNAME", "PMI_ID", "PMI_JOBID", "PMI_KVS", "PMI_KVSNAME", "PMI_DOMAIN",
	"PMI_SPAWN*", "PMI_APPNUM", "PMI_UNIVERSE_SIZE", "PMI_PROCESS_MAPPING", "PMI_TOTALVIEW", "PMI_FORK_RANK",
	"PMI_CONTROL_*", "PMI_SHARED_SECRET", "PMI_GNI_*",
	// PMIx, Hydra and Cray's PALS.
	"PMIX_*", "HYDI_*", "PALS_APID", "PALS_APINFO", "PALS_SPOOL_DIR", "PALS_FD",
	// A step of a Slurm job. The job's own variables stay, so that srun can start another.
	"SLURM_STEP_*", "SLURM_STEPID", "SLURM_SRUN_COMM_*", "SLURM_CPU_BIND*", "SLURM_MEM_BIND*",
	"SLURM_PMI2_*", "SLURM_PMIX_ABORT_*", "SLURM_PMIX_MAPPING_SERV", "SLURM_PMIX_SRUN_PORT",
}

// harmless are those among them that only inform, or that the user sets.
var harmless = []string{
	"PMIX_RANK", "PMIX_MCA_*", "PMIX_INSTALL_PREFIX", "PMIX_PREFIX", "PMIX_DEBUG",
	"PMIX_*LIBDIR", "PMIX_*DATADIR", "PMIX_SYSCONFDIR", "OMPI_MCA_rmaps_base_oversubscribe",
	"SLURM_STEP_GPUS", "SLURM_STEP_NODELIST",
}

// launched holds a variable that each launcher is sure to set.
var launched = []string{"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "PMI_ID", "SLURM_STEP_ID"}

// Detach returns an environment in which a child of this process can use MPI on
// its own, by MPI_Init, mpirun or srun. Without a launcher it is env itself.
func Detach(env []string) []string {
	has := func(patterns ...string) bool {
		return slices.ContainsFunc(env, func(setting string) bool { return matches(setting, patterns) })
	}
	if !has(launched...) {
		return env
	}
	detached := slices.DeleteFunc(slices.Clone(env), func(setting string) bool {
		return matches(setting, ties) && !matches(setting, harmless)
	})
	// This process's step holds the job's CPUs, and a new one would wait for them for ever.
	if has("SLURM_STEP_ID") && !has("SLURM_OVERLAP") {
		detached = append(detached, "SLURM_OVERLAP=1")
	}
	return detached
}

func matches(setting string, patterns []string) bool {
	name, _, _ := strings.Cut(setting, "=")
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		ok, _ := path.Match(pattern, name)
		return ok
	})
}
