#!/bin/bash
# Tries the examples in this folder on a private one-node Slurm, in a few
# minutes. It needs Go, Python with NumPy, and Debian's slurmctld, slurmd,
# slurm-client and munge; with Open MPI it tries two ranks under srun too.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source-path=SCRIPTDIR source=private-slurm.sh
. "$here/private-slurm.sh"

PATH=$PATH:/usr/sbin
for program in go munged mungekey slurmctld slurmd sbatch; do
  command -v "$program" >/dev/null || fail "$program is not installed"
done
python=/usr/bin/python3
"$python" -c 'import numpy' 2>/dev/null || python=python3
"$python" -c 'import numpy' || fail "no python3 has NumPy"

root=$(mktemp -d)
finish() {
  local code=$?
  stop_slurm
  if [ "$code" -eq 0 ]; then rm -rf "$root"; else echo "trial: the logs are in $root" >&2; fi
}
trap finish EXIT
trap 'exit 130' INT TERM
chmod 755 "$root" # munged insists on it for its socket

export HUGEOPT=$root/hugeopt
(cd "$here/../../.." && go build -o "$HUGEOPT" ./cmd/hugeopt)
start_slurm "$root"
cd "$root"

job_field() { scontrol --oneliner show job "$1" | grep -Eo "\b$2=[^ ]*" | cut -d= -f2; }
has_iterated() { [ -f "$1" ] && [ "$(wc -l <"$1")" -gt 3 ]; }
submit() { sbatch --parsable --cpus-per-task=1 --mem=1G "$@"; }

# completed_after N requires that $job completed, after at least N requeues.
completed_after() {
  [ "$(job_field "$job" JobState)" = COMPLETED ] || fail "job $job did not complete"
  [ "$(job_field "$job" Restarts)" -ge "$1" ] || fail "job $job had fewer than $1 requeues"
  grep 'resuming .* after [1-9]' "slurm-$job.out" || fail "job $job never resumed"
}

# same_as UNBROKEN NAME compares the solutions, and the traces but for their times.
same_as() {
  cmp "$1.npy" "$2.npy" || fail "$2: the solution differs from that of the unbroken run"
  diff <(sed 's/,[^,]*$//' "$1.csv") <(sed 's/,[^,]*$//' "$2.csv") || fail "$2: the trace differs"
}

"$python" -c 'import numpy; numpy.save("start.npy", numpy.tile([-1.2, 1.0], 50000))'
model=(-exec "'$python' '$here/model.py' {x} {g}" -x0 start.npy)

echo "1. A solve that runs out of time twice"
"$HUGEOPT" "${model[@]}" -o unbroken.npy -trace unbroken.csv -quiet >/dev/null
# Slurm checks time limits twice a minute, so the warning comes 5 to 35 s in.
job=$(SLOW_STARTS=2 submit --time=2 --signal=USR1@85 "$here/solve.sbatch" \
  "${model[@]}" -dir requeued -o requeued.npy -trace requeued.csv)
await 900 "job $job" queue_is_empty
completed_after 2
same_as unbroken requeued
echo "   same bits after $(job_field "$job" Restarts) requeues"

echo "2. A cancelled job stays cancelled"
job=$(submit "$here/solve.sbatch" -problem tridia -n 1e6 -gtol 0 -dir cancelled -trace cancelled.csv)
await 60 "job $job to iterate" has_iterated cancelled.csv
scancel "$job"
await 60 "job $job to end" queue_is_empty
[ "$(job_field "$job" JobState) $(job_field "$job" Restarts)" = "CANCELLED 0" ] || fail "job $job came back"
"$HUGEOPT" status -dir cancelled | grep 'checkpoint .*iteration [1-9]' || fail "job $job left no checkpoint"

