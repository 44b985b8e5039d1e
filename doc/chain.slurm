#!/bin/bash
# Runs Amarna in a chain of jobs, each of which submits the next until the run has finished or failed.
#
#     sbatch chain.slurm RUN.nml OUTPUT_FOLDER [group.key=value ...]
#
# Submit it from the folder that holds it. Set the resources here, since the next job does not inherit sbatch's options.
#SBATCH --job-name=amarna
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=64
#SBATCH --time=24:00:00
set -eu

hours=24  # as in --time
margin=20 # minutes, for the last output

namelist=$1 folder=$2
overrides=("${@:3}")

# Only this job's timing.json may decide on the next job.
if [ -e "$folder/timing.json" ]; then
    mv "$folder/timing.json" "$folder/timing_before_$SLURM_JOB_ID.json"
fi

srun amarna --restart latest --output-dir "$folder" "$namelist" \
    "output.walltime_hrs=$hours" "output.minutes_dump=$margin" ${overrides[@]+"${overrides[@]}"}

if grep -qs '"ended_by": "walltime_hrs"' "$folder/timing.json"; then
    sbatch chain.slurm "$@"
fi
