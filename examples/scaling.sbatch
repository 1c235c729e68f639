#!/bin/bash
# sbatch examples/scaling.sbatch study city.json other-city.json
# The first argument is the output folder. Requeue it or submit it again to go on with the runs that are not finished.
#SBATCH --job-name=swift-scaling
#SBATCH --nodes=1
#SBATCH --ntasks=28
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=2G
#SBATCH --exclusive
#SBATCH --time=08:00:00
#SBATCH --signal=B:TERM@60
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

# The job inherits your environment. Otherwise activate it here, and load the cluster's MPI module if it uses that.

out=${1:?give the output folder, and then the instances}
shift
plugin=$(swift-decomp doctor --srun-mpi)

# The powers of two below the allocation, and then all of it.
ranks=$SLURM_NTASKS
for ((count = 1; count < SLURM_NTASKS; count *= 2)); do
    ranks+=",$count"
done

# With exec, Slurm's warning reaches the study, which then does not count the run that it cuts short.
exec swift-bench scaling "$@" --out "$out" --ranks "$ranks" --gap 0.03 --repeats 3 --time-limit 900 \
    --launcher "srun --mpi=$plugin --kill-on-bad-exit=1 --ntasks={ranks}"
