#!/usr/bin/env bash
# A scaling series that doubles the ranks up to all of the job's, and packs them onto its nodes:
#   sbatch --nodes=16 --ntasks-per-node=64 series.slurm [--set key=value]...
# `covey` must be on the PATH. The results go to bench/RANKS.
#SBATCH --job-name=covey-bench
#SBATCH --time=00:30:00
#SBATCH --exclusive
set -euo pipefail
most=${SLURM_NTASKS:?submit this with sbatch, and give --ntasks or --ntasks-per-node}
per_node=$(((most - 1) / SLURM_JOB_NUM_NODES + 1))
threads=${SLURM_CPUS_PER_TASK:-1}
runs=()
for ((doubled = 1; doubled < 2 * most; doubled *= 2)); do
  ranks=$((doubled < most ? doubled : most))
  runs+=("bench/$ranks")
  srun --nodes=$(((ranks - 1) / per_node + 1)) --ntasks="$ranks" --cpus-per-task="$threads" \
    covey bench --set "parallel.threads=$threads" --set "output.directory=bench/$ranks" "$@"
done
srun --nodes=1 --ntasks=1 covey efficiency "${runs[@]}"