echo "3. An ask/tell loop whose evaluations are jobs"
"$HUGEOPT" "${model[@]}" -max-evals 12 -o short.npy -trace short.csv -quiet >/dev/null || [ $? -eq 3 ]
"$HUGEOPT" init -dir loop -x0 start.npy -max-evals 12 -o loop.npy -trace loop.csv -quiet
# Only the first job asks for memory by the node; the site's default is by the CPU.
sbatch --quiet --mem=1G "$here/evaluate.sbatch" loop srun "$python" "$here/model.py"
await 900 "the loop" queue_is_empty
same_as short loop
echo "   same bits after $(squeue --noheader --states=all --name=evaluate | wc -l) jobs"

echo "4. Job arrays"
sbatch --quiet --array=1-2 --mem=1G --wrap "'$HUGEOPT' study -out parts -problem wood,beale -m 3,5 -part slurm"
await 120 "the study" queue_is_empty
"$HUGEOPT" study -out parts -merge >/dev/null || fail "the array's parts left runs out"
# The last task has the array's own job id. It runs out of time, and the first does not.
# shellcheck disable=SC2016
printf '#!/bin/sh\n[ "$SLURM_ARRAY_TASK_ID" = 1 ] || exec "%s" "$@"\n' "$HUGEOPT" >task.sh
chmod +x task.sh
job=$(HUGEOPT=$root/task.sh SLOW_STARTS=1 submit --array=1-2 --time=2 --signal=USR1@85 "$here/solve.sbatch" \
  "${model[@]}" -dir task -o task.npy -trace task.csv)
await 900 "array $job" queue_is_empty
[ "$(job_field "${job}_2" Restarts)" -ge 1 ] || fail "the last task was not requeued"
[ "$(job_field "${job}_1" Restarts)" = 0 ] || fail "the first task was requeued with the last"
same_as unbroken task
echo "   one task came back alone, to the same bits"

echo "5. Two independent tasks share their allocation"
for tasks in 1 2; do
  HUGEOPT_MPI=off srun --ntasks=$tasks --mem=2G "$HUGEOPT" -n 1e6 -dry-run 2>&1 | grep -Eo 'budget [^)]*' | sort -u
done >budgets
[ "$(sort -u budgets | wc -l)" -eq 2 ] || fail "each of two tasks planned for all the memory"

echo "6. Two ranks under srun, requeued"
if ! pkg-config mpi-c 2>/dev/null || ! srun --mpi=list 2>&1 | grep pmix >/dev/null; then
  echo "   not tried: it needs Open MPI and Slurm's PMIx plugin"
  exit 0
fi
(cd "$here/../../.." && go build -tags mpi -o "$HUGEOPT" ./cmd/hugeopt)
export SLURM_MPI_TYPE=pmix SLURM_PMIX_DIRECT_CONN=false OMPI_MCA_btl=self,vader OMPI_MCA_pml=ob1 OMPI_MCA_oob_tcp_if_include=lo
srun --ntasks=2 "$HUGEOPT" "${model[@]}" -o pair.npy -trace pair.csv -quiet >/dev/null
job=$(SLOW_STARTS=1 submit --ntasks=2 --time=2 --signal=USR1@85 "$here/solve.sbatch" \
  "${model[@]}" -dir ranks -o ranks.npy -trace ranks.csv)
await 900 "job $job" queue_is_empty
completed_after 1
"$HUGEOPT" status -dir ranks -json | grep -E '"ranks": ?2' >/dev/null || fail "job $job did not run on two ranks"
same_as pair ranks
echo "   same bits after $(job_field "$job" Restarts) requeues"

echo "7. Programs that use MPI themselves, under srun"
mpicc -o simulator "$here/../../../cmd/hugeopt/testdata/simulator.c"
nested() { timeout 300 srun --ntasks=2 --mem=1G "$HUGEOPT" -exec "$1 ./simulator {x} {g} {n}" -raw float64 -n 16; }
for launcher in "" "mpirun --allow-run-as-root --oversubscribe -np 2" "srun --ntasks=2"; do
  nested "$launcher" >nested.out 2>&1 || fail "a simulator did not run through '$launcher'"
done
nested FAULT=abort >nested.out 2>&1 || true
grep 'rank 1: .*exit status 7' nested.out || fail "one simulator's failure did not end the job"
