#!/bin/bash
# One turn of an ask/tell loop: evaluates the pending point, tells the run, and
# submits the next turn. Nothing runs between turns. After hugeopt init:
#
#   sbatch evaluate.sbatch run python3 model.py
#
# The command gets the paths of x and g as two more arguments, and prints f last.
# If a turn fails, the run is unharmed: submit this again.
#
# Every turn takes its resources from these lines or from SBATCH_* variables.
# Options on the first sbatch's command line are not passed on.
#SBATCH --job-name=evaluate
#SBATCH --time=1:00:00
#SBATCH --requeue
set -euo pipefail

hugeopt=${HUGEOPT:-hugeopt}
dir=${1:?usage: sbatch evaluate.sbatch DIR COMMAND...}
shift

field() { python3 -c 'import json, sys; print(json.load(sys.stdin)[sys.argv[1]])' "$1" <<<"$request"; }

# Sets request to the pending point. Once the run has ended, ask writes -o, and
# the job ends with its result and exit code.
ask() {
  local code=0
  request=$("$hugeopt" ask -dir "$dir") || code=$?
  if [ "$code" -ne 0 ] || [ "$(field status)" != evaluate ]; then
    printf '%s\n' "$request"
    exit "$code"
  fi
}

ask
# The last line that is not blank, as for -exec; a progress bar's CR ends one too.
f=$("$@" "$(field x)" "$(field g)" | tr '\r' '\n' | awk 'NF { last = $0 } END { print last }')
"$hugeopt" tell -dir "$dir" -id "$(field id)" -f "$f"
ask
# sbatch would hand this job's resources down to the next, where they clash with
# its own.
for name in "${!SLURM_@}"; do
  case $name in
  SLURM_MEM_PER_* | SLURM_CPUS_* | SLURM_GPUS* | SLURM_NTASKS* | SLURM_NPROCS | SLURM_TRES_* | SLURM_ARRAY_* | SLURM_DISTRIBUTION) unset "$name" ;;
  esac
done
sbatch "$0" "$dir" "$@"
