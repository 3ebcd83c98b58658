#!/bin/bash
# An ensemble as an array of small jobs, which fit into gaps in the queue. Each runs one shard and
# requeues if it must, and the last to finish merges them. Give --array a range with no gaps; to
# make up for tasks that failed, submit the whole range again.
#
#     sbatch [SBATCH OPTIONS] slurm/array.sbatch [SCENARIO [OPTIONS OF epifront ensemble]]
#
# `epifront check SCENARIO` gives the memory to ask for. The program is $EPIFRONT, or `epifront`
# on the PATH.
#SBATCH --job-name=epifront-array
#SBATCH --array=0-7
#SBATCH --ntasks=1
#SBATCH --mem-per-cpu=1G
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@90
#SBATCH --requeue
#SBATCH --open-mode=append

# Outlive a TERM, so that the ranks can end cleanly.
trap : TERM

shard=$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN))/$SLURM_ARRAY_TASK_COUNT
srun --kill-on-bad-exit=1 --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" \
    "${EPIFRONT:-epifront}" ensemble --resume --shard "$shard" "${@:-plane-ensemble}"
status=$?

# 75 is "stopped early". A task that was cancelled, or that Slurm requeues itself, is not RUNNING.
task=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
state=$(squeue --noheader --jobs="$task" --format=%T)
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < 100)) && [[ $state == RUNNING ]]; then
    scontrol requeue "$task"
fi
exit "$status"
