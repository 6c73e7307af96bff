#!/bin/bash
# A finite-size scan as a job array. Each task finds its shard in Slurm's variables.
#
#   array=$(sbatch --parsable scan.sbatch)
#   sbatch --dependency=afterok:$array --wrap 'npx isinglass merge scan-*.shard --out scan.json'
#
# A task that is pre-empted or runs out of time gets SIGTERM and saves itself. Slurm puts a pre-empted
# one back in the queue; after a time limit, submit the array again. Finished tasks then end at once.
#
#SBATCH --job-name=scan
#SBATCH --array=1-4
#SBATCH --time=00:30:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=scan-%a.log
# On a cluster with GPUs, add:  #SBATCH --gpus=1
# A task then keeps to the GPU that it is allotted. Tasks that share a node's GPUs take them in turn.
set -euo pipefail

# Slurm signals the processes of a step, so the command goes through srun.
srun ${ISINGLASS:-npx isinglass} scan --q 3 --sizes 16,32,48 --beta 0.98:1.03:11 --sweeps 4000 --seed 1 \
  --checkpoint "scan-$SLURM_ARRAY_TASK_ID.checkpoint" --out "scan-$SLURM_ARRAY_TASK_ID.shard"
