#!/bin/sh
# Runs a training script as one rank on each node, and sums its gradients through Slurm's switch tree.
# The ranks learn their numbers from srun, and find the worker on their node by themselves.
#
#   sbatch deploy/slurm/pytorch.sbatch examples/ddp.py --steps 200
#
#SBATCH --job-name=train
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
exec tributary slurm exec srun --overlap --kill-on-bad-exit "${PYTHON:-python3}" "$@"
