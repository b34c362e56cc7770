#!/usr/bin/env bash
# A weak-scaling series, doubling the ranks: sbatch --ntasks=1024 series.slurm [--set key=value]...
#SBATCH --job-name=covey-bench
#SBATCH --time=00:30:00
set -euo pipefail
runs=()
for ((ranks = 1; ranks <= SLURM_NTASKS; ranks *= 2)); do
  runs+=("bench/$ranks")
  srun --ntasks="$ranks" covey bench --set parallel.threads=1 \
    --set "output.directory=bench/$ranks" "$@"
done
srun --ntasks=1 covey efficiency "${runs[@]}"
