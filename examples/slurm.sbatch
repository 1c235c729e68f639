#!/bin/bash
# sbatch examples/slurm.sbatch city.json result
# Submit it again, on any number of ranks, to go on from the checkpoint.
#SBATCH --job-name=swift-decomp
#SBATCH --ntasks=28
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
#SBATCH --signal=TERM@60
#SBATCH --requeue
set -euo pipefail

# Load the cluster's MPI module here, and activate an environment that was installed without the mpich extra.

# The time limit is inside the allocation, so that the last search is not cut short.
srun --kill-on-bad-exit=1 swift-decomp solve "$1" --out "$2" --time-limit 3450 --resume
