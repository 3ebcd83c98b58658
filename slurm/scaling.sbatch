#!/bin/bash
# A scaling study: the same run on 1, 2, 4 ... of the job's tasks, and on all. It writes
# runs/scaling-JOBID/scaling.csv, in which every state_hash is the same. A run that was requeued
# has timed only its last days, so compare seconds per day.
#
#     sbatch [SBATCH OPTIONS] slurm/scaling.sbatch [SCENARIO [OPTIONS OF epifront run]]
#
# A single rank holds everyone, so a node needs all the memory of `epifront check SCENARIO`. The
# program is $EPIFRONT, or `epifront` on the PATH.
#SBATCH --job-name=epifront-scaling
#SBATCH --ntasks=8
#SBATCH --exclusive
#SBATCH --mem=4G
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@180
#SBATCH --requeue
#SBATCH --open-mode=append

# Outlive a TERM, so that the ranks can finish their checkpoint.
trap : TERM

study=runs/scaling-$SLURM_JOB_ID
per_node=$(((SLURM_NTASKS + SLURM_JOB_NUM_NODES - 1) / SLURM_JOB_NUM_NODES))
figure() { sed -n "s/^  \"$1\": \"\?\([^\",]*\).*/\1/p" "$study/ranks-$ranks/summary.json"; }
mkdir -p "$study"
echo ranks,wall_seconds,days_run,peak_memory_bytes,state_hash >"$study/scaling.csv"

for ((doubled = 1; doubled < 2 * SLURM_NTASKS; doubled *= 2)); do
    ranks=$((doubled < SLURM_NTASKS ? doubled : SLURM_NTASKS))
    srun --kill-on-bad-exit=1 --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" \
        --ntasks="$ranks" --nodes=$(((ranks + per_node - 1) / per_node)) \
        "${EPIFRONT:-epifront}" run --resume --out "$study/ranks-$ranks" "${@:-england}"
    status=$?
    # srun can exit with 0 for a step that it failed to launch.
    ((status != 0)) || [[ -e $study/ranks-$ranks/summary.json ]] || status=1
    ((status == 0)) || break
    echo "$ranks,$(figure wall_seconds),$(figure days_run),$(figure peak_memory_bytes),$(figure state_hash)" \
        >>"$study/scaling.csv"
done

# 75 is "stopped early". A job that was cancelled, or that Slurm requeues itself, is not RUNNING.
state=$(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%T)
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < 100)) && [[ $state == RUNNING ]]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
