#!/bin/bash
# One large run. It checkpoints before the time limit or on pre-emption, requeues, and continues.
#
#     sbatch [SBATCH OPTIONS] slurm/national.sbatch [SCENARIO [OPTIONS OF epifront run]]
#
# `epifront check SCENARIO --ranks N` gives the memory to ask for. The program is $EPIFRONT, or
# `epifront` on the PATH.
#SBATCH --job-name=epifront-national
#SBATCH --ntasks=8
#SBATCH --mem-per-cpu=1G
#SBATCH --time=01:00:00
# The warning must leave time for one simulated day and one checkpoint.
#SBATCH --signal=USR1@180
#SBATCH --requeue
#SBATCH --open-mode=append

# Outlive a TERM, so that the ranks can finish their checkpoint.
trap : TERM

# The half-hourly checkpoint is for a node that fails without warning.
srun --kill-on-bad-exit=1 --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" \
    "${EPIFRONT:-epifront}" run --resume --set output.checkpoint_every=30m "${@:-england}"
status=$?

# 75 is "stopped early". A job that was cancelled, or that Slurm requeues itself, is not RUNNING.
state=$(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%T)
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < 100)) && [[ $state == RUNNING ]]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
