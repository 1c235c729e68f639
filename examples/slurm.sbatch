#!/bin/bash
# sbatch examples/slurm.sbatch city.json result
# Requeue it or submit it again, on any number of ranks, to go on from the checkpoint.
#SBATCH --job-name=swift-decomp
#SBATCH --ntasks=28
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
#SBATCH --signal=TERM@60
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

# The job inherits your environment. Otherwise activate it here, and load the cluster's MPI module if it uses that.

plugin=$(swift-decomp doctor --srun-mpi)

# The time limit is inside the allocation, so that the last search is not cut short.
srun --mpi="$plugin" --kill-on-bad-exit=1 swift-decomp solve "$1" --out "$2" --time-limit 3450 --resume
