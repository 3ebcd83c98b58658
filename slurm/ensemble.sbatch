#!/bin/bash
# An ensemble in one job. It stops before the time limit or on pre-emption, requeues, and runs the
# members that are missing. For a fit, put `fit` in place of `ensemble` after srun.
#
#     sbatch [SBATCH OPTIONS] slurm/ensemble.sbatch [SCENARIO [OPTIONS OF epifront ensemble]]
#
# `epifront check SCENARIO --ranks K` gives the memory for each rank, with K as in --ranks-per-run.
# The program is $EPIFRONT, or `epifront` on the PATH.
#SBATCH --job-name=epifront-ensemble
#SBATCH --ntasks=8
#SBATCH --mem-per-cpu=1G
# Members under way start again after a stop, so allow time for several in a row.
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@90
#SBATCH --requeue
#SBATCH --open-mode=append

# Outlive a TERM, so that the ranks can end cleanly.
trap : TERM

srun --kill-on-bad-exit=1 --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" \
    "${EPIFRONT:-epifront}" ensemble --resume "${@:-plane-ensemble}"
status=$?

# 75 is "stopped early". A job that was cancelled, or that Slurm requeues itself, is not RUNNING.
state=$(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%T)
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < 100)) && [[ $state == RUNNING ]]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
