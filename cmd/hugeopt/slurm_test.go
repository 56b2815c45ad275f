//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// standIns are an sbatch that runs its job at once, on a site whose default
// memory is by the CPU, and a model that refuses what srun would refuse.
var standIns = map[string]string{
	"sbatch": `export SLURM_MEM_PER_CPU=1024; exec bash "$@"`,
	"model": `[ -z "$SLURM_MEM_PER_NODE" ] || [ -z "$SLURM_MEM_PER_CPU" ] || exit 9
[ "$SLURM_MPI_TYPE" = pmix ] || exit 8
cp "$1" "$2"; printf '50%%\r100%%\r 0.25D+01\r\n \n\n'`,
}

func TestChainOfEvaluationJobsGoesOn(t *testing.T) {
	slow(t)
	t.Parallel()
	folder := t.TempDir()
	files := map[string]string{"start.txt": "1 2"}
	for name, script := range standIns {
		files[name] = "#!/bin/sh\n" + script
	}
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	run := filepath.Join(folder, "run")
	hugeopt(t, "init", "-dir", run, "-x0", filepath.Join(folder, "start.txt"), "-max-evals", "2").expect(0)
	cmd := exec.Command(needProgram(t, "bash"), "../../docs/examples/slurm/evaluate.sbatch", run, "sh", filepath.Join(folder, "model"))
	cmd.Env = append(os.Environ(), "HUGEOPT="+hugeoptPath(t), "SLURM_MEM_PER_NODE=4096", "SLURM_MPI_TYPE=pmix",
		"PATH="+folder+":"+filepath.Dir(needNumPy(t))+":"+os.Getenv("PATH"))
	if r := launch(t, cmd).wait().expect(3).result(); r.Evaluations != 2 || r.F != 2.5 {
		t.Errorf("the chain ended with %+v", r)
	}
}
