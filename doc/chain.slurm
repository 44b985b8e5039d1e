#!/bin/bash
# Runs Amarna in a chain of jobs, each of which submits the next until the run has finished or failed.
#
#     sbatch chain.slurm RUN.nml OUTPUT_FOLDER [group.key=value ...]
#
# Submit it from the folder that holds it. Set the resources here, since the next job inherits only the name.
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=64
#SBATCH --time=24:00:00
#
# Jobs of one name wait for each other, so a run that is submitted twice still has one writer. Give each run its own.
#SBATCH --job-name=amarna
#SBATCH --dependency=singleton
#
# After a node's failure or a preemption Slurm starts the job again, and it resumes from the last checkpoint.
#SBATCH --requeue
#SBATCH --open-mode=append
set -eu

hours=24  # as in --time
margin=20 # minutes, for the last output
mpi=pmix  # one of `srun --mpi=list`: pmix for Open MPI, pmi2 for MPICH and Intel MPI, cray_shasta on a Cray

namelist=$1 folder=$2
overrides=("${@:3}")

# Only this job's timing.json may decide on the next job.
if [ -e "$folder/timing.json" ]; then
    mv "$folder/timing.json" "$folder/timing_before_$SLURM_JOB_ID.json"
fi

# With -K, a rank that crashes takes the others with it.
srun -K --mpi="$mpi" amarna --restart latest --output-dir "$folder" "$namelist" \
    "output.walltime_hrs=$hours" "output.minutes_dump=$margin" ${overrides[@]+"${overrides[@]}"}

# Without a checkpoint, as with foutput=0, the next job could only start again.
checkpoints=("$folder"/checkpoint_*.h5)
if grep -qs '"ended_by": "walltime_hrs"' "$folder/timing.json" && [ -e "${checkpoints[0]}" ]; then
    SBATCH_JOB_NAME=${SLURM_JOB_NAME:-amarna} sbatch chain.slurm "$@"
fi
