#!/usr/bin/env bash
# Run a configuration with a [cluster] table (see configs/cluster.toml). This small job holds the
# dask scheduler, and submits the workers' jobs itself.
#
#   sbatch [OPTION]... scripts/slurm-dask.sh CONFIG.toml
#
# Submit it where gridsolar is on the PATH. If it reaches its time limit, submit it again.
#SBATCH --job-name=gridsolar
#SBATCH --cpus-per-task=1
#SBATCH --mem=4G
#SBATCH --time=12:00:00
exec gridsolar run "$@"
