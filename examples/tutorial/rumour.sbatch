#!/bin/bash
#SBATCH --nodes=4 --ntasks-per-node=1 --cpus-per-task=32 --time=1:00:00
#SBATCH --signal=TERM@120

srun --kill-on-bad-exit --cpus-per-task="$SLURM_CPUS_PER_TASK" build/rumour --people "${1:-100000000}" \
  --checkpoint saved --resume saved --json result.json
