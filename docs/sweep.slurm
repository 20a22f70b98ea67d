#!/bin/sh
# Runs one share of a sweep per array task. The output folder must be on a shared file system.
#
#   sbatch --array=1-32 --cpus-per-task=4 docs/sweep.slurm fig6 fig7 --scale paper --out results
#
# When the array is done, the same arguments draw the figures:
#
#   mstar reproduce fig6 fig7 --scale paper --out results
#
# Set MSTAR if the program is not on the PATH. To rerun only some tasks of an array, set SHARDS
# to the size of the whole array.
#SBATCH --job-name=mstar
#SBATCH --mem=1G
set -eu

exec "${MSTAR:-mstar}" reproduce "$@" \
    --shard "$SLURM_ARRAY_TASK_ID/${SHARDS:-$SLURM_ARRAY_TASK_COUNT}" \
    --threads "${SLURM_CPUS_PER_TASK:-1}"
