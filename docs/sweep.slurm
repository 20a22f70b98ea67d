#!/bin/sh
# Runs one share of a sweep per array task. The output folder must be on a shared file system.
#
#   sbatch --array=1-32 --cpus-per-task=4 docs/sweep.slurm fig6 fig7 --scale paper --out results
#
# When the array is done, the same arguments draw the figures:
#
#   mstar reproduce fig6 fig7 --scale paper --out results
#
# The array may be any evenly spaced range, such as 0-31 or 1-7:2. Set MSTAR if the program is not on
# the PATH. To rerun only some shards, set SHARDS to their total and list their numbers as the array.
#SBATCH --job-name=mstar
#SBATCH --mem=1G
set -eu

if [ -n "${SHARDS:-}" ]; then
    shard=$SLURM_ARRAY_TASK_ID/$SHARDS
else
    first=${SLURM_ARRAY_TASK_MIN:-1}
    count=$SLURM_ARRAY_TASK_COUNT
    step=${SLURM_ARRAY_TASK_STEP:-1}
    last=$((first + (count - 1) * step))
    if [ "${SLURM_ARRAY_TASK_MAX:-$last}" -ne "$last" ]; then
        echo "the array is not evenly spaced; set SHARDS to the total number of shards" >&2
        exit 2
    fi
    shard=$(((SLURM_ARRAY_TASK_ID - first) / step + 1))/$count
fi

exec "${MSTAR:-mstar}" reproduce "$@" --shard "$shard" --threads "${SLURM_CPUS_PER_TASK:-1}"
